// An enlarged figure among others is a slide. It takes the window and the keyboard, and Back or Escape closes it.
// PageDown and PageUp, which a clicker sends, go through its "Try it" steps and then on to the next figure.

const DIRECTIONS = { PageDown: 1, PageUp: -1 };

export class Slides {
  constructor() {
    this.figures = new Map(); // by their elements, each as app.js reports it to `onState`
    this.behind = [];
    addEventListener("keydown", (event) => this.current && this.press(event), true);
    addEventListener("popstate", () => history.state?.slide || this.close());
  }

  /** Takes note of a figure's new state. */
  follow(el, figure) {
    const before = this.figures.get(el);
    this.figures.set(el, figure);
    if (figure.enlarged && !before?.enlarged && el !== this.current) this.open(el);
    else if (!figure.enlarged && before?.enlarged && el === this.current) this.close();
    if (el === this.current && figure.step >= 0) this.step = figure.step;
  }

  open(el) {
    const previous = this.current;
    this.uncover();
    if (previous) this.figures.get(previous).enlarge(false);
    if (!history.state?.slide) history.pushState({ slide: true }, "");
    Object.assign(this, { current: el, step: Math.max(this.figures.get(el).step, 0) });
    el.classList.add("svp-slide");
    for (let inner = el; inner !== document.body; inner = inner.parentElement) {
      this.behind.push(...[...inner.parentElement.children].filter((other) => other !== inner && !other.inert));
    }
    for (const other of this.behind) other.inert = true;
    el.tabIndex = -1;
    if (!el.contains(document.activeElement)) el.focus();
  }

  uncover() {
    for (const other of this.behind.splice(0)) other.inert = false;
    this.current?.classList.remove("svp-slide");
    this.current = undefined;
  }

  /** The page is left at the figure that was shown last. */
  close() {
    const el = this.current;
    if (!el) return;
    this.uncover();
    this.figures.get(el).enlarge(false);
    const reveal = () => el.scrollIntoView({ block: "nearest" });
    if (history.state?.slide) {
      addEventListener("popstate", () => setTimeout(reveal), { once: true });
      history.back();
    } else setTimeout(reveal); // after the browser has put back its own position
  }

  press(event) {
    if (this.current.querySelector("dialog[open], .sv-actions [open]")) return;
    if (event.key === "Escape") this.close();
    else if (event.key === "Tab") this.keepFocus(event);
    else if (event.key in DIRECTIONS) {
      event.preventDefault();
      event.stopPropagation(); // a slider that has the focus would move
      this.turn(DIRECTIONS[event.key]);
    }
  }

  keepFocus(event) {
    const stops = [...this.current.querySelectorAll("a, button, input, select, summary")].filter(
      (each) => each.tabIndex >= 0 && each.getClientRects().length && !each.closest("details:not([open]) > :not(summary)"));
    const [last, first] = event.shiftKey ? [stops[0], stops.at(-1)] : [stops.at(-1), stops[0]];
    if (![last, this.current, document.body].includes(document.activeElement)) return;
    event.preventDefault();
    first?.focus();
  }

  turn(direction) {
    let step = this.step + direction;
    if (step < 0 || step > this.figures.get(this.current).steps) {
      const places = [...document.querySelectorAll("[data-figure]")].filter((el) => this.figures.has(el));
      const next = places[places.indexOf(this.current) + direction];
      if (!next) return;
      this.open(next);
      this.figures.get(next).enlarge(true);
      step = direction > 0 ? 0 : this.figures.get(next).steps;
    }
    this.step = step;
    this.figures.get(this.current).goTo(step);
  }
}
