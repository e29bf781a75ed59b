// Knobs that sit on a plot in its coordinates, and stream their position while they are moved.
import { h, rich } from "./dom.js";
import { ruler } from "./rulers.js";

const KEY_STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_PIXELS = 4;

export class Handle {
  constructor(graph, theme, request) {
    Object.assign(this, { graph, theme, request });
    this.element = h("button.sv-handle", {
      onpointerdown: (event) => {
        this.element.setPointerCapture(event.pointerId);
        this.grip = [event.clientX - this.at[0], event.clientY - this.at[1]];
      },
      onpointermove: (event) => this.grip && this.moveTo(event.clientX - this.grip[0], event.clientY - this.grip[1]),
      onlostpointercapture: () => this.release(),
      onkeydown: (event) => {
        const step = KEY_STEPS[event.key];
        if (!step) return;
        event.preventDefault();
        const pixels = KEY_PIXELS * (event.shiftKey ? 5 : 1);
        this.moveTo(this.at[0] + pixels * step[0], this.at[1] + pixels * step[1]);
      },
      onkeyup: (event) => KEY_STEPS[event.key] && this.release(),
      onblur: () => this.release(),
    });
  }

  show(spec) {
    const { element } = this;
    if (spec.label !== this.spec?.label) element.replaceChildren(rich(spec.label));
    this.spec = spec;
    Object.assign(element.dataset, { name: spec.name, move: spec.move });
    element.title = spec.tooltip;
    element.ariaLabel = spec.label ? null : spec.tooltip; // a label that is on show must be the name
    element.classList.toggle("sv-labelled", Boolean(spec.label));
    element.style.setProperty("--sv-colour", this.theme.recolour(spec.colour));
    if (this.moved) return; // the hand is ahead of the frame
    const wanted = this.rulers().map((rule, place) => rule.pixel([spec.x, spec.y][place]));
    element.hidden = spec.x === null || spec.y === null || !wanted.every(Number.isFinite);
    this.place(...wanted);
    element.classList.toggle("sv-beyond", wanted.some((pixel, place) => Math.abs(pixel - this.at[place]) > 1));
  }

  rulers() {
    return [ruler(this.graph, "x", this.spec.xref), ruler(this.graph, "y", this.spec.yref)];
  }

  place(...pixels) {
    this.at = this.rulers().map(({ start, end }, place) => Math.min(Math.max(pixels[place], start), end));
    Object.assign(this.element.style, { left: `${this.at[0]}px`, top: `${this.at[1]}px` });
  }

  moveTo(left, top) {
    const { move } = this.spec;
    this.place(move.includes("x") ? left : this.at[0], move.includes("y") ? top : this.at[1]);
    const [x, y] = this.rulers().map((rule, place) => rule.value(this.at[place]));
    this.moved = { type: "point", handle: true, name: this.spec.name, x, y };
    this.request({ ...this.moved, dragging: true });
  }

  release() {
    if (this.moved) this.request({ ...this.moved, dragging: false });
    this.grip = this.moved = undefined;
  }
}
