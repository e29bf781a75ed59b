// The few controls of a small figure, in a row under it. It stands in for the sidebar.
import { h, arrange } from "./dom.js";
import { FamilyControls } from "./controls.js";

export class Strip {
  constructor(layout, request) {
    this.names = layout.controls;
    this.sets = new FamilyControls(layout, request, ({ key }) => this.names.includes(key));
    this.element = h("div.sv-strip", { role: "group", "aria-label": "Controls" });
  }

  /** `option(name)` is the control for that option of the view on show, if it has one. */
  fill(option) {
    this.option = option;
    const controls = this.names.map((name) => this.sets.current.get(name) ?? option(name));
    arrange(this.element, controls.filter(Boolean).map((control) => control.element));
  }

  showState({ values, own, hidden, idle }) {
    if (this.sets.choose(values.family, own)) this.fill(this.option);
    this.sets.current.show(values, hidden, idle);
  }

  showSummary({ ranges = {} } = {}) {
    for (const [key, range] of Object.entries(ranges)) this.sets.current.get(key)?.setRange(range);
  }
}
