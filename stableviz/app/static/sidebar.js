// The control column: presets, the shared sliders, and the numbers that go with them.
import { amend, h } from "./dom.js";
import { ControlSet } from "./controls.js";
import { readout } from "./blocks.js";

const FACTS = 3; // this many readouts describe the process; the rest belong to the levels

export class Sidebar {
  /** The context has `theme` and `lecture`. */
  constructor({ parameters, presets }, context, request) {
    Object.assign(this, { presets, context });
    this.controls = new ControlSet(parameters, request);
    this.preset = h(
      "select.sv-select.sv-control-preset",
      {
        title: "Jump to a process worth a look.",
        "aria-label": "Preset",
        onchange: () => request({ type: "set", name: "preset", value: this.preset.value }),
      },
      h("option", { value: "", disabled: true }, "Choose a preset…"),
      [...new Set(presets.map(({ group }) => group))].map((label) =>
        h("optgroup", { label }, presets.filter(({ group }) => group === label).map(({ name, title, why }) => h("option", { value: name, title: why }, title)))),
    );
    this.why = h("p.sv-why");
    this.facts = h("div.sv-facts");
    this.probabilities = h("div.sv-probabilities");
    this.element = h(
      "aside.sv-sidebar",
      { "aria-label": "Parameters" },
      h("div.sv-presets", {}, this.preset, this.why),
      h("div.sv-section", {}, this.controls.elements("process"), h("div.sv-modes", {}, this.controls.elements("modes")), this.facts),
      h("div.sv-section", {}, this.controls.elements("levels"), this.probabilities),
    );
  }

  showState({ values, hidden, idle, preset, remark }) {
    this.controls.show(values, hidden, idle);
    this.probabilities.classList.toggle("sv-idle", idle.includes("T"));
    amend(this.preset, { value: preset });
    const why = this.presets.find(({ name }) => name === preset)?.why;
    amend(this.why, { textContent: remark || why || "X is the process and M its supremum, the highest point so far." });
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
    for (const [key, range] of Object.entries(ranges)) this.controls.get(key).setRange(range);
  }
}
