// The grid of a frame's blocks. A block that keeps its name is updated in place.
import { h, rich, plain, arrange } from "./dom.js";
import { Plot } from "./plot.js";

/** While it shows few digits, its tooltip has them all. */
export function readout({ label, colour, tooltip, brief, ...full }, { theme, lecture }) {
  const [value, detail] = lecture.allDigits ? [full.value, full.detail] : brief;
  const more = value === full.value ? "" : plain(`${full.value} ${full.detail}`);
  const element = h(
    colour ? "div.sv-readout.sv-coloured" : "div.sv-readout",
    { title: `${more}\n${tooltip}`.trim() || undefined },
    h("div.sv-name", {}, rich(label)),
    h("div", {}, h("span.sv-value", {}, rich(value)), detail && h("span.sv-detail", {}, rich(detail))),
  );
  if (colour) element.style.setProperty("--sv-colour", theme.recolour(colour));
  return element;
}

/** A block that is simply rebuilt for each frame. */
function rebuilt(selector, children) {
  return (context) => {
    const element = h(selector);
    return { element, show: (block) => element.replaceChildren(...children(block, context)) };
  };
}

const BLOCK_KINDS = {
  plot: (context) => new Plot(context),
  readouts: rebuilt("div.sv-readouts", ({ items }, context) => items.map((item) => readout(item, context))),
  note: rebuilt("div", ({ text, tone }) => [h(`p.sv-note.sv-${tone}`, {}, rich(text))]),
  table: rebuilt("div.sv-table", ({ header, cells, flagged, marked: columns }) => {
    const row = (tag, texts, marked) => h(marked ? "tr.sv-flagged" : "tr", {}, texts.map((text, place) => h(columns.includes(place) ? `${tag}.sv-marked` : tag, {}, rich(text))));
    const rows = cells.map((texts, place) => row("td", texts, flagged.includes(place)));
    return [h("table", {}, h("thead", {}, row("th", header)), h("tbody", {}, rows))];
  }),
  controls: (context) => {
    const element = h("div.sv-group");
    return { element, show: ({ name }) => arrange(element, context.controls(name)) };
  },
};

export class Stage {
  /** The context has `plotly`, `theme`, `lecture`, `request(message)` and `controls(group)`. */
  constructor(context) {
    this.context = context;
    this.element = h("div.sv-stage");
    this.cells = new Map();
  }

  /** A block that waits keeps its last picture, faded. */
  async show(blocks, dragging) {
    const previous = this.cells;
    const last = (name) => [...previous.values()].find((cell) => cell.block.name === name)?.block ?? [];
    const waiting = blocks.filter(({ kind }) => kind === "waiting").map(({ name }) => name);
    this.cells = new Map(blocks.flatMap((block) => (block.kind === "waiting" ? last(block.name) : block)).map((block) => {
      const key = `${block.kind} ${block.name}`;
      return [key, Object.assign(previous.get(key) ?? this.cell(block), { block })];
    }));
    for (const [key, cell] of previous) if (!this.cells.has(key)) cell.body.close?.();
    const cells = [...this.cells.values()];
    for (const { element, heading, block } of cells) {
      for (const name of ["width", "rows", "height"]) element.style.setProperty(`--sv-${name}`, block[name] ?? "");
      if (heading.source !== block.title) heading.replaceChildren(rich((heading.source = block.title)));
      heading.hidden = !block.title;
      element.ariaBusy = element.classList.toggle("sv-stale", waiting.includes(block.name));
      // A note that gained a line would push a handle from under the hand.
      if (block.kind === "note") element.style.height = dragging ? element.style.height || (element.isConnected ? `${element.offsetHeight}px` : "") : "";
    }
    arrange(this.element, cells.map((cell) => cell.element));
    await Promise.all(cells.filter(({ block }) => !waiting.includes(block.name)).map(({ body, block }) => body.show(block, dragging)));
  }

  cell({ kind, name }) {
    const body = BLOCK_KINDS[kind](this.context);
    const heading = h("div.sv-heading", { role: "heading", "aria-level": 3 });
    const enlarge = kind === "plot" && this.context.lecture.button(name);
    return { body, heading, element: h(`section.sv-block.sv-block-${kind}`, { "data-name": name }, heading, enlarge, body.element) };
  }

  plots() {
    return [...this.cells.values()].map((cell) => cell.body).filter((body) => body instanceof Plot);
  }
}
