// One plotly figure: sized by its box, themed, with clicks and handles reported to Python.
import { h, arrange, plain } from "./dom.js";
import { Buildup } from "./buildup.js";
import { Handle } from "./handles.js";
import { alike, sketch, swapImages } from "./sketch.js";

const PLOT_CONFIG = { displayModeBar: false, showTips: false, scrollZoom: false, doubleClick: "reset" };
const DESIGN_FONT_PX = 15; // the app's font size that figures' sizes are written for
const CLICK_SLACK_PX = 4;
const SUBSCRIPTS = { 1: "₁", 2: "₂", "+": "₊", "−": "₋" };
const SCENE_ASPECT = 1.05; // plotly fits a 3D scene to the height, and crops the sides of a taller one
const NARROW_PX = 380; // a legend inside a narrower plot would cover its curves

/** Multiplies every font size, margin and shift of a label, so that figures grow with the page's text. */
function enlarge(value, factor, sized = false) {
  for (const [key, item] of Object.entries(value)) {
    if (typeof item === "number" && (sized === "margin" || (sized && key === "size") || /^[xy]shift$/.test(key))) value[key] = Math.round(item * factor);
    else if (item && typeof item === "object" && typeof item[0] !== "number") {
      enlarge(item, factor, key === "margin" ? key : /font$/.test(key));
    }
  }
}

/** A list in lines of about so many characters. Plotly would take text from a file for markup, so it is plain. */
function inLines(items, characters) {
  const lines = [];
  for (const item of items.map((text) => plain(text.replace(/<sub>(.)<\/sub>/g, (whole, sign) => SUBSCRIPTS[sign] ?? whole)))) {
    if (lines.length && lines.at(-1).length + item.length < characters) lines.push(`${lines.pop()},  ${item}`);
    else lines.push(item);
  }
  return lines.map((line) => line.replace(/[&<%$]/g, (sign) => `&#${sign.charCodeAt(0)};`)); // %{…} is a template, and $…$ is TeX
}

export class Plot {
  constructor({ plotly, theme, request }) {
    Object.assign(this, { plotly, theme, request });
    this.graph = h("div.sv-graph");
    this.knobs = h("div");
    this.element = h("div.sv-plot", {}, this.graph, this.knobs);
    this.handles = new Map();
    this.observer = new ResizeObserver(() => this.measure() && this.draw());
    this.observer.observe(this.element);
  }

  show(block, dragging) {
    const before = this.block?.spec;
    Object.assign(this, { block, dragging });
    this.element.classList.toggle("sv-clickable", block.clickable);
    if (!before) this.measure();
    if (block.buildup?.length) this.buildup ??= new Buildup(this.element, () => this.draw());
    if (this.buildup?.offer(block.buildup) || !this.listening || this.dark !== this.theme.dark) return this.draw();
    if (dragging && sketch(this.graph, before, block.spec)) {
      this.provisional = true;
      if (!swapImages(this.graph, before.layout, block.spec.layout)) return this.adorn();
    } else if ((this.provisional && !dragging) || !alike(before, block.spec)) return this.draw();
    this.showHandles();
  }

  /** Whether the size has changed. */
  measure() {
    const { clientWidth: width, clientHeight: height } = this.element;
    if (width === this.size?.width && height === this.size?.height) return false;
    this.size = { width, height };
    this.textScale = parseFloat(getComputedStyle(this.element).fontSize) / DESIGN_FONT_PX;
    return true;
  }

  figure() {
    const { data, layout } = this.theme.recolour(this.buildup?.applied(this.block.spec) ?? this.block.spec);
    enlarge(layout, this.textScale);
    for (const { line, marker } of data) {
      if (line?.width) line.width *= this.textScale;
      if (typeof marker?.size === "number") marker.size *= this.textScale;
    }
    const touch = matchMedia("(pointer: coarse)").matches; // a finger on a flat plot scrolls the page
    const { legend } = layout;
    if (this.size.width < NARROW_PX * this.textScale && legend?.x !== undefined) {
      if (legend.x > 1) layout.margin.r = layout.margin.l / 4; // it stood in that margin
      const x = -layout.margin.l / (this.size.width - layout.margin.l - layout.margin.r) + 0.01; // the figure's left edge
      const above = { orientation: "h", x, xanchor: "left", y: 1, yanchor: "bottom" };
      layout.legend = { ...legend, ...above, font: { size: 12 }, bgcolor: "rgba(0,0,0,0)" }; // clear, for the top tick
    }
    const uirevision = JSON.stringify([layout.xaxis?.range, layout.yaxis?.range]); // a refit ends a zoom on both axes
    const defaults = { uirevision, ...(touch && !layout.scene && { dragmode: false }) };
    if (layout.scene) {
      const spare = Math.max(0, 1 - (SCENE_ASPECT * this.size.width) / this.size.height) / 2;
      layout.scene.domain = { y: [spare, 1 - spare] };
    }
    const camera = this.graph._fullLayout?.scene?._scene?.getCamera?.();
    if (layout.scene && camera) layout.scene.camera = camera; // uirevision misses a turn that ends off the canvas
    return { data, layout: { ...defaults, ...layout, ...this.size } };
  }

