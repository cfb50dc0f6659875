/** A filter's states of motion, followed by one for each link's bias, and the robust update that both share. */
import { OBSTRUCTED_VARIANCE_FACTOR } from "../../../base/layout/index.js";
import type { LinkEnd, Measurement } from "../models/measurement.js";
import type { BackwardPass } from "./backward.js";
import { Gaussian, SparseRow } from "./gaussian.js";
import { LinkBias } from "./link-bias.js";

/** The work grows with the square of this. With more anchors, the one heard longest ago gives up its state. */
export const MAX_LINKS = 32;
/** The white noise of a DW1000 range, generously. */
const NOISE_M = 0.05;
/** The share of a link's bias variance that is the mean of all links; without it a few would take all the weight. */
const POOLED_SHARE = 0.2;
/** An innovation of this many standard deviations halves its own weight. Reflections only lengthen, so long is suspect. */
const LONG_SIGMAS = 1;
const SHORT_SIGMAS = 2.5;
/** A range that is marked as obstructed, and is long as well, is the more suspect. */
const OBSTRUCTED_SIGMAS = 0.7;

export abstract class BiasedState {
  readonly state: Gaussian;
  /** Is told of every linear step that the filter takes, so that it can retrace them. */
  journal: BackwardPass | undefined;
  /** The last measurement, less what the position before it explains. */
  residualM = 0;
  /** The derivatives of the measurement in hand. */
  protected readonly row = new SparseRow();
  /** Of the last measurement: its innovation, and the variance of that before and after the robust update's share. */
  protected innovationM = 0;
  protected expectedM2 = 0;
  protected varianceM2 = 0;
  /** The time of the latest measurement. */
  protected heardS = 0;
  readonly #projection: Float64Array;
  /** In the order of their states. */
  readonly #biases: LinkBias[] = [];

  constructor(
    private readonly motionStates: number,
    anchorCount: number,
    private readonly biasCorrelationS: number,
  ) {
    this.state = new Gaussian(motionStates + Math.min(anchorCount, MAX_LINKS));
    this.state.size = motionStates;
    this.#projection = new Float64Array(this.state.capacity);
  }

  /** A link's bias is brought up to date only when it is heard, which comes to the same and is quicker. */
  byLink(link: LinkEnd, factor: number): void {
    const biases = this.#biases;
    const bias = biases.find((each) => each.link === link) ?? this.#admit(link);
    let sumM2 = 0;
    for (const each of biases) sumM2 += each.varianceM2;
    const elapsedS = this.heardS - bias.timeS;
    bias.assumedM2 = bias.varianceM2 + POOLED_SHARE * (sumM2 / biases.length - bias.varianceM2);
    bias.elapsedS = Math.min(elapsedS, this.biasCorrelationS);
    bias.timeS = this.heardS;
    this.fade(bias.state, Math.exp(-elapsedS / this.biasCorrelationS), bias.assumedM2);
    this.row.add(bias.state, factor);
  }

  /** The update, once `row` is filled. `unbiasedM` is the prediction without the links' biases. */
  protected condition(measurement: Measurement, unbiasedM: number): void {
    const { state, row, motionStates } = this;
    const projection = this.#projection;
    let innovationM = (this.residualM = measurement.valueM - unbiasedM);
    let noiseM2 = measurement.noiseM2 ?? 0;
    for (let k = 0; k < row.length; k++) {
      if (row.states[k] < motionStates) continue;
      innovationM -= row.factors[k] * state.mean[row.states[k]];
      noiseM2 += (row.factors[k] * NOISE_M) ** 2;
    }

    state.project(row, projection);
    const expectedM2 = row.dot(projection) + noiseM2 * (measurement.obstructed ? OBSTRUCTED_VARIANCE_FACTOR : 1);
    const longSigmas = measurement.obstructed ? OBSTRUCTED_SIGMAS : LONG_SIGMAS;
    const sigmas = innovationM > 0 && measurement.errsLong ? longSigmas : SHORT_SIGMAS;
    const varianceM2 = expectedM2 + (innovationM / sigmas) ** 2;
    this.journal?.conditioned(row, projection, innovationM, varianceM2);
    state.condition(projection, innovationM, varianceM2);
    this.innovationM = innovationM;
    this.expectedM2 = expectedM2;
    this.varianceM2 = varianceM2;
    for (let k = 0; k < row.length; k++) {
      const at = row.states[k];
      if (at >= motionStates) this.#biases[at - motionStates].learn(state.mean[at], state.variance(at), innovationM);
    }
  }

  /** Keeps a share of a state, and makes up the rest with noise, so that left alone it tends to `variance`. */
  protected fade(state: number, keep: number, variance: number): void {
    this.state.scale(state, keep);
    this.state.addCovariance(state, state, (1 - keep * keep) * variance);
    this.journal?.scaled(state, keep);
  }

  protected forgetBiases(): void {
    this.#biases.length = 0;
  }

  #admit(link: LinkEnd): LinkBias {
    const biases = this.#biases;
    let state = this.motionStates + biases.length;
    if (state === this.state.capacity) state = biases.reduce((a, b) => (b.timeS < a.timeS ? b : a)).state;
    this.state.size = Math.max(this.state.size, state + 1);
    return (biases[state - this.motionStates] = new LinkBias(link, state));
  }
}
