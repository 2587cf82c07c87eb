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

class Chart {
  #element = document.createElement("div");
  #observer = new ResizeObserver(([{ contentRect }]) => this.#resize(contentRect.width));
  #width = 0;
  #spec;
  #pick;
  #listening = false;

  constructor(parent) {
    this.#element.role = "figure";
    parent.append(this.#element);
    this.#observer.observe(this.#element);
  }

  show(spec, pick) {
    this.#pick = pick;
    this.#spec = spec;
    this.#element.ariaLabel = spec.title;
    plotly ??= loadPlotly(spec.library);
    this.#draw();
  }

  remove() {
    this.#observer.disconnect();
    this.#width = 0;
    window.Plotly?.purge(this.#element);
  }

  #resize(width) {
    if (Math.floor(width) === this.#width) return;
    this.#width = Math.floor(width);
    this.#draw();
  }

  async #draw() {
    try {
      const library = await plotly;
      if (!this.#width) return; // not laid out yet, hidden, or gone
      const { data, layout, config } = this.#spec;
      const template = { layout: themeOf(this.#element) };
      await library.react(this.#element, data, { ...layout, template, width: this.#width }, config);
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
  return () => chart.remove();
}
