// Shows the stored frame for the sliders' positions. It computes nothing.

const { frames, parts } = JSON.parse(document.getElementById("frames").textContent);
const CALM_MS = 1500; // the least time for a step, for those who asked for less motion
const FIGURE = `<figcaption><span></span><span class="legend"></span></figcaption>
  <div class="plot"><canvas role="img"></canvas><span class="up"></span><span class="along"></span></div>`;

class Part {
  constructor(section, stored) {
    Object.assign(this, { section, stored, knobs: [...section.querySelectorAll("input")] });
    for (const knob of this.knobs)
      knob.addEventListener("input", () => {
        this.pause();
        this.follow(knob);
      });
    this.button = section.querySelector("button");
    this.button?.addEventListener("click", () => (this.timer ? this.pause() : this.play()));
  }

  // As few others as possible go back to where they began.
  follow(moved) {
    const stays = (knob, stop) => stop === knob.value;
    const [position] = Object.keys(this.stored)
      .map((key) => key.split(","))
      .filter((stops) => this.knobs.every((k, i) => stays(k, stops[i]) || (k !== moved && stops[i] === k.defaultValue)))
      .map((stops) => [stops, this.knobs.filter((k, i) => !stays(k, stops[i])).length])
      .sort((one, other) => one[1] - other[1])[0];
    const back = this.knobs.filter((knob, i) => !stays(knob, position[i]));
    for (const knob of back) knob.value = knob.defaultValue;
    this.show();
    if (!back.length && moved === this.last) return; // the notice stays while that slider moves on
    this.last = moved;
    for (const knob of this.knobs) knob.parentElement.classList.toggle("moved-back", back.includes(knob));
    const names = back.map((knob) => `“${knob.labels[0].firstChild.textContent.split(",")[0]}” went back to ${knob.ariaValueText}`);
    this.section.querySelector(".moved").textContent = back.length
      ? `This file does not hold that combination, so ${names.join(" and ")}.`
      : "";
  }

  play() {
    const knob = this.button.parentElement.querySelector("input");
    const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (knob.value === knob.max) knob.value = 0;
    this.follow(knob);
    this.button.textContent = "Pause";
    this.timer = setInterval(() => {
      knob.stepUp();
      this.follow(knob);
      if (knob.value === knob.max) this.pause();
    }, Math.max(1000 * this.button.dataset.seconds, isCalm ? CALM_MS : 0));
  }

  pause() {
    this.timer = clearInterval(this.timer);
    if (this.button) this.button.textContent = "Play";
  }

  show() {
    for (const knob of this.knobs) {
      knob.ariaValueText = knob.dataset.stops.split("|")[knob.value];
      knob.labels[0].querySelector(".value").textContent = knob.ariaValueText;
    }
    const { figures, text, numbers } = this.stored[this.knobs.map((knob) => knob.value).join()];
    const holder = this.section.querySelector(".figures");
    if (holder.children.length !== figures.length) holder.innerHTML = `<figure>${FIGURE}</figure>`.repeat(figures.length);
    this.section.querySelector(".reading").textContent = parts[text];
    for (const [key, part] of Object.entries(numbers)) this.section.querySelector(`.live-text-${key}`).textContent = parts[part];
    const shown = figures.map((stored, i) => [holder.children[i], ...stored.map((part) => parts[part])]);
    for (const [figure, title, description, layout, ...traces] of shown) {
      figure.querySelector("figcaption span").textContent = title;
      figure.querySelector(".legend").innerHTML = layout.showlegend ? legendOf(traces) : "";
      figure.querySelector(".along").innerHTML = layout.xaxis.title.text;
      figure.querySelector(".up").innerHTML = layout.yaxis.title.text;
      figure.querySelector("canvas").ariaLabel = `${title}. ${description}`;
    }
    // After all the text, so that the browser lays the page out once.
    for (const [figure, , , layout, ...traces] of shown) paintFigure(figure.querySelector("canvas"), layout, traces);
  }
}

const lecture = [...document.querySelectorAll("section")].map((section, i) => new Part(section, frames[i]));

function turn() {
  const wanted = lecture.find((part) => part.section.dataset.part === location.hash) ?? lecture[0];
  lecture.forEach((part, i) => {
    part.section.hidden = part !== wanted;
    document.querySelectorAll("nav a")[i].ariaCurrent = part === wanted ? "page" : null;
    if (part !== wanted) part.pause();
  });
  wanted.show();
}

for (const type of ["hashchange", "resize"]) addEventListener(type, turn);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", turn);
turn();
