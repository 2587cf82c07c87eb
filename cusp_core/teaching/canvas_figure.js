// A plotly figure on a canvas: axes from its layout, and its traces by sketch.js. Plotly itself
// would add 5 MB to the file, and take too long over four figures for a slider.

const superscript = (power) => String(power).replace(/./g, (c) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(c)]);

// In the axis's own units, which on a log axis are decades.
function rangeOf(axis, traces, side) {
  if (axis.range) return axis.range;
  const keys = side === "x" ? ["x"] : ["y", "lowerfence", "upperfence"];
  let values = traces.flatMap((trace) => keys.flatMap((key) => trace[key] ?? [])).filter(Number.isFinite);
  if (axis.type === "log") values = values.filter((value) => value > 0).map(Math.log10);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (traces[0].type === "heatmap") return axis.autorange === "reversed" ? [high + 0.5, low - 0.5] : [low - 0.5, high + 0.5];
  return axis.rangemode === "tozero" ? [0, 1.05 * high] : [low, high];
}

function ticksOf(axis, range, room) {
  if (axis.tickvals) {
    const place = axis.type === "log" ? Math.log10 : Number;
    return axis.tickvals.map((value, i) => [place(value), axis.ticktext?.[i] ?? String(value)]);
  }
  const [low, high] = [Math.min(...range), Math.max(...range)];
  const rough = (high - low) / Math.max(room, 2);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const nice = unit * [1, 2, 5, 10].find((times) => times * unit >= rough);
  const step = Math.max(nice, axis.dtick ?? (axis.type === "log" ? 1 : 0));
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high + 1e-9; k++) {
    const at = Number((k * step).toPrecision(10));
    const text = axis.tickformat?.endsWith("%") ? `${Number((100 * at).toPrecision(6))}%` : String(at);
    ticks.push([at, axis.type === "log" ? `10${superscript(at)}` : text]);
  }
  return ticks;
}

function legendOf(traces) {
  return traces
    .filter((trace) => trace.name && trace.showlegend !== false)
    .map((trace) => {
      const colour = trace.marker?.color ?? trace.line.color;
      const style = { dot: "dotted", solid: "solid" }[trace.line?.dash ?? "solid"] ?? "dashed";
      const width = trace.type === "scatter" && trace.mode.includes("lines") ? 3 : 10;
      return `<span><i style="border-top: ${width}px ${style} ${colour}"></i>${trace.name}</span>`;
    })
    .join("");
}

function paintFigure(canvas, layout, traces) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const { color, fontSize, fontFamily } = getComputedStyle(canvas);
  const em = parseFloat(fontSize);
  const [left, right, top, bottom] = [(layout.yaxis.ticktext ? 5.2 : 4.5) * em, width - 0.6 * em, 0.6 * em, height - 3 * em];
  Object.assign(pen, { font: `${0.85 * em}px ${fontFamily}`, fillStyle: color, strokeStyle: "#8a8f9833" });

  const scales = {};
  for (const [side, from, to, spacing] of [["x", left, right, 2.6], ["y", bottom, top, 2.2]]) {
    const axis = layout[`${side}axis`];
    const [first, last] = rangeOf(axis, traces, side);
    const pixel = (at) => from + ((at - first) / (last - first)) * (to - from);
    scales[side] = axis.type === "log" ? (value) => pixel(Math.log10(Math.max(value, 1e-300))) : pixel;
    const [textAlign, textBaseline] = side === "x" ? ["center", "top"] : ["right", "middle"];
    Object.assign(pen, { textAlign, textBaseline });
    for (const [at, text] of ticksOf(axis, [first, last], Math.abs(to - from) / (spacing * em))) {
      if (axis.showticklabels !== false) pen.fillText(text, ...(side === "x" ? [pixel(at), bottom + 5] : [left - 5, pixel(at)]));
      if (side === "y" && axis.showgrid !== false) pen.strokeRect(left, pixel(at), right - left, 0.01);
    }
  }
  pen.beginPath();
  pen.rect(left, top - 2, right - left, bottom - top + 4);
  pen.clip();
  paint(pen, traces, { ...scales, barmode: layout.barmode, ink: color });
  Object.assign(pen, { fillStyle: color, globalAlpha: 1, textBaseline: "top" });
  for (const note of layout.annotations ?? []) {
    pen.textAlign = note.xanchor;
    pen.fillText(note.text, scales.x(note.x) + (note.xanchor === "left" ? 4 : -4), scales.y(note.y));
  }
}
