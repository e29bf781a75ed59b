// The app in the browser. It holds no state of its own: it sends requests, and shows what Python answers.
import { h, rich } from "./dom.js";
import { Connection } from "./connection.js";
import { ControlSet } from "./controls.js";
import { Theme } from "./theme.js";
import { Stage } from "./blocks.js";
import { Exporter } from "./export.js";
import { fitFormulas } from "./formulas.js";
import { Lecture } from "./lecture.js";
import { Sidebar } from "./sidebar.js";
import { groupTabs } from "./tabs.js";
import { Steps } from "./steps.js";
import { Strip } from "./strip.js";
import { Uploader } from "./upload.js";
import { withMoves, writeAddress } from "./page.js";

const TROUBLE = {
  slow: "The server is not answering. It may be busy, or gone.",
  offline: "The connection to the server has dropped.",
  dead: "The server has stopped.",
  revive: "Run the cell again.",
};
const SEARCH_SENT = 10000; // enough for Python to see that an address is over its limit

class App {
  constructor(el, { transport, plotly, ownsPage = false, trouble, standIn, start, note, resume, link, onState }) {
    Object.assign(this, { plotly, ownsPage, standIn, start, note, onState, hostLink: link, troubles: { ...TROUBLE, ...trouble } });
    this.root = h("div.sv-app", { "data-status": "busy" });
    this.alerts = Object.fromEntries(["lost", "failure", "notice"].map((name) => [name, h(`div.sv-alert.sv-${name}`, { role: "alert" })]));
    this.root.append(standIn ?? "", this.alerts.lost);
    el.append(this.root);
    this.root.classList.toggle("sv-page", this.ownsPage);
    if (this.ownsPage) addEventListener("popstate", this.returnToAddress);
    this.connection = new Connection(transport, (message) => this.receive(message), (health) => this.showHealth(health));
    this.connection.open(this.ownsPage ? location.search.slice(0, SEARCH_SENT) : "", resume?.slice(0, SEARCH_SENT));
  }

  send(message) {
    this.connection.send(message);
  }

  request = (message) => {
    this.alerts.notice.replaceChildren();
    this.dragging = message.dragging;
    this.moved = message.name !== "link";
    this.connection.request(message);
    this.showStatus("busy");
    this.keepAddress();
  };

  /** The address of what the controls show. A drag of a handle, or a button, means nothing until Python has answered it. */
  latestAddress() {
    const isSetting = ({ type, name }) => type === "set" && !this.options?.get(name)?.field.derived;
    return withMoves(this.address, this.connection.pending().filter(isSetting));
  }

  /** While Python is out of reach, the address follows the controls all the same, so that a reload loses nothing. */
  keepAddress() {
    if (this.trouble && this.ownsPage && this.address && !this.dragging) writeAddress(this.latestAddress(), false);
  }

  receive(message) {
    if (this.uploader?.takes(message)) return;
    if (message.type === "layout") this.views || this.build(message);
    else if (!this.views) return;
    else if (message.type === "state") this.showState(message);
    else if (message.type === "summary") this.sidebar.showSummary(message);
    else if (message.type === "joined") this.exporter.askAgain();
    else if ("export" in message) this.exporter.receive(message);
    else if (message.type === "notice") this.showNotice(message.messages);
    else this.enqueue(message);
  }

