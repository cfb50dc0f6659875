/** An extended Kalman filter on one tag's motion and its links' biases, for any kind of measurement. */
import { OBSTRUCTED_VARIANCE_FACTOR } from "../../../base/layout/index.js";
import { Vector } from "../linear.js";
import type { Derivatives, LinkEnd, Measurement } from "../models/measurement.js";
import { Gaussian, SparseRow } from "./gaussian.js";
import { BIAS_CORRELATION_S, LinkBias } from "./link-bias.js";
import { AXES, Motion, MOTION_STATES, positionState, STATES_PER_AXIS } from "./motion.js";

/** The work grows with the square of this. With more anchors, the one heard longest ago gives up its state. */
const MAX_LINKS = 32;
/** A tag found from one round: good to about 30 cm, at an indoor speed and acceleration. */
const START_SIGMAS = [0.3, 1, 1];
/** The white noise of a DW1000 range, generously. */
const NOISE_M = 0.05;
/** The share of a link's bias variance that is the mean of all links; without it a few would take all the weight. */
const POOLED_SHARE = 0.2;
/** An innovation of this many standard deviations halves its own weight. Reflections only lengthen, so long is suspect. */
const LONG_SIGMAS = 1;
const SHORT_SIGMAS = 2;

/** Is told of every linear step that the filter takes, so that it can retrace them. */
export interface Journal {
  advanced(stepS: number): void;
  scaled(state: number, factor: number): void;
  conditioned(row: SparseRow, projection: Float64Array, innovationM: number, varianceM2: number): void;
}

const point = new Vector();
const row = new SparseRow();
const slopes = new Float64Array(AXES);
const projection = new Float64Array(MOTION_STATES + MAX_LINKS);

export class TrackFilter implements Derivatives {
  readonly state: Gaussian;
  journal: Journal | undefined;
  readonly #motion: Motion;
  /** In the order of their states. */
  readonly #biases: LinkBias[] = [];
  #timeS = 0;

  constructor(
    anchorCount: number,
    private readonly twoD: boolean,
  ) {
    this.state = new Gaussian(MOTION_STATES + Math.min(anchorCount, MAX_LINKS));
    this.state.size = MOTION_STATES;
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
      for (let k = 0; k < STATES_PER_AXIS; k++) this.#fade(positionState(axis) + k, 0, sigmas[k] ** 2);
    }
    this.write(positionState, position);
    this.#biases.length = 0;
    this.#timeS = timeS;
  }

  update(measurement: Measurement, offsetM: number): void {
    const { state } = this;
    const stepS = Math.max(0, measurement.timeS - this.#timeS);
    if (stepS > 0) {
      this.#motion.advance(state, stepS);
      this.journal?.advanced(stepS);
      this.#timeS = measurement.timeS;
    }

    row.length = 0;
    const unbiasedM = measurement.predict(this.read(positionState, point), offsetM, this.twoD, this);
    let innovationM = measurement.valueM - unbiasedM;
    let noiseM2 = 0;
    for (let k = 0; k < row.length; k++) {
      if (row.states[k] < MOTION_STATES) continue;
      innovationM -= row.factors[k] * state.mean[row.states[k]];
      noiseM2 += (row.factors[k] * NOISE_M) ** 2;
    }

    state.project(row, projection);
    const expectedM2 = row.dot(projection) + noiseM2 * (measurement.obstructed ? OBSTRUCTED_VARIANCE_FACTOR : 1);
    const sigmas = innovationM > 0 && measurement.errsLong ? LONG_SIGMAS : SHORT_SIGMAS;
    const varianceM2 = expectedM2 + (innovationM / sigmas) ** 2;
    this.journal?.conditioned(row, projection, innovationM, varianceM2);
    state.condition(projection, innovationM, varianceM2);
    this.#learn(innovationM, varianceM2, stepS);
  }

  byPosition({ x, y, z }: Vector): void {
    row.add(positionState(0), (slopes[0] = x));
    row.add(positionState(1), (slopes[1] = y));
    row.add(positionState(2), (slopes[2] = z));
  }

  /** A link's bias is brought up to date only when it is heard, which comes to the same and is quicker. */
  byLink(link: LinkEnd, factor: number): void {
    const biases = this.#biases;
    const bias = biases.find((each) => each.link === link) ?? this.#admit(link);
    let sumM2 = 0;
    for (const each of biases) sumM2 += each.varianceM2;
    const elapsedS = this.#timeS - bias.timeS;
    bias.assumedM2 = bias.varianceM2 + POOLED_SHARE * (sumM2 / biases.length - bias.varianceM2);
    bias.elapsedS = Math.min(elapsedS, BIAS_CORRELATION_S);
    bias.timeS = this.#timeS;
    this.#fade(bias.state, Math.exp(-elapsedS / BIAS_CORRELATION_S), bias.assumedM2);
    row.add(bias.state, factor);
  }

  #learn(innovationM: number, varianceM2: number, stepS: number): void {
    const { agilities } = this.#motion;
    for (let axis = 0; axis < agilities.length; axis++) {
      const pull = (slopes[axis] * innovationM) / varianceM2;
      const information = slopes[axis] ** 2 / varianceM2;
      agilities[axis].learn(pull, information, stepS);
      if (agilities[axis].isStartled(pull, information, stepS)) this.#motion.startle(this.state, axis);
    }
    for (let k = 0; k < row.length; k++) {
      const state = row.states[k];
      if (state < MOTION_STATES) continue;
      this.#biases[state - MOTION_STATES].learn(this.state.mean[state], this.state.variance(state), innovationM);
    }
  }

  /** Keeps a share of a state, and makes up the rest with noise, so that left alone it tends to `variance`. */
  #fade(state: number, keep: number, variance: number): void {
    this.state.scale(state, keep);
    this.state.addCovariance(state, state, (1 - keep * keep) * variance);
    this.journal?.scaled(state, keep);
  }

  #admit(link: LinkEnd): LinkBias {
    const biases = this.#biases;
    let state = MOTION_STATES + biases.length;
    if (state === this.state.capacity) state = biases.reduce((a, b) => (b.timeS < a.timeS ? b : a)).state;
    this.state.size = Math.max(this.state.size, state + 1);
    return (biases[state - MOTION_STATES] = new LinkBias(link, state));
  }
}
