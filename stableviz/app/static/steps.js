// The "Try it" buttons beside a figure. The first stop that Python lists is the reset.
import { h, rich } from "./dom.js";

export class Steps {
  /** `reveal()` brings the figure into sight, which on a phone is above the buttons. */
  constructor(stops, request, reveal) {
    this.stops = stops;
    this.buttons = stops.map(({ label }, place) => {
      const press = () => {
        request({ type: "set", name: "step", value: place });
        reveal();
      };
      return h(place ? "button.sv-button.sv-step" : "button.sv-button.sv-reset", { onclick: press }, rich(label));
    });
    this.copies = this.buttons.slice(1).map((button, place) =>
      h("button.sv-button.sv-quick-step", { onclick: () => button.click() }, rich(stops[place + 1].label)));
    this.row = h("div.sv-quick-steps", { role: "group", "aria-label": "Try it, in short" }, this.copies);
    const items = stops.slice(1).map(({ question, answer }, place) =>
      h("li", {}, h("p", {}, this.buttons[place + 1], " ", rich(question)),
        answer && h("details", {}, h("summary", {}, "Answer"), h("p", {}, rich(answer)))));
    this.element = h("aside.sv-steps", { "aria-label": "Try it" },
      h("div.sv-steps-head", {}, h("b", {}, "Try it"), this.buttons[0]), h("ol", {}, items));
  }

  /** Marks the step whose state is on show, on a slide or not. `current` is its place, or −1. */
  show(address) {
    const state = (text) => text.replace(/&enlarge=[^&]*/, "");
    this.current = this.stops.findLastIndex((stop) => state(stop.address) === state(address));
    this.stops.slice(1).forEach((stop, place) => {
      for (const button of [this.buttons[place + 1], this.copies[place]]) button.setAttribute("aria-pressed", state(stop.address) === state(address));
    });
  }
}
