// Watches the page's sliders and shows the frame for the stop under the thumb. Python computes
// every frame; this asks for them ahead, nearest stop first, and keeps them while they hold.

const IDLE_MS = 250; // before asking for frames that no pointer is near
const LOST_MS = 4000; // as when the connection breaks
// A request must not travel with a user's act, nor overtake it: Streamlit would rerun only the
// frames, or rerun them on a page that has gone. So it waits for the page's answer, or this long.
const AFTER_ACT_MS = 800;
const followers = new WeakMap();

const thumb = (name) => document.querySelector(`.st-key-slider_${name} [aria-valuetext]`);

class Follower {
  #frames = new Map(); // a track's identity → stop → frame
  #observer = new MutationObserver(() => this.#update());
  #listening = new AbortController();
  #spec;
  #send;
  #near;
  #pressed = false;
  #asked;
  #timer;
  #idle = false;
  #actedAt = -Infinity;

  constructor() {
    this.#observer.observe(document.body, { subtree: true, attributeFilter: ["aria-valuetext"] });
    const options = { signal: this.#listening.signal, capture: true };
    for (const type of ["pointerover", "pointerdown", "pointerup", "focusin"])
      addEventListener(type, (event) => this.#approach(event), options);
    for (const type of ["pointerup", "click", "keydown", "popstate"])
      addEventListener(type, () => (this.#actedAt = performance.now()), options);
  }

  receive(spec, send) {
    const { tracks, answer } = spec;
    const changed = spec.page !== this.#spec?.page; // the whole page ran, and dropped any request
    [this.#spec, this.#send] = [spec, send];
    const known = this.#frames;
    this.#frames = new Map(
      Object.values(tracks).map(({ identity }) => [identity, known.get(identity) ?? new Map()]),
    );
    for (const [stop, frame] of Object.entries(answer?.frames ?? {})) {
      const traces = Object.values(frame.figures).map((mark) => [mark, answer.traces[mark]]);
      this.#frames.get(answer.identity)?.set(stop, { ...frame, traces: Object.fromEntries(traces) });
    }
    if (changed) {
      this.#idle = false;
      this.#actedAt = -Infinity;
      this.#askAfresh(IDLE_MS);
    }
    if (answer) this.#idle = true;
    if (changed || answer?.id === this.#asked) this.#asked = undefined;
    this.#update();
  }

  remove() {
    this.#observer.disconnect();
    this.#listening.abort();
    clearTimeout(this.#timer);
  }

  #approach({ type, target }) {
    if (type === "pointerdown" || type === "pointerup") this.#pressed = type === "pointerdown";
    // While Play runs, each step makes a new slider, which would lose a drag.
    if (type === "pointerdown" && target.closest?.(".st-key-arriving .stSlider"))
      document.querySelector(".st-key-playing button")?.click();
    const names = Object.keys(this.#spec.tracks);
    this.#near = names.find((name) => target.closest?.(`.st-key-slider_${name}`));
    this.#ask();
  }

  #stop(name) {
    return thumb(name)?.getAttribute("aria-valuetext") ?? this.#spec.tracks[name].shown;
  }

  #moved() {
    const { tracks } = this.#spec;
    return Object.keys(tracks).filter((name) => this.#stop(name) !== tracks[name].shown);
  }

  #update() {
    const { tracks, now } = this.#spec;
    const [name, another] = this.#moved();
    // Frames vary one slider, so with two on the move none of them is right.
    const frame = name ? !another && this.#frames.get(tracks[name].identity).get(this.#stop(name)) : now;
    for (const [figure, mark] of Object.entries(now.figures)) {
      const wanted = frame && frame.figures[figure];
      const traces = wanted === mark ? null : frame?.traces?.[wanted];
      const detail = { figure, behind: !wanted, outdated: frame?.outdated, traces };
      dispatchEvent(new CustomEvent("cusp-frame", { detail }));
    }
    for (const [key, text] of Object.entries(frame?.texts ?? {})) {
      const element = document.querySelector(`.live-text-${key}`);
      if (element && element.textContent !== text) element.textContent = text;
    }
    this.#ask();
  }

  #askAfresh(milliseconds) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#idle = true;
      if (milliseconds === LOST_MS) this.#asked = undefined;
      this.#ask();
    }, milliseconds);
  }

  #ask() {
    if (this.#asked) return;
    const { tracks, nearby } = this.#spec;
    const moved = this.#moved();
    const rest = this.#idle && !moved.length ? Object.keys(tracks).filter((name) => !nearby || tracks[name].cheap) : [];
    for (const track of [...moved, this.#near, ...rest].filter((name) => name in tracks)) {
      const { identity, stops: all, cheap } = tracks[track];
      const here = all.indexOf(this.#stop(track));
      const distance = (stop) => Math.abs(all.indexOf(stop) - here);
      const reach = nearby && !cheap && !this.#pressed ? nearby : Infinity;
      const known = this.#frames.get(identity);
      const stops = all.filter((stop) => distance(stop) <= reach && !known.has(stop));
      if (!stops.length) continue;
      stops.sort((one, other) => distance(one) - distance(other));
      this.#asked = Math.random().toString(36);
      this.#askAfresh(LOST_MS);
      return this.#post({ id: this.#asked, track, stops });
    }
  }

  #post(request) {
    setTimeout(() => {
      if (this.#listening.signal.aborted || request.id !== this.#asked) return;
      const running = document.querySelector('[data-test-script-state="running"]');
      // An upload ends with no act to announce it, so nothing is asked while a dialog is open.
      if (document.querySelector('[data-testid="stDialog"]')) setTimeout(() => this.#post(request), IDLE_MS);
      else if (running || performance.now() - this.#actedAt < AFTER_ACT_MS) this.#post(request);
      else this.#send(request);
    }, 5);
  }
}

export default function ({ parentElement, data, setTriggerValue }) {
  if (!followers.has(parentElement)) followers.set(parentElement, new Follower());
  const follower = followers.get(parentElement);
  follower.receive(JSON.parse(data), (request) => setTriggerValue("wanted", request));
  return () => {
    if (followers.get(parentElement) === follower) followers.delete(parentElement);
    follower.remove();
  };
}