  build(layout) {
    this.views = layout.views;
    this.theme = new Theme(this.root, this.ownsPage, layout, () => this.repaint());
    this.small = Boolean(layout.controls);
    this.lecture = new Lecture(this.root, this.ownsPage, layout.lecture, this.request);
    const shared = { theme: this.theme, lecture: this.lecture };
    this.sidebar = this.small ? new Strip(layout, this.request) : new Sidebar(layout, shared, this.request);
    this.stage = new Stage({ ...shared, request: this.request, controls: (group) => this.options.elements(group) });
    this.exporter = new Exporter(this);
    this.uploader = new Uploader(this);
    this.tabs = this.views.map(({ name, title }) =>
      h("button.sv-tab", { role: "tab", "data-view": name, onclick: () => this.request({ type: "set", name: "view", value: name }) }, title));
    this.lookFor = h("p.sv-look-for");
    this.toolbar = h("div.sv-toolbar");
    this.formula = h("div.sv-formula-body");
    this.formulaFitter = fitFormulas(this.formula);
    this.progress = h("div.sv-progress", { role: "progressbar", "aria-label": "Computing" });
    const toggle = h("button.sv-button.sv-theme", { title: "Switch between light and dark.", "aria-label": "Light or dark", onclick: () => this.theme.toggle() });
    const lessons = this.ownsPage && window.stablevizLessons &&
      h("a.sv-button", { href: window.stablevizLessons, target: "_blank", title: "The lessons, in a new tab." }, "Lessons");
    const header = h("header.sv-header", {},
      h("nav.sv-tabs", { role: "tablist", onkeydown: (event) => this.stepTab(event) }, groupTabs(this.views, this.tabs)),
      h("div.sv-actions", {}, lessons, this.lecture.menu.element, this.exporter.menu.element, this.ownsPage && toggle), this.progress);
    const alerts = h("div.sv-alerts", {}, this.uploader.element, this.exporter.status, this.alerts.failure, this.alerts.notice);
    const brand = h("div.sv-brand", {},
      this.start ? h("a", { href: this.start, title: "The front page says what this is about." }, "stableviz", h("small", {}, "Start here")) : h("b", {}, "stableviz"),
      rich("<i>X</i> is a Lévy process, and <i>M</i> its running maximum."));
    if (!this.small) header.prepend(brand.cloneNode(true)); // for a phone, whose sidebar is at the foot
    const { back, parameters } = this.lecture;
    this.root.addEventListener("focusin", ({ target }) => target.matches(".sv-main :focus-visible") && target.scrollIntoView({ block: "nearest" }));
    this.intro = h("div.sv-intro", {}, back, this.lookFor, this.toolbar, parameters);
    this.root.append(
      this.small ? h("div.sv-figure", {}, header, alerts, back, this.stage.element, this.sidebar.element, parameters) : h("div.sv-layout", {},
        h("div.sv-column", {}, brand, this.sidebar.element, this.note && h("p.sv-host-note", {}, this.note)),
        h("div.sv-main", {}, header, this.intro, alerts, this.stage.element,
          h("details.sv-formula", {}, h("summary", { title: "The mathematics behind this view." }, "The formula"), this.formula))),
      this.exporter.dialog,
    );
    if (layout.stops.length) this.addSteps(layout.stops, this.root.querySelector(".sv-figure, .sv-layout"));
    this.root.classList.toggle("sv-alone", this.views.length === 1);
    this.root.classList.toggle("sv-small", this.small);
    this.root.classList.toggle("sv-selective", layout.selective);
    this.resizer = new ResizeObserver(() => requestAnimationFrame(() => this.fitStage()));
    for (const part of [this.intro, this.sidebar.element]) this.resizer.observe(part);
  }

  addSteps(stops, figure) {
    this.steps = new Steps(stops, this.request, () => this.stage.element.scrollIntoView({ block: "nearest" }));
    const guided = h("div.sv-guided");
    figure.replaceWith(guided);
    guided.append(this.steps.row, figure, this.steps.element);
  }

  /** Tells the style sheet how much of the window's height is above the figures, and how much is below. */
  fitStage() {
    const above = this.intro.getBoundingClientRect().bottom - this.root.getBoundingClientRect().top;
    for (const name of ["--sv-above", "--sv-top"]) this.root.style.setProperty(name, `${Math.round(above)}px`);
    const sheet = `${this.root.querySelector(".sv-column")?.offsetHeight ?? 0}px`; // on a phone, the controls at the foot
    this.root.style.setProperty("--sv-sheet", sheet);
    if (!this.root.querySelector(".sv-unfolded")) this.root.style.setProperty("--sv-folded-sheet", sheet);
  }

