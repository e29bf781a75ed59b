// Samples that pile up as one watches. A plot's `buildup` lists the stages that lead to its figure; each stage
// gives other data to the first few traces. They are played when the plot is in sight, and any new frame ends them.

const STAGE_MS = 90;

export class Buildup {
  /** `draw()` draws the plot, with `applied(spec)` in place of its spec. */
  constructor(element, draw) {
    this.draw = draw;
    this.observer = new IntersectionObserver((entries) => (this.inSight = entries.at(-1).isIntersecting) && this.play(), { threshold: 0.5 });
    this.observer.observe(element);
  }

  /** Takes the stages of a new frame, if any. Returns whether the plot has to be drawn afresh for that. */
  offer(stages = []) {
    const signature = JSON.stringify(stages.at(-1));
    if (signature === this.signature) return false; // the same samples, as after a change of theme
    const interrupted = Boolean(this.stage);
    this.signature = signature;
    clearTimeout(this.timer);
    this.stage = undefined;
    this.stages = matchMedia("(prefers-reduced-motion: reduce)").matches ? [] : [...stages];
    if (this.inSight) this.advance();
    return interrupted || Boolean(this.stage);
  }

  play() {
    if (!this.stage && this.advance()) this.draw();
  }

  advance() {
    this.stage = this.stages?.shift();
    if (this.stage) this.timer = setTimeout(() => (this.advance(), this.draw()), STAGE_MS);
    return this.stage;
  }

  applied(spec) {
    return { ...spec, data: spec.data.map((trace, place) => ({ ...trace, ...this.stage?.[place] })) };
  }

  close() {
    clearTimeout(this.timer);
    this.observer.disconnect();
  }
}
