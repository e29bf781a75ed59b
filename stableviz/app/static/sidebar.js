// The control column: presets, the shared sliders, and the numbers that go with them.
import { amend, arrange, h } from "./dom.js";
import { FamilyControls } from "./controls.js";
import { readout } from "./blocks.js";

const FACTS = 3; // this many readouts describe the process; the rest belong to the levels

export class Sidebar {
  /** The context has `theme` and `lecture`. */
  constructor(layout, context, request) {
    const { presets } = layout;
    Object.assign(this, { presets, context });
    this.sets = new FamilyControls(layout, request);
    this.preset = h(
      "select.sv-select.sv-control-preset",
      {
        title: "Jump to a process worth a look.",
        "aria-label": "Preset",
        onchange: () => request({ type: "set", name: "preset", value: this.preset.value }),
      },
      h("option", { value: "", disabled: true }, "Presets…"),
      [...new Set(presets.map(({ group }) => group))].map((label) =>
        h("optgroup", { label }, presets.filter(({ group }) => group === label).map(({ name, title, why }) => h("option", { value: name, title: why }, title)))),
    );
    this.why = h("p.sv-why");
    this.facts = h("div.sv-facts");
    this.probabilities = h("div.sv-probabilities");
    this.sections = { process: h("div.sv-section"), modes: h("div.sv-modes"), levels: h("div.sv-section") };
    this.more = h("button.sv-button.sv-more", { onclick: () => this.unfold(!this.element.matches(".sv-unfolded")) });
    this.element = h(
      "aside.sv-sidebar",
      { "aria-label": "Parameters" },
      h("div.sv-presets", {}, h("div.sv-menus", {}, this.sets.current.elements("family"), this.preset), this.why),
      this.sections.process,
      this.sections.levels,
      this.more,
    );
    this.unfold(false);
    this.fill();
  }

  /** On a phone, the menus and the sliders' names are folded away at first. */
  unfold(unfolded) {
    this.element.classList.toggle("sv-unfolded", unfolded);
    Object.assign(this.more, { ariaExpanded: unfolded, textContent: unfolded ? "Fewer controls" : "Presets and more" });
    this.element.parentElement?.scrollTo(0, 0);
  }

  fill() {
    const { process, modes, levels } = this.sections;
    this.controls = this.sets.current;
    arrange(modes, this.controls.elements("modes"));
    arrange(process, [...this.controls.elements("process"), modes, this.facts]);
    arrange(levels, [...this.controls.elements("levels"), this.probabilities]);
    this.element.classList.toggle("sv-many", this.sets.family !== "stable");
  }

  showState({ values, own, hidden, idle, preset, remark, about }) {
    if (this.sets.choose(values.family, own)) this.fill();
    this.controls.show(values, hidden, idle);
    this.probabilities.classList.toggle("sv-idle", idle.includes("T"));
    amend(this.preset, { value: preset });
    const why = this.presets.find(({ name }) => name === preset)?.why;
    amend(this.why, { textContent: remark || why || about });
    this.why.classList.toggle("sv-remark", Boolean(remark));
  }

  showSummary(summary = this.summary) {
    if (!summary) return;
    const { readouts, ranges = {}, problem } = (this.summary = summary);
    for (const list of [this.facts, this.probabilities]) {
      list.classList.toggle("sv-stale", Boolean(problem));
      list.title = problem ?? "";
    }
    if (problem) return;
    const elements = readouts.map((item) => readout(item, this.context));
    this.facts.replaceChildren(...elements.slice(0, FACTS));
    this.probabilities.replaceChildren(...elements.slice(FACTS));
    for (const [key, range] of Object.entries(ranges)) this.controls.get(key)?.setRange(range);
  }
}
