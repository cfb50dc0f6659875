/** How a crystal strays from its mean frequency. See docs/internals/models.md. */
import type { Random } from "./random.js";

/** The Allan deviation at 1 s of its white frequency noise, and of the random walk of its frequency. */
const WHITE_DEVIATION = 3.2e-10;
const WALK_DEVIATION = 2e-9;
/** The walk is the room's temperature at work, so it does not go on for ever. */
const WALK_MEMORY_S = 600;
/** The radio warms its crystal after the start: by a frequency error of this σ, which fades with this time. */
const WARM_UP_ERROR = 0.5e-6;
const WARM_UP_S = 60;

/** The phase is drawn at these steps, and is linear between them. Within one it would stray by 10 ps. */
const STEP_S = 0.004;
/** Longer than the 17 s for which a radio can be asked to look ahead, and some way back. */
const KEPT_STEPS = 8192;

export class Wander {
  readonly #gainedS = new Float64Array(KEPT_STEPS);
  readonly #warmUp: number;
  #drawn = 0;
  #walk = 0;

  /** `scale` multiplies all of it. */
  constructor(
    private readonly random: Random,
    private readonly scale: number,
  ) {
    this.#warmUp = random.gaussian(WARM_UP_ERROR);
  }

  /** How far the crystal is ahead of its mean pace. */
  gainedS(timeS: number): number {
    const steps = Math.max(0, timeS / STEP_S);
    const step = Math.floor(steps);
    while (this.#drawn <= step) this.#draw();
    const [before, after] = [this.#at(step), this.#at(step + 1)];
    return before + (after - before) * (steps - step);
  }

  /** Its frequency's error, as a fraction. */
  errorAt(timeS: number): number {
    return (this.gainedS(timeS + STEP_S) - this.gainedS(timeS)) / STEP_S;
  }

  #at(step: number): number {
    return this.#gainedS[Math.max(step, this.#drawn + 1 - KEPT_STEPS) % KEPT_STEPS];
  }

  #draw(): void {
    const { random } = this;
    this.#walk += random.gaussian(WALK_DEVIATION * Math.sqrt(3 * STEP_S)) - (this.#walk * STEP_S) / WALK_MEMORY_S;
    const warmUp = this.#warmUp * Math.exp((-this.#drawn * STEP_S) / WARM_UP_S);
    const gainS = (this.#walk + warmUp) * STEP_S + random.gaussian(WHITE_DEVIATION * Math.sqrt(STEP_S));
    const nextS = this.#at(this.#drawn) + this.scale * gainS;
    this.#gainedS[++this.#drawn % KEPT_STEPS] = nextS;
  }
}
