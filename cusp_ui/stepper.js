// A slider with buttons to step and to play. live.js paints its frames, so Python hears of a stop
// only when the moving has ended.

const QUIET_MS = 500;
const CALM_MS = 1500; // the least time for a step, for those who asked for less motion
const steppers = new WeakMap();

class Stepper {
  #box = document.createElement("div");
  #spec;
  #send;
  #sent;
  #quiet;
  #playing;
  // The arrows step wherever they would do nothing else.
  #onKey = ({ key, target, altKey, metaKey }) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (by && !altKey && !metaKey && !target.closest("input, [role=slider], [role=radio], [role=radiogroup]")) this.#step(by);
  };

  constructor(parent) {
    this.#box.className = "stepper";
    this.#box.innerHTML = `<label><span></span> <b aria-hidden="true"></b><input type="range"></label>
      <button aria-label="One step back">‹</button><button>Play</button><button aria-label="One step on">›</button>`;
    parent.append(this.#box);
    this.knob = this.#box.querySelector("input");
    const [back, play, on] = this.#box.querySelectorAll("button");
    this.button = play;
    this.knob.oninput = () => this.#step(0);
    back.onclick = () => this.#step(-1);
    on.onclick = () => this.#step(1);
    play.onclick = () => (this.#playing ? this.#step(0) : this.#play());
    addEventListener("keydown", this.#onKey);
  }

  receive(spec, send) {
    const isNews = spec.name !== this.#spec?.name || (spec.at !== this.#spec.at && spec.at !== this.#sent);
    [this.#spec, this.#send] = [spec, send];
    this.#box.querySelector("span").textContent = spec.label;
    this.knob.max = spec.stops.length - 1;
    if (!isNews) return;
    this.#halt();
    this.#sent = undefined;
    this.#show(spec.at);
  }

  remove() {
    this.#halt();
    removeEventListener("keydown", this.#onKey);
    this.#box.remove();
  }

  #show(at) {
    this.knob.value = at;
    const text = this.#spec.stops[this.knob.value];
    this.knob.setAttribute("aria-valuetext", text);
    this.#box.querySelector("b").textContent = text;
  }

  #halt() {
    clearTimeout(this.#quiet);
    this.#playing = clearInterval(this.#playing);
    this.button.textContent = "Play";
  }

  #step(by) {
    this.#halt();
    this.#show(Number(this.knob.value) + by);
    this.#quiet = setTimeout(() => this.#report(), QUIET_MS);
  }

  // A report that met a running page could be lost with it, so it is repeated until it shows.
  #report() {
    const at = Number(this.knob.value);
    if (at === this.#spec.at) return;
    this.#send((this.#sent = at));
    this.#quiet = setTimeout(() => this.#report(), 3 * QUIET_MS);
  }

  #play() {
    this.#halt();
    if (this.knob.value === this.knob.max) this.#show(0);
    this.button.textContent = "Pause";
    const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.#playing = setInterval(() => {
      if (this.knob.value === this.knob.max) this.#step(0);
      else if (!document.querySelector(".st-key-lesson_stage .behind")) this.#show(Number(this.knob.value) + 1);
    }, Math.max(1000 * this.#spec.seconds, isCalm ? CALM_MS : 0));
  }
}

export default function ({ parentElement, data, setTriggerValue }) {
  if (!steppers.has(parentElement)) steppers.set(parentElement, new Stepper(parentElement));
  const stepper = steppers.get(parentElement);
  stepper.receive(JSON.parse(data), (at) => setTriggerValue("moved", at));
  return () => {
    if (steppers.get(parentElement) === stepper) steppers.delete(parentElement);
    stepper.remove();
  };
}
