// Sliders, choices, switches and buttons. Each has `element` and `show(value)`, and calls `set(value, dragging)`.
import { amend, h, rich, plain, MOVE_KEYS } from "./dom.js";
import { withPlayer } from "./player.js";
import { menuControl, uploadControl } from "./upload.js";

const SEGMENTED_CHARACTERS = 36;
const WIDENING_STOPS = 24;
const STREAM_MS = 1500;
const SWIPE_PX = 6; // a finger that has moved so far sideways is dragging, and not scrolling

function shortNumber(value) {
  const size = Math.abs(value);
  const extreme = size !== 0 && (size < 1e-3 || size >= 1e6);
  const text = extreme ? Number(value.toPrecision(3)).toExponential() : String(Number(value.toPrecision(5)));
  return text.replace("e+", "e");
}

/** Stops from `end` out to `value`: in equal ratios if both are on one side of 0, else in equal steps. */
function stopsBeyond(end, value) {
  const between = Array.from({ length: WIDENING_STOPS - 1 }, (_, place) => {
    const t = (place + 1) / WIDENING_STOPS;
    return Number((end * value > 0 ? end * (value / end) ** t : end + t * (value - end)).toPrecision(3));
  });
  return [...new Set(between)].filter((stop) => (stop - end) * (value - stop) > 0).concat(value);
}

/** The range, widened if need be to reach the value. */
function reaching(range, value) {
  const { stops, low, high, step } = range;
  if (!stops) {
    const onGrid = (round) => Number((low + round((value - low) / step) * step).toPrecision(12));
    if (value < low) return { ...range, low: onGrid(Math.floor) };
    return value > high ? { ...range, high: onGrid(Math.ceil) } : range;
  }
  if (value < stops[0]) return { stops: [...stopsBeyond(stops[0], value).reverse(), ...stops] };
  return value > stops.at(-1) ? { stops: [...stops, ...stopsBeyond(stops.at(-1), value)] } : range;
}

/** The range, with a stop at the value if it has none there. */
function stoppingAt(range, value) {
  const { stops } = range;
  return stops && stops[0] < value && value < stops.at(-1) && !stops.includes(value) ? { stops: [...stops, value].sort((a, b) => a - b) } : range;
}

class NumberControl {
  constructor({ label, caption, range }, set) {
    const name = `${plain(label)} ${caption}`.trim();
    this.set = set;
    this.base = this.range = range;
    this.slider = h("input.sv-slider", {
      type: "range",
      "aria-label": name,
      onpointerdown: (event) => {
        if (event.pointerType === "touch") this.awaitSwipe(event);
        this.grab("pointerup", "pointercancel");
      },
      onkeydown: (event) => MOVE_KEYS.test(event.key) && this.grab("keyup", "focusout"),
      oninput: () => this.input(),
      onchange: () => (this.lastInput = undefined),
    });
    this.entry = h("input.sv-entry", {
      type: "text",
      spellcheck: "false",
      autocomplete: "off",
      maxlength: 200,
      "aria-label": `${name}, typed`,
      oninput: () => (this.typing = true),
      onchange: () => this.commit(),
      onblur: () => this.commit(),
      onkeydown: (event) => {
        if (event.key === "Enter") this.commit();
        if (event.key !== "Escape") return;
        this.typing = false;
        this.paint();
      },
    });
    const heading = h("span.sv-label", {}, rich(label), caption && h("span.sv-caption", {}, caption));
    this.element = h("div.sv-number", {}, heading, this.slider, this.entry);
  }

  /** A touch on the track moves the thumb at once. That counts only when it proves a tap or a drag, and not a scroll. */
  awaitSwipe(start) {
    const touch = new AbortController();
    const on = (type, handle) => window.addEventListener(type, handle, { signal: touch.signal, capture: true });
    const decide = (counts) => {
      touch.abort();
      const { nudged } = this.touch;
      this.touch = undefined;
      if (nudged && counts) this.slide();
      else if (nudged) this.show(this.value);
    };
    this.touch = {};
    on("pointermove", ({ clientX, clientY }) => {
      if (Math.abs(clientX - start.clientX) > Math.max(SWIPE_PX, Math.abs(clientY - start.clientY))) decide(true);
    });
    on("pointerup", () => decide(true));
    on("pointercancel", () => this.show(this.value)); // the browser has begun to scroll
    for (const type of ["touchend", "touchcancel"]) on(type, () => decide(false));
  }

  /** Moves are a drag until one of these events, or a call of the result. */
  grab(...endings) {
    if (this.grabbed) return;
    this.grabbed = true;
    const drag = new AbortController();
    const release = () => {
      drag.abort();
      if (this.moved) this.set(this.value, false);
      this.grabbed = this.moved = this.endStream = false;
      clearTimeout(this.silence);
    };
    for (const name of endings) window.addEventListener(name, release, { signal: drag.signal, capture: true });
    return release;
  }

  /** Not every device reports a press. Inputs that follow each other with no change between them are a drag too. */
  input() {
    if (this.touch) return void (this.touch.nudged = true);
    if (performance.now() - this.lastInput < STREAM_MS && !this.grabbed) this.endStream = this.grab("change");
    this.lastInput = performance.now();
    clearTimeout(this.silence);
    if (this.endStream) this.silence = setTimeout(this.endStream, STREAM_MS);
    this.slide();
  }