  async draw() {
    if (!this.block || !this.size.width) return;
    const { data, layout } = this.figure();
    Object.assign(this, { dark: this.theme.dark, provisional: false }); // provisional: to be redrawn after the drag
    if (this.dragging) this.holdAxes(layout);
    const legendHeight = () => this.graph.querySelector(".legend .bg")?.getAttribute("height");
    const before = legendHeight();
    // Where axes shrink to keep their scales equal, react goes on using their first ranges. Relayout forgets those.
    const refits = layout.xaxis?.constrain === "domain" && this.listening && this.graph.layout.uirevision !== layout.uirevision;
    const ranges = refits && { "xaxis.range": [...layout.xaxis.range], "yaxis.range": [...layout.yaxis.range] };
    await this.plotly.react(this.graph, data, layout, PLOT_CONFIG);
    if (ranges && !this.closed) await this.plotly.relayout(this.graph, ranges);
    // A legend that has gained or lost a row can be left where the old margin put it.
    if (before && before !== legendHeight() && !this.closed) await this.plotly.redraw(this.graph);
    if (this.closed) return;
    if (!this.listening) this.listen();
    this.showHandles();
  }

  /** Draws only the annotations, shapes and images that have changed: plotly skips the arrays that it already holds. */
  async adorn() {
    const { annotations, shapes, images } = this.figure().layout;
    await this.plotly.react(this.graph, this.graph.data, { ...this.graph.layout, annotations, shapes, images });
    if (!this.closed) this.showHandles();
  }

  /** Axes that plotly would refit keep their ranges while a slider moves. */
  holdAxes(layout) {
    for (const [name, axis] of Object.entries(layout)) {
      const range = /^[xy]axis\d*$/.test(name) && !axis.range && this.graph.layout?.[name]?.range;
      if (!range) continue;
      Object.assign(axis, { range: [...range], autorange: false });
      this.provisional = true;
    }
  }

  showHandles() {
    const { handles } = this.block;
    const make = (name) => this.handles.get(name) ?? new Handle(this.graph, this.theme, this.request);
    this.handles = new Map(handles.map(({ name }) => [name, make(name)]));
    arrange(this.knobs, [...this.handles.values()].map((handle) => handle.element));
    for (const spec of handles) this.handles.get(spec.name).show(spec);
  }

  listen() {
    this.listening = true;
    const inSpace = () => Boolean(this.block.spec.layout.scene);
    let hovered, pressed;
    this.graph.on("plotly_relayout", () => this.showHandles());
    this.graph.on("plotly_click", ({ points }) => inSpace() || this.click(points[0]));
    // In 3D plotly calls the start of every turn a click, so there a click is a press that does not move.
    this.graph.on("plotly_hover", ({ points }) => (hovered = points[0]));
    this.graph.on("plotly_unhover", () => (hovered = undefined));
    this.element.addEventListener("pointerdown", (event) => (pressed = { event, hovered }), true);
    this.element.addEventListener("pointerup", ({ clientX, clientY }) => {
      const still = pressed && Math.hypot(clientX - pressed.event.clientX, clientY - pressed.event.clientY) < CLICK_SLACK_PX;
      if (still && inSpace()) this.click(pressed.hovered ?? hovered);
    }, true);
  }

  click(point) {
    if (!point || !this.block.clickable) return;
    const index = [point.pointNumber].flat().at(-1);
    const trace = typeof point.data.meta === "string" ? point.data.meta : "";
    this.request({ type: "point", name: this.block.name, x: point.x, y: point.y, index, trace });
  }

  /** The figure as a data URL, as it is zoomed, with its title, its legend, marks for its handles and its `parameters`. */
  image(format, parameters) {
    const layout = structuredClone(this.graph.layout);
    for (const [name, part] of Object.entries(this.theme.recolour(this.block.alone))) {
      layout[name] = typeof part === "object" ? { ...layout[name], ...part, ...(layout[name]?.range && { range: layout[name].range }) } : part;
    }
    if (this.block.title) {
      layout.title = { text: this.block.title, x: 0.01, xanchor: "left", y: 1, yanchor: "top", pad: { t: 14 }, font: { size: 16 } };
      layout.margin.t += 32;
    }
    const labels = [...this.handles.values()].filter(({ element }) => !element.matches("[hidden], .sv-beyond"));
    const onAxis = (letter, reference, value) => (layout[`${letter}axis${reference.slice(1)}`]?.type === "log" ? Math.log10(value) : value);
    layout.annotations = (layout.annotations ?? []).concat(labels.map(({ spec: { x, y, xref, yref, label, colour } }) => ({
      ...{ x: onAxis("x", xref, x), y: onAxis("y", yref, y), xref, yref, xanchor: "center", yanchor: "middle" },
      ...{ text: label || "●", showarrow: false, font: { color: this.theme.recolour(colour) }, ...(label && { bgcolor: layout.paper_bgcolor }) },
    })));
    const width = Math.max(this.size.width, 720);
    const font = { size: Math.round(13 * this.textScale), color: this.theme.recolour(this.theme.colours.muted) };
    const lines = inLines(parameters, (width - 20) / (0.6 * font.size));
    const foot = { x: 0, y: 0, xref: "paper", yref: "paper", xanchor: "left", yanchor: "top", xshift: 8 - layout.margin.l, yshift: -layout.margin.b };
    layout.annotations.push({ ...foot, text: lines.join("<br>"), align: "left", showarrow: false, font });
    const footer = Math.round(1.5 * font.size * (lines.length + 0.5));
    layout.margin.b += footer;
    const size = { width, height: Math.max(this.size.height + 32, 480) + footer };
    return this.plotly.toImage({ data: this.graph.data, layout }, { format, ...size, scale: format === "png" ? 2 : 1 });
  }

  close() {
    this.closed = true;
    this.observer.disconnect();
    this.buildup?.close();
    this.plotly.purge(this.graph);
  }
}
