// A Play button that sweeps a slider from where it is to its end, as a hand would drag it.
import { h } from "./dom.js";

class Player {
  constructor(control, seconds) {
    Object.assign(this, { control, seconds });
    this.button = h("button.sv-button.sv-play", { onclick: () => (this.playing ? this.stop() : this.start()) }, "Play");
    for (const event of ["pointerdown", "keydown"]) {
      for (const input of [control.slider, control.entry]) input.addEventListener(event, () => this.stop(), true);
    }
    control.element.classList.add("sv-playable");
    control.element.prepend(this.button);
  }

  remove() {
    this.stop();
    this.button.remove();
    this.control.element.classList.remove("sv-playable");
    this.control.player = undefined;
  }

  start() {
    const { min, max, step, valueAsNumber } = this.control.slider;
    const [from, began] = [valueAsNumber > max - step ? Number(min) : valueAsNumber, performance.now()];
    this.control.grabbed = true; // answers that lag behind must not pull the thumb back
    this.button.textContent = "Pause";
    const advance = () => {
      const { slider } = this.control;
      const before = slider.value;
      slider.value = from + ((max - min) * (performance.now() - began)) / (1000 * this.seconds);
      if (slider.value !== before) this.control.slide();
      if (slider.valueAsNumber >= Number(max) || !slider.isConnected) this.stop();
      else this.playing = requestAnimationFrame(advance);
    };
    advance();
  }

  stop() {
    if (!this.playing) return;
    cancelAnimationFrame(this.playing);
    this.playing = undefined;
    this.button.textContent = "Play";
    this.control.grabbed = this.control.moved = false;
    this.control.set(this.control.value, false);
  }
}

/** The slider's control, with a Play button if its field says how many `seconds` a whole sweep takes. */
export function withPlayer(control, { seconds }) {
  if (seconds) control.player = new Player(control, seconds);
  return control;
}
