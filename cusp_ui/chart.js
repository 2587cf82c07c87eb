// Streamlit calls the default export whenever a chart's figure or the theme changes.

let plotly;
const charts = new WeakMap();

async function loadPlotly(address) {
  // The address names the version, so a cached copy of any age is right.
  const response = await fetch(address, { cache: "force-cache" });
  if (!response.ok) throw new Error(`${address} answered ${response.status}`);
  const src = URL.createObjectURL(await response.blob());
  await new Promise((onload, onerror) =>
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror })),
  );
  URL.revokeObjectURL(src);
  return window.Plotly;
}

function themeOf(element) {
  const style = getComputedStyle(element);
  const [color, background, family] = ["text-color", "background-color", "font"].map((name) =>
    style.getPropertyValue(`--st-${name}`),
  );
  const axis = { gridcolor: "rgba(138,143,152,0.2)", ticks: "", ticklabelstandoff: 4 };
  return {
    font: { color, family },
    paper_bgcolor: background,
    plot_bgcolor: background,
    hoverlabel: { bgcolor: background, font: { color, family } },
    xaxis: { ...axis, showgrid: false },
    yaxis: axis,
  };
}

// In the presentation view, a figure's type and margins grow with the page's type.
function enlarged(layout, element) {
  if (!getComputedStyle(element).getPropertyValue("--chart-type")) return layout;
  const factor = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
  const lengths = ["size", "standoff", "l", "r", "t", "b"];
  return JSON.parse(JSON.stringify(layout), (key, value) =>
    lengths.includes(key) ? value * factor : value,
  );
}

class Chart {
  #frame = document.createElement("div");
  #element = document.createElement("div");
  #canvas = document.createElement("canvas");
  #observer = new ResizeObserver(([{ contentRect }]) => this.#resize(contentRect));
  #onFrame = ({ detail }) => detail.figure === this.#spec.name && this.#follow(detail);
  #size = {};
  #spec;
  #pick;
  #sketched; // the traces of a frame, as JSON, while a slider is away from its setting
  #listening = false;

  constructor(parent) {
    this.#element.role = "figure";
    this.#frame.style.position = "relative";
    this.#frame.append(this.#element);
    parent.append(this.#frame);
    this.#observer.observe(this.#frame);
    addEventListener("cusp-frame", this.#onFrame);
  }

  show(spec, pick) {
    this.#pick = pick;
    this.#spec = spec;
    this.#element.ariaLabel = spec.title;
    this.#frame.style.height = `var(--chart-height, ${spec.layout.height}px)`;
    plotly ??= loadPlotly(spec.library);
    this.#draw();
  }

  remove() {
    this.#observer.disconnect();
    removeEventListener("cusp-frame", this.#onFrame);
    this.#size = {};
    window.Plotly?.purge(this.#element);
    this.#frame.remove();
  }

  #resize(box) {
    const [width, height] = [box.width, box.height].map(Math.floor);
    if (width === this.#size.width && height === this.#size.height) return;
    this.#size = { width, height };
    this.#draw();
  }

  #follow({ traces, behind, outdated }) {
    this.#frame.classList.toggle("behind", Boolean(behind || outdated));
    if (behind || traces === this.#sketched) return;
    this.#sketched = traces;
    this.#sketch();
  }

  #sketch() {
    const sketching = Boolean(this.#sketched && canSketch(this.#element));
    // Without plotly's axes to paint on, the figure dims until the slider is let go.
    if (this.#sketched && !sketching) this.#frame.classList.add("behind");
    this.#element.classList.toggle("sketching", sketching);
    if (!sketching) return this.#canvas.remove();
    sketch(this.#canvas, this.#element, JSON.parse(this.#sketched));
    this.#frame.append(this.#canvas);
  }

  async #draw() {
    try {
      const library = await plotly;
      if (!this.#size.width) return; // not laid out yet, hidden, or gone
      const { data, layout, config } = this.#spec;
      const theme = themeOf(this.#element);
      // Numbers on translucent cells stand on the page's colour, which plotly does not reckon with.
      const template = { layout: theme, data: { heatmap: [{ textfont: { color: theme.font.color } }] } };
      const sized = { ...enlarged(layout, this.#element), template, ...this.#size };
      await library.react(this.#element, data, sized, config);
      this.#sketch();
      if (this.#spec.pickable && !this.#listening) {
        this.#listening = true;
        this.#element.on("plotly_click", ({ points }) => this.#pick(points[0].customdata));
      }
    } catch (error) {
      console.error(error);
      this.#element.textContent = "This figure could not be drawn. Reload the page.";
    }
  }
}

export default function ({ parentElement, data, setTriggerValue }) {
  if (!charts.has(parentElement)) charts.set(parentElement, new Chart(parentElement));
  const chart = charts.get(parentElement);
  chart.show(JSON.parse(data), (value) => setTriggerValue("picked", value));
  return () => {
    // Streamlit may mount the same element again, and a removed chart no longer watches its size.
    if (charts.get(parentElement) === chart) charts.delete(parentElement);
    chart.remove();
  };
}