  slide() {
    const position = this.slider.valueAsNumber;
    this.value = this.range.stops ? this.range.stops[position] : position;
    this.moved = this.grabbed;
    this.typing = false;
    this.paint();
    this.set(this.value, Boolean(this.grabbed));
  }

  commit() {
    if (!this.typing) return;
    this.typing = false;
    this.set(this.entry.value, false);
  }

  setRange(range) {
    if (JSON.stringify(range) === JSON.stringify(this.base)) return;
    this.base = range;
    if (this.grabbed) return;
    this.range = range;
    if (this.value !== undefined) this.show(this.value);
  }

  show(value) {
    if (this.moved) return;
    this.value = value;
    // A value between two stops, such as a preset's, becomes a stop, so that the thumb can return to it.
    if (stoppingAt(this.base, value) !== this.base) this.home = value;
    if (!this.grabbed) this.range = reaching(this.base, value) === this.base ? stoppingAt(this.base, this.home) : reaching(this.range, value);
    const { stops, low, high, step } = this.range;
    amend(this.slider, stops ? { min: 0, max: stops.length - 1, step: 1 } : { min: low, max: high, step });
    const distance = (place) => Math.abs(stops[place] - value);
    const above = stops && Math.max(1, stops.findIndex((stop) => stop >= value));
    amend(this.slider, { value: !stops ? value : distance(above - 1) < distance(above) ? above - 1 : above });
    this.paint();
  }

  paint() {
    const { min, max, valueAsNumber } = this.slider;
    this.slider.style.setProperty("--sv-filled", (valueAsNumber - min) / (max - min));
    this.slider.setAttribute("aria-valuetext", shortNumber(this.value));
    if (!this.typing) amend(this.entry, { value: shortNumber(this.value) });
    this.entry.title = String(this.value);
  }
}

function choiceControl({ label, choices, tooltip, unlisted }, set) {
  const heading = label && h("span.sv-label", {}, rich(label));
  const name = plain(label) || tooltip;
  if (choices.reduce((sum, [, text]) => sum + plain(text).length, 0) > SEGMENTED_CHARACTERS) {
    const options = choices.map(([value, text]) => h("option", { value }, plain(text)));
    if (unlisted) options.push(h("option", { value: unlisted[0], hidden: true }, unlisted[1]));
    const select = h("select.sv-select", { "aria-label": name, onchange: () => set(select.value) }, options);
    return { element: h("label.sv-choice", {}, heading, select), show: (value) => amend(select, { value }) };
  }
  const buttons = choices.map(([value, text]) => h("button", { value, onclick: () => set(value) }, rich(text)));
  return {
    element: h("div.sv-choice", {}, heading, h("div.sv-segments", { role: "group", "aria-label": name }, buttons)),
    show: (value) => buttons.forEach((button) => button.setAttribute("aria-pressed", button.value === value)),
  };
}

function switchControl({ label }, set) {
  const box = h("input", { type: "checkbox", role: "switch", onchange: () => set(box.checked) });
  return { element: h("label.sv-switch", {}, box, rich(label)), show: (value) => (box.checked = value) };
}

function buttonControl({ label }, set) {
  return { element: h("button.sv-button", { onclick: () => set(true) }, rich(label)), show() {} };
}

const CONTROL_KINDS = {
  number: (field, set) => withPlayer(new NumberControl(field, set), field),
  choice: choiceControl,
  switch: switchControl,
  button: buttonControl,
  menu: menuControl,
  upload: uploadControl,
};

/** The controls for a list of fields, by key. */
export class ControlSet extends Map {
  constructor(fields, request) {
    super();
    for (const field of fields) {
      const set = (value, dragging = false) => request({ type: "set", name: field.key, value, dragging });
      const control = CONTROL_KINDS[field.kind](field, set);
      Object.assign(control, { group: field.group, field });
      control.element.title = control.tooltip = field.tooltip;
      control.element.classList.add(`sv-control-${field.key.replace(".", "-")}`);
      this.set(field.key, control);
    }
  }

  elements(group) {
    return [...this.values()].filter((control) => control.group === group).map((control) => control.element);
  }

  /** The `idle` controls do nothing to what is shown, and are dimmed. */
  show(values, hidden, idle) {
    for (const [key, control] of this) {
      control.element.hidden = hidden.includes(key);
      control.element.classList.toggle("sv-idle", idle.includes(key));
      control.element.title = control.tooltip + (idle.includes(key) ? " It does nothing to these figures." : "");
      if ((values[key] ?? null) !== null) control.show(values[key]);
    }
  }
}

/** The controls that all views share. Each family has a set of its own, which is built when it is first shown. */
export class FamilyControls {
  constructor({ parameters, families }, request, wanted = () => true) {
    Object.assign(this, { fields: { stable: parameters, ...families }, request, wanted, sets: {} });
    this.choose("stable");
  }

  /** Returns whether `current` has changed. The menu is the same element in every set, so that it keeps the focus.
   * A process from Python comes with its `own` fields. */
  choose(name, own) {
    const family = own ? JSON.stringify(own) : name;
    if (family === this.family) return false;
    const menu = this.current?.get("family");
    this.family = family;
    this.current = this.sets[family] ??= new ControlSet((own ?? this.fields[family]).filter(this.wanted), this.request);
    if (menu) this.current.set("family", menu);
    return true;
  }
}
