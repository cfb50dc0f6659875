/** The tag's motion along each axis: position, velocity and acceleration, driven by random jerk. */
import { Agility } from "./agility.js";
import type { Gaussian } from "./gaussian.js";

export const AXES = 3;
export const STATES_PER_AXIS = 3;
export const MOTION_STATES = AXES * STATES_PER_AXIS;
export const positionState = (axis: number): number => STATES_PER_AXIS * axis;
export const velocityState = (axis: number): number => STATES_PER_AXIS * axis + 1;

/** A turn or a change of speed lasts a few seconds. So does a climb, as floor and ceiling end it. */
const MANOEUVRE_S = 3;
const CLIMB_S = 3;
/**
 * The jerk at first and at most, in m²/s⁵. Its root is the change of acceleration in a second: up to half of gravity
 * sideways. Height is the worst measured axis and the steadiest, so its level is kept low.
 */
const LEVEL_JERK = [1, 30] as const;
const VERTICAL_JERK = [0.1, 0.3] as const;
/** A sudden manoeuvre is about this hard, and takes about this long to show through the noise. */
const BURST_M_PER_S2 = 2;
const BURST_AGE_S = 0.3;

/** Writes the matrix that carries one axis forward. */
function transition(axis: number, stepS: number, into: Float64Array): Float64Array {
  const course = axis === 2 ? 1 / (1 + stepS / CLIMB_S) : 1;
  const manoeuvre = 1 / (1 + stepS / MANOEUVRE_S);
  into[0] = 1;
  into[1] = stepS * course;
  into[2] = (stepS * stepS * manoeuvre) / 2;
  into[3] = into[6] = into[7] = 0;
  into[4] = course;
  into[5] = stepS * manoeuvre;
  into[8] = manoeuvre;
  return into;
}

const matrix = new Float64Array(STATES_PER_AXIS ** 2);
const transposed = new Float64Array(STATES_PER_AXIS ** 2);

/** Takes a smoother back across one step. */
export function retrace(later: Gaussian, stepS: number): void {
  for (let axis = 0; axis < AXES; axis++) {
    transition(axis, stepS, matrix);
    for (let i = 0; i < matrix.length; i++) transposed[i] = matrix[3 * (i % 3) + Math.floor(i / 3)];
    later.transform(positionState(axis), transposed);
  }
}

export class Motion {
  /** One for each axis that is solved for. */
  readonly agilities: Agility[];

  constructor(twoD: boolean) {
    this.agilities = [new Agility(...LEVEL_JERK), new Agility(...LEVEL_JERK)];
    if (!twoD) this.agilities.push(new Agility(...VERTICAL_JERK));
  }

  /** Allows for a burst of acceleration that began a moment ago. */
  startle(state: Gaussian, axis: number): void {
    const p = positionState(axis);
    const effects = [BURST_AGE_S ** 2 / 2, BURST_AGE_S, 1];
    for (let i = 0; i < STATES_PER_AXIS; i++) {
      for (let j = 0; j <= i; j++) state.addCovariance(p + i, p + j, effects[i] * effects[j] * BURST_M_PER_S2 ** 2);
    }
    this.agilities[axis].loosen();
  }

  advance(state: Gaussian, stepS: number): void {
    const { agilities } = this;
    // A turn passes the manoeuvre from one level axis to the other.
    const levelJerk = (agilities[0].jerkM2PerS5 + agilities[1].jerkM2PerS5) / 2;
    for (let axis = 0; axis < agilities.length; axis++) {
      const p = positionState(axis);
      const q = (axis < 2 ? levelJerk : agilities[axis].jerkM2PerS5) * stepS;
      const squareS2 = stepS * stepS;
      state.transform(p, transition(axis, stepS, matrix));
      state.addCovariance(p, p, (q * squareS2 * squareS2) / 20);
      state.addCovariance(p, p + 1, (q * squareS2 * stepS) / 8);
      state.addCovariance(p, p + 2, (q * squareS2) / 6);
      state.addCovariance(p + 1, p + 1, (q * squareS2) / 3);
      state.addCovariance(p + 1, p + 2, (q * stepS) / 2);
      state.addCovariance(p + 2, p + 2, q);
    }
  }
}
