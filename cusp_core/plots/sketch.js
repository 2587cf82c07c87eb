// Paints a figure's traces on a canvas over the axes that plotly drew. Plotly takes tens of
// milliseconds for each figure, which a drag cannot spare, and this way the axes hold still.

const DASHES = { dash: [9, 9], dot: [3, 3], dashdot: [9, 3, 3, 3], longdash: [15, 15] };

function stroke(pen, { color, width = 2, dash }) {
  if (!width) return;
  Object.assign(pen, { strokeStyle: color, lineWidth: width });
  pen.setLineDash(DASHES[dash] ?? []);
  pen.stroke();
}

function fill(pen, colour) {
  pen.fillStyle = colour;
  pen.fill();
}

const PAINTERS = {
  scatter(pen, trace, { x, y }) {
    const points = trace.y.map((value, i) => (value === null ? null : [x(trace.x[i]), y(value)]));
    if (trace.mode.includes("lines")) {
      pen.beginPath();
      points.forEach((point, i) => point && pen[points[i - 1] ? "lineTo" : "moveTo"](...point));
      stroke(pen, trace.line);
      if (trace.fill === "tozeroy") for (const i of [-1, 0]) pen.lineTo(x(trace.x.at(i)), y(0));
      if (trace.fill) fill(pen, trace.fillcolor);
    }
    if (!trace.mode.includes("markers")) return;
    for (const point of points.filter(Boolean)) {
      pen.beginPath();
      pen.arc(...point, trace.marker.size / 2, 0, 2 * Math.PI);
      const { symbol, color = trace.line.color, line } = trace.marker;
      if (symbol === "circle-open") stroke(pen, { color, ...line });
      else fill(pen, color);
    }
  },

  bar(pen, trace, { x, y, bars, barmode }) {
    const place = bars.indexOf(trace);
    const [slot, slots] = barmode === "group" ? [place, bars.length] : [0, 1];
    const below = barmode === "stack" ? bars.slice(0, place) : [];
    const share = trace.width ?? 0.8;
    const width = (share * (x(1) - x(0))) / slots;
    pen.beginPath();
    trace.y.forEach((value, i) => {
      const base = below.reduce((sum, other) => sum + other.y[i], 0);
      pen.rect(x(trace.x[i] - share / 2) + slot * width, y(base), width, y(base + value) - y(base));
    });
    fill(pen, trace.marker.color);
  },

  box(pen, trace, { x, y }) {
    const half = (trace.width / 2) * (x(1) - x(0));
    const parts = ["lowerfence", "q1", "median", "q3", "upperfence"];
    trace.x.forEach((at, i) => {
      const [middle, [low, q1, median, q3, high]] = [x(at), parts.map((part) => y(trace[part][i]))];
      pen.beginPath();
      pen.rect(middle - half, q1, 2 * half, q3 - q1);
      fill(pen, trace.fillcolor);
      for (const [from, to] of [[low, q1], [q3, high]]) {
        pen.moveTo(middle, from);
        pen.lineTo(middle, to);
      }
      for (const [level, reach] of [[low, half / 2], [median, half], [high, half / 2]]) {
        pen.moveTo(middle - reach, level);
        pen.lineTo(middle + reach, level);
      }
      stroke(pen, trace.line);
    });
  },

  // For scales whose bands each fade one colour.
  heatmap(pen, trace, { x, y, ink }) {
    const [width, height, gap] = [x(1) - x(0), y(1) - y(0), trace.xgap ?? 0];
    const channels = (colour) => colour.match(/[\d.]+/g).map(Number);
    trace.z.forEach((row, i) =>
      row.forEach((value, j) => {
        const share = Math.min(Math.max((value - trace.zmin) / (trace.zmax - trace.zmin), 1e-9), 1);
        const next = trace.colorscale.findIndex(([place]) => place >= share);
        const [[from, first], [to, last]] = trace.colorscale.slice(next - 1, next + 1);
        const [low, high] = [channels(first), channels(last)];
        const opacity = low[3] + ((high[3] - low[3]) * (share - from)) / (to - from);
        pen.fillStyle = `rgba(${low.slice(0, 3)},${opacity})`;
        pen.fillRect(x(trace.x[j] - 0.5), y(trace.y[i] - 0.5), width - gap, height + gap);
        if (!trace.texttemplate) return;
        Object.assign(pen, { fillStyle: ink, textAlign: "center", textBaseline: "middle" });
        pen.fillText(trace.text[i][j], x(trace.x[j]), y(trace.y[i]));
      }),
    );
  },
};

function paint(pen, traces, axes) {
  const bars = traces.filter((trace) => trace.type === "bar");
  // Plotly stacks by kind first.
  for (const kind of ["heatmap", "bar", "box", "scatter"])
    for (const trace of traces.filter(({ type }) => type === kind)) {
      pen.globalAlpha = trace.opacity ?? 1;
      PAINTERS[kind](pen, trace, { ...axes, bars });
    }
}

// The axes are private to plotly, so a later version may lack them.
function canSketch(plot) {
  const usable = (axis) => axis?._length > 0 && axis._offset >= 0 && typeof axis.c2p === "function";
  return usable(plot._fullLayout?.xaxis) && usable(plot._fullLayout?.yaxis);
}

function sketch(canvas, plot, traces) {
  const { xaxis, yaxis, barmode } = plot._fullLayout;
  const [width, height] = [xaxis._length, yaxis._length];
  canvas.style.cssText = `position: absolute; pointer-events: none; left: ${xaxis._offset}px;
    top: ${yaxis._offset}px; width: ${width}px; height: ${height}px`;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  paint(pen, traces, { x: (at) => xaxis.c2p(at, true), y: (at) => yaxis.c2p(at, true), barmode });
}
