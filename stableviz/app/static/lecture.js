// Lecture mode: one plot enlarged, the controls hidden, and few digits or all. Python holds these settings.
import { h, rich } from "./dom.js";
import { ControlSet } from "./controls.js";
import { Menu } from "./menu.js";
import { withPlayer } from "./player.js";

const SWEEP_SECONDS = 10;

export class Lecture {
  constructor(root, ownsPage, fields, request) {
    Object.assign(this, { root, ownsPage, request });
    this.switches = new ControlSet(fields, request);
    this.menu = new Menu("Lecture", "Hide the controls, or show more digits.", "sv-lecture");
    this.keepers = h("div.sv-keepers", { role: "group", "aria-label": "Controls to keep" });
    this.menu.list.append(
      ...this.switches.elements("").map((element) => h("div.sv-menu-row", {}, element)),
      h("p.sv-note", {}, "Keep these sliders, each with a Play button:"),
      this.keepers,
      h("p.sv-note", {}, "The button at a plot’s corner enlarges it. The address keeps all of this."),
    );
    this.parameters = h("p.sv-parameters");
    this.back = h("button.sv-button.sv-back", { title: "Show the whole view again.", onclick: () => this.enlarge("") }, "Back ", h("kbd", {}, "Esc"));
    document.addEventListener("keydown", this.escape, true);
  }

  /** The button at the corner of the plot `name`. */
  button(name) {
    return h("button.sv-enlarge", { title: "Enlarge this plot.", "aria-label": `Enlarge the plot “${name}”`, onclick: () => this.enlarge(name) });
  }

  enlarge(name) {
    this.asked = true;
    this.request({ type: "set", name: "enlarge", value: name });
  }

  /** An open list or dialog takes the key first. Among other content, only the app that is in use does. */
  escape = ({ key }) => {
    const inUse = this.ownsPage || this.root.matches(":hover, :focus-within");
    if (key === "Escape" && this.enlarged && inUse && !this.root.querySelector(".sv-actions [open], dialog[open]")) this.enlarge("");
  };

  /** Marks the controls that stay when the others are hidden, and offers every slider as one of them. */
  showKept({ keep, hide_controls: bare }, controls) {
    const kept = (this.kept = keep ? keep.split(",") : []);
    this.root.classList.toggle("sv-keeps", kept.length > 0);
    for (const [key, control] of controls) {
      const plays = control.element.classList.toggle("sv-kept", kept.includes(key)) && bare;
      if (!control.slider || control.field.seconds) continue;
      if (plays && !control.player) withPlayer(control, { seconds: SWEEP_SECONDS });
      else if (!plays) control.player?.remove();
    }
    const sliders = [...controls].filter(([, { slider, element, field }]) => slider && !element.hidden && !field.derived);
    const offered = String(sliders.map(([key]) => key));
    if (offered !== this.offered) this.keepers.replaceChildren(...sliders.map(([key, { field }]) => this.keeper(key, field)));
    this.offered = offered;
    for (const box of this.keepers.querySelectorAll("input")) box.checked = kept.includes(box.value);
  }

  keeper(key, { label }) {
    const onchange = () => {
      this.kept = [...this.kept.filter((other) => other !== key), ...(box.checked ? [key] : [])];
      this.request({ type: "set", name: "keep", value: this.kept.join(",") });
    };
    const box = h("input", { type: "checkbox", value: key, onchange });
    return h("label", {}, box, " ", rich(label));
  }

  showState({ values }, controls) {
    this.showKept(values, controls);
    const before = this.enlarged;
    Object.assign(this, { enlarged: values.enlarge, allDigits: values.all_digits });
    this.switches.show(values, [], []);
    this.root.classList.toggle("sv-enlarged", Boolean(values.enlarge));
    this.root.classList.toggle("sv-bare", values.hide_controls);
    if (!this.asked || before === this.enlarged) return;
    this.asked = false; // the button that was pressed has just been hidden, and its counterpart takes the focus
    const next = this.enlarged ? this.back : this.root.querySelector(`.sv-block[data-name="${before}"] .sv-enlarge`);
    next?.focus();
  }

  showParameters(items) {
    if (String(items) !== String(this.items)) this.parameters.replaceChildren(...items.map(rich));
    this.items = items;
  }

  close() {
    document.removeEventListener("keydown", this.escape, true);
    this.menu.close();
  }
}
