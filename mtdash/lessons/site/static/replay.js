// A step and a question on the page, laid out as step.py lays them out. Nothing is computed here.

// As much of a widget's model as question.js needs.
class Traits extends EventTarget {
  constructor(values) {
    super();
    this.values = values;
  }

  get = (name) => this.values[name];
  on = (event, listener) => this.addEventListener(event, listener);

  set(name, value) {
    if (this.values[name] === value) return;
    this.values[name] = value;
    this.dispatchEvent(new Event(`change:${name}`));
  }
}

function ask(parent, content, predicts) {
  const model = new Traits({ _content: content, _predicts: predicts, _tried: false });
  const el = add(parent, "div");
  question.render({ model, el });
  addAnswerKey(el, content);
  return model;
}

class Replay {
  constructor(cell, step) {
    const box = (parent, css, properties) => add(parent, "div", "", { className: css, ...properties });
    this.cell = cell;
    this.step = step;
    this.root = box(cell, "widget-box widget-vbox mt-page mt-step");
    this.banner = box(this.root, "mt-banner");
    const body = box(this.root, "widget-box mt-body");
    this.prediction = step.predict && ask(body, step.predict, true);
    const work = box(body, "widget-box mt-work");
    const controls = box(work, "widget-box mt-step-controls");
    this.stage = box(work, "widget-box mt-stage");
    this.sentence = box(work, "mt-sentence");
    this.table = Object.assign(document.createElement("div"), { className: "mt-step-table", role: "group", ariaLabel: "The numbers behind the plot", tabIndex: 0 });
    this.foot = box(work, "mt-step-foot");
    if (step.limits.length) add(add(this.foot, "p", `${step.limits.join(" ")} `), "a", "Live version", { href: cell.dataset.live });

    this.plots = [];
    this.shows = step.controls.map((control, n) => CONTROLS[control.kind](controls, control, (stop) => this.move(n, stop)));
    this.toStart();
    document.addEventListener("mt-cleared", () => {
      this.toStart();
      this.refresh();
    });
  }

  toStart() {
    this.stops = this.step.controls.map(({ start }) => start);
    this.shows.forEach((show, n) => show(this.stops[n]));
  }

  // The first scene is in the page itself.
  async open() {
    try {
      this.first = await Recording.unpack(this.step.first);
    } catch {
      return this.refuse("This browser is too old to draw the plots. Please update it.");
    }
    this.plots = this.first.scenes[0].plots.map(() => new ReplayedPlot(this.stage, this.step.size));
    this.stage.append(this.table);
    this.show(this.first, 0);
    // Only now, or a screen reader would read out every step's first sentence.
    Object.assign(this.sentence, { role: "status", ariaLive: "polite", ariaAtomic: "true" });
    this.refresh();
  }

  load() {
    this.loading ??= Recording.load(this.step.recording).then(
      (recording) => {
        this.recording = recording;
        this.root.dataset.loaded = "";
        if (this.root.matches(".mt-stale")) this.refresh();
      },
      () => {
        this.loading = null;
        this.refuse(`This step's numbers did not load. Move a control to try again. (${this.step.recording})`);
      },
    );
    return this.loading;
  }

  move(control, stop) {
    this.shows[control](stop);
    if (stop === this.stops[control]) return;
    this.stops[control] = stop;
    this.prediction?.set("_tried", true);
    this.refresh();
  }

  refresh() {
    const { controls } = this.step;
    if (!this.first) return;
    if (this.recording) this.show(this.recording, controls.reduce((number, { texts }, n) => number * texts.length + this.stops[n], 0));
    else if (controls.every(({ start }, n) => start === this.stops[n])) this.show(this.first, 0);
    else {
      // Until the new numbers arrive, and if they never do, the old ones are faded.
      this.root.classList.add("mt-stale");
      this.load();
    }
  }

  show(recording, number) {
    const { refusal, sentence, table, plots } = recording.scenes[number];
    this.root.classList.toggle("mt-stale", refusal !== undefined);
    if (refusal !== undefined) return this.refuse(refusal);
    this.banner.replaceChildren();
    if (sentence !== this.shown?.sentence) this.sentence.innerHTML = sentence;
    if (table !== this.shown?.table) Object.assign(this.table, { innerHTML: table, hidden: !table });
    this.shown = { sentence, table };
    this.plots.forEach((plot, n) => plot.show(recording, plots[n]));
  }

  refuse(reason) {
    this.banner.replaceChildren();
    add(this.banner, "div", reason, { className: "mt-error", role: "alert" });
  }
}