  stepTab({ key, target }) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const next = this.tabs.at((this.tabs.indexOf(target) + step) % this.tabs.length);
    next.focus();
    next.click();
  }

  showState(state) {
    if (this.connection.isOutdated(state)) return;
    if (state.view !== this.view) this.openView(state.view);
    this.sidebar.showState(state);
    this.options.show(state.values, state.hidden, state.idle);
    this.lecture.showState(state, new Map([...this.sidebar.sets.current, ...this.options]));
    if (state.address !== this.address) this.showStatus("busy"); // Python may have made the move
    this.address = state.address;
    this.steps?.show(state.address);
    if (this.ownsPage && !this.dragging) writeAddress(state.address, this.moved);
    this.onState?.({
      enlarged: Boolean(state.values.enlarge),
      step: this.steps?.current ?? 0,
      steps: this.steps?.copies.length ?? 0,
      enlarge: (on) => this.lecture.enlarge(!on ? "" : this.root.matches(".sv-selective") ? "all" : this.views.find(({ name }) => name === this.view).panel),
      goTo: (place) => this.steps && this.request({ type: "set", name: "step", value: place }),
    });
  }

  returnToAddress = () => {
    const value = location.search.slice(0, SEARCH_SENT);
    if (this.views) this.request({ type: "set", name: "link", value });
  };

  openView(name) {
    const view = this.views.find((candidate) => candidate.name === name);
    this.view = this.root.dataset.view = name;
    for (const tab of this.tabs) {
      tab.ariaSelected = tab.dataset.view === name;
      tab.tabIndex = tab.dataset.view === name ? 0 : -1;
    }
    this.options = new ControlSet(view.options, this.request);
    if (this.small) this.sidebar.fill((option) => this.option(option));
    else this.toolbar.replaceChildren(...this.options.elements(""));
    this.showLookFor();
    this.formula.innerHTML = view.formula; // MathML made from the view's own source
    this.alerts.failure.replaceChildren();
    this.drawn = undefined;
    this.stage.show([]);
    this.fitStage();
  }

  option(name) {
    return this.options.get(`${this.view}.${name}`) ?? this.options.get(name);
  }

  /** While a control is `held` the sentence keeps its height, or a handle could move from under the hand. */
  showLookFor(sentence, held = false) {
    sentence ||= this.views.find(({ name }) => name === this.view).lookFor;
    if (!held) this.lookFor.style.height = "";
    if (sentence === this.sentence) return;
    if (held) this.lookFor.style.height = getComputedStyle(this.lookFor).height;
    this.lookFor.replaceChildren(rich((this.sentence = sentence)));
  }

  /** Frames can arrive faster than they are drawn. Only the latest is. */
  async enqueue(message) {
    this.next = message;
    if (this.drawing) return;
    this.drawing = true;
    this.stage.context.plotly = await this.plotly;
    while (this.next) {
      await new Promise((resolve) => setTimeout(resolve));
      const latest = this.next;
      this.next = undefined;
      if (latest.view === this.view && !this.closed) await this.showAnswer(latest);
    }
    this.drawing = false;
  }

  async showAnswer(message) {
    let problem = message.message;
    this.standIn?.remove();
    try {
      if (message.frame) await this.showFrame((this.drawn = message));
    } catch (error) {
      problem = `The figure could not be drawn: ${error.message ?? error}`;
    }
    const old = this.drawn && this.drawn !== message;
    this.alerts.failure.textContent = problem ? problem + (old ? " The faded figure is out of date." : "") : "";
    this.stage.element.classList.toggle("sv-stale", Boolean(problem));
    const more = message.prepared || this.connection.isOutdated(message) || message.address !== this.address || (message.frame?.progress ?? 1) < 1;
    this.showStatus(problem ? "stale" : more ? "busy" : "ready");
  }

  showFrame(message) {
    const { blocks, shown, ranges, progress, look_for } = message.frame;
    this.showLookFor(look_for, message.dragging || message.paused);
    for (const [name, range] of Object.entries(ranges)) this.option(name).setRange(range);
    if (!this.connection.isOutdated(message)) {
      for (const [name, value] of Object.entries(shown)) if (value !== null) this.option(name)?.show(value);
    }
    this.lecture.showParameters(message.parameters);
    this.progress.style.setProperty("--sv-done", progress ?? "");
    this.progress.ariaValueNow = progress === null ? null : Math.round(100 * progress);
    return this.stage.show(blocks, message.dragging);
  }

  repaint() {
    this.sidebar?.showSummary();
    if (this.drawn) this.stage.show(this.drawn.frame.blocks, false);
  }

  showStatus(status) {
    this.status = status;
    const shown = this.trouble ? "lost" : status;
    if (shown !== this.root.dataset.status) this.root.dataset.status = shown;
  }

  showNotice(messages) {
    const dismiss = h("button.sv-button", { onclick: () => this.alerts.notice.replaceChildren() }, "Dismiss");
    this.alerts.notice.replaceChildren(h("div", {}, messages.map((text) => h("p", {}, text))), dismiss);
  }

  showHealth(health) {
    this.trouble = this.troubles[health];
    const remedy = this.ownsPage ? "Reloading brings you back to where you were." : health === "dead" ? this.troubles.revive : "";
    const reload = this.ownsPage && h("button.sv-button", { onclick: () => location.reload() }, "Reload");
    this.alerts.lost.replaceChildren(...(this.trouble ? [h("p", {}, `${this.trouble} ${remedy}`), reload || ""] : []));
    this.showStatus(this.status ?? "busy");
    this.keepAddress();
  }

  plots() {
    return this.stage.plots();
  }

  link() {
    const address = this.latestAddress();
    if (this.hostLink) return this.hostLink(address);
    return `${this.ownsPage ? location.origin + location.pathname : ""}?${address}`;
  }

  close() {
    this.closed = true;
    removeEventListener("popstate", this.returnToAddress);
    this.stage?.show([]);
    for (const observer of [this.resizer, this.formulaFitter]) observer?.disconnect();
    for (const part of [this.theme, this.lecture, this.exporter, this.connection]) part?.close();
  }
}

/**
 * Shows the app in `el`, and returns a function that removes it. The host gives:
 * - `transport`: the line to a Python `Conversation`, as connection.js describes it;
 * - `plotly`: a promise of plotly.js;
 * - `ownsPage`: whether the app may take the window's height and the address;
 * - `trouble`: its own words for any of "slow", "offline" and "dead", and for how to "revive" a figure that is dead;
 * - `standIn`: an element to show in place of the app until there is a figure;
 * - `start`: the address of the front page, if the host has one;
 * - `note`: a sentence of its own, to stand under the dashboard's controls;
 * - `resume`: a whole state to open on, and `link(state)`: the address that opens this figure on that state;
 * - `onState(figure)`: hears whether the figure is `enlarged`, and its `step` of so many `steps`. It may call `enlarge(on)` and `goTo(step)`.
 */
export function mount(el, host) {
  const app = new App(el, host);
  return () => app.close();
}
