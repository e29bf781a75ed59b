// A button in the header that opens a list. Escape, or a press or the focus elsewhere, shuts it.
import { h } from "./dom.js";

export class Menu {
  constructor(text, title, className) {
    this.list = h("div.sv-menu-list");
    this.summary = h("summary.sv-button", { title }, text);
    this.element = h(`details.${className}`, {
      onkeydown: (event) => event.key === "Escape" && this.shut(),
      onfocusout: ({ relatedTarget }) => relatedTarget && !this.element.contains(relatedTarget) && (this.element.open = false),
    }, this.summary, this.list);
    this.outside = (event) => this.element.contains(event.target) || (this.element.open = false);
    document.addEventListener("pointerdown", this.outside);
  }

  shut() {
    this.element.open = false;
    this.summary.focus();
  }

  close() {
    document.removeEventListener("pointerdown", this.outside);
  }
}
