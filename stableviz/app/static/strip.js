// The few controls of a small figure, in a row under it. It stands in for the sidebar.
import { h, arrange } from "./dom.js";
import { ControlSet } from "./controls.js";

export class Strip {
  constructor({ parameters, controls }, request) {
    this.names = controls;
    this.controls = new ControlSet(parameters.filter(({ key }) => controls.includes(key)), request);
    this.element = h("div.sv-strip", { role: "group", "aria-label": "Controls" });
  }

  /** `option(name)` is the control for that option of the view on show, if it has one. */
  fill(option) {
    const controls = this.names.map((name) => this.controls.get(name) ?? option(name));
    arrange(this.element, controls.filter(Boolean).map((control) => control.element));
  }

  showState({ values, hidden, idle }) {
    this.controls.show(values, hidden, idle);
  }

  showSummary({ ranges = {} } = {}) {
    for (const [key, range] of Object.entries(ranges)) this.controls.get(key)?.setRange(range);
  }
}
