/** The clock of a replay, with its pause button and slider. Each tab has its own. */
import { element } from "../shared/dom.js";
import { button, Choice, setText } from "./widgets.js";

const SPEEDS = ["0.25", "1", "4", "16"];
/** After a longer wait between frames, as in a hidden tab, the replay carries on from where it was. */
const LONGEST_STEP_S = 1;

export class ReplayBar {
  readonly element: HTMLElement;
  readonly #play = button("Pause", () => this.#toggle());
  readonly #slider = element("input", { type: "range", ariaLabel: "Time", min: "0", step: "any" });
  readonly #speed = new Choice("Speed", SPEEDS);
  readonly #time = element("span", { className: "time" });
  readonly #lengthS: number;
  #isPlaying = true;
  #playedS = 0;
  #askedMs = performance.now();

  constructor(private readonly spanS: [number, number]) {
    this.#lengthS = spanS[1] - spanS[0];
    this.#slider.max = String(this.#lengthS);
    this.#slider.oninput = () => (this.#playedS = this.#slider.valueAsNumber);
    this.#speed.select.value = "1";
    const parts = [this.#play, this.#slider, this.#time, this.#speed.element];
    this.element = element("div", { className: "tools replay" }, ...parts);
  }

  /** Moves the clock on, and returns the recording's time. */
  nowS(): number {
    const nowMs = performance.now();
    const stepS = Math.min((nowMs - this.#askedMs) / 1000, LONGEST_STEP_S) * Number(this.#speed.select.value);
    this.#askedMs = nowMs;
    if (this.#isPlaying) {
      this.#slider.valueAsNumber = this.#playedS = Math.min(this.#playedS + stepS, this.#lengthS);
      if (this.#playedS === this.#lengthS) this.#toggle();
    }
    setText(this.#time, `${this.#playedS.toFixed(1)} of ${this.#lengthS.toFixed(1)} s`);
    return this.spanS[0] + this.#playedS;
  }

  #toggle(): void {
    this.#isPlaying = !this.#isPlaying;
    if (this.#isPlaying && this.#playedS >= this.#lengthS) this.#playedS = 0;
    setText(this.#play, this.#isPlaying ? "Pause" : "Play");
  }
}
