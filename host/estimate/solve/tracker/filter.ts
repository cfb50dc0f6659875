/** An extended Kalman filter on one tag's motion and its links' biases, for any kind of measurement. */
import { Vector } from "../linear.js";
import type { Derivatives, Measurement } from "../models/measurement.js";
import { BiasedState } from "./biased-state.js";
import { BIAS_CORRELATION_S } from "./link-bias.js";
import { AXES, Motion, MOTION_STATES, positionState, retrace, STATES_PER_AXIS } from "./motion.js";

/** A tag found from one round: good to about 30 cm, at an indoor speed and acceleration. */
const START_SIGMAS = [0.3, 1, 1];

const point = new Vector();
const slopes = new Float64Array(AXES);

export class TrackFilter extends BiasedState implements Derivatives {
  readonly #motion: Motion;

  constructor(
    anchorCount: number,
    private readonly twoD: boolean,
  ) {
    super(MOTION_STATES, anchorCount, BIAS_CORRELATION_S);
    this.#motion = new Motion(twoD);
  }

  /** Reads position or velocity, given the function that names its state. */
  read(stateOf: (axis: number) => number, into: Vector): Vector {
    const { mean } = this.state;
    return into.set(mean[stateOf(0)], mean[stateOf(1)], mean[stateOf(2)]);
  }

  write(stateOf: (axis: number) => number, { x, y, z }: Vector): void {
    const { mean } = this.state;
    mean[stateOf(0)] = x;
    mean[stateOf(1)] = y;
    mean[stateOf(2)] = z;
  }

  /** Forgets the motion and the biases, which belong to the place where the tag was thought to be. */
  restart(position: Vector, timeS: number, positionSigmaM = START_SIGMAS[0]): void {
    const sigmas = START_SIGMAS.with(0, positionSigmaM);
    for (const [axis, agility] of this.#motion.agilities.entries()) {
      agility.loosen();
      for (let k = 0; k < STATES_PER_AXIS; k++) this.fade(positionState(axis) + k, 0, sigmas[k] ** 2);
    }
    this.write(positionState, position);
    this.forgetBiases();
    this.heardS = timeS;
  }

  update(measurement: Measurement, offsetM: number): void {
    const stepS = Math.max(0, measurement.timeS - this.heardS);
    if (stepS > 0) {
      this.#motion.advance(this.state, stepS);
      this.journal?.moved((later) => retrace(later, stepS));
      this.heardS = measurement.timeS;
    }
    this.row.length = 0;
    this.condition(measurement, measurement.predict(this.read(positionState, point), offsetM, this.twoD, this));
    this.#learn(stepS);
  }

  byPosition({ x, y, z }: Vector): void {
    this.row.add(positionState(0), (slopes[0] = x));
    this.row.add(positionState(1), (slopes[1] = y));
    this.row.add(positionState(2), (slopes[2] = z));
  }

  #learn(stepS: number): void {
    const { innovationM, varianceM2 } = this;
    const { agilities } = this.#motion;
    for (let axis = 0; axis < agilities.length; axis++) {
      const pull = (slopes[axis] * innovationM) / varianceM2;
      const information = slopes[axis] ** 2 / varianceM2;
      agilities[axis].learn(pull, information, stepS);
      if (agilities[axis].isStartled(pull, information, stepS)) this.#motion.startle(this.state, axis);
    }
  }
}
