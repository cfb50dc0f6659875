/** Robust weighted least squares on one tag's filtered distances, round after round, with the last fix as a prior. */
import { OBSTRUCTED_VARIANCE_FACTOR } from "../../base/layout/index.js";
import { NormalEquations } from "./least-squares.js";
import { distanceFrom, Symmetric, Vector } from "./linear.js";
import type { Link } from "./link.js";
import { MAX_STEP_S } from "./locate.js";
import { arePaired, eliminate, level, spareCount, tiesOf } from "./paired/ties.js";
import type { Region } from "./region.js";

/** How far an indoor drone strays from its course: about 1 m in a second sideways, and half that in height. */
const WANDER_M2_PER_S = 1;
const CLIMB_M2_PER_S = 0.25;
/** Filtered distances closer together than this share their errors, so a higher rate must not add weight. */
const CORRELATION_S = 0.2;
/**
 * The level velocity is averaged over this time. Only a share of it is trusted to last, which damps overshoot. None is
 * kept for height, whose changes from round to round are mostly error.
 */
const VELOCITY_MEMORY_S = 0.3;
const VELOCITY_SHARE = 0.7;
/** How wrong that velocity may be, when it carries an older range forward. */
const VELOCITY_ERROR_M_PER_S = 0.5;
/** A residual of this size halves a range's weight: more than a clear path's bias, less than a blocked one's. */
const OUTLIER_M = 0.15;
/** Where all the links are poor, it grows by this many of their standard deviations. */
const OUTLIER_SIGMAS = 2;
/** A residual shows only the spare share of an error. The sizes above hold for this share, that of eight anchors. */
const USUAL_SPARE_SHARE = 5 / 8;
/** Reflections only lengthen a path, so a short range must be this many times further off to be as suspect. */
const SHORT_FACTOR = 2;
/** No link is believed beyond this, as some bias always hides in the position and leaves no residual. */
const LEAST_ERROR_M = 0.03;
/** A link's error is taken to be this until its residuals tell. */
const FIRST_ERROR_M = 0.1;
/** Residuals count up to this size, so that a wild one does not silence its link for long. */
const LARGEST_ERROR_M = 0.5;
/** Reflections and antenna direction change as the tag moves a metre or two. */
const ERROR_MEMORY_S = 2;
/**
 * The share of a link's variance that is the mean of all links; without it a few would take all the weight. It rises to
 * 1 with a single spare range, whose residuals cannot tell which link is the poor one.
 */
const POOLED_SHARE = 0.5;
/** A position found from one round is good to about 30 cm. */
const START_VARIANCE_M2 = 0.1;
/** A first round counts for as much as one at 20 rounds a second. */
const FIRST_STEP_S = 0.05;
/** Logs have rounds that share a time stamp. */
const LEAST_STEP_S = 1e-3;

/** The time that a round counts for, given the time since the last fix. */
export const fitStepS = (elapsedS: number): number =>
  elapsedS > MAX_STEP_S ? FIRST_STEP_S : Math.max(elapsedS, LEAST_STEP_S);

/** A link's part in the fit. */
class Term {
  readonly gradient = new Vector();
  residualM = 0;
  weight = 0;
  /** The share of its error that goes into its tie's unknown. */
  tiedShare = 0;
  errorM2 = FIRST_ERROR_M ** 2;
}

const NO_TIES: Link[][] = [];
const last = new Vector();
const step = new Vector();
const scratch = new Vector();

export class RunningFit {
  readonly position = new Vector();
  /** From the round alone. Most of the error is steady bias, which the prior does not average out. */
  readonly covariance = new Symmetric();
  /** The common offset that the round shows beyond the one given, and how many links' worth of evidence that is. */
  extraOffsetM = 0;
  offsetLinks = 0;
  /** The mean square of the errors that all the links have lately shown. */
  pooledErrorM2 = FIRST_ERROR_M ** 2;
  /** By the anchor's place in the site's list: the share of that link's error that goes into the offset. */
  readonly offsetShares: number[] = [];

  readonly #velocity = new Vector();
  readonly #priorCovariance = new Symmetric();
  readonly #equations = new NormalEquations();
  readonly #terms: Term[] = [];

  /** An `evenHanded` fit treats long and short ranges alike, so that its residuals show their mean. */
  constructor(
    private readonly region: Region,
    private readonly evenHanded = false,
  ) {}

  /** Call after setting the position from outside. */
  restart(): void {
    this.#velocity.set(0, 0, 0);
    this.#priorCovariance.set(START_VARIANCE_M2, START_VARIANCE_M2, START_VARIANCE_M2);
  }

  /** Takes one reweighted Gauss-Newton step. `elapsedS` must be positive. */
  update(links: readonly Link[], offsetM: number, timeS: number, elapsedS: number): void {
    const { position, region } = this;
    const { information, pull } = this.#equations;
    last.copy(position);
    region.confine(position.add(this.#velocity, VELOCITY_SHARE * elapsedS));
    this.#linearise(links, offsetM, timeS);

    const novelty = Math.min(1, elapsedS / CORRELATION_S);
    const wanderM2 = WANDER_M2_PER_S * elapsedS;
    const prior = this.#priorCovariance.addDiagonal(wanderM2, wanderM2, CLIMB_M2_PER_S * elapsedS);
    prior.invert().add(information, novelty).invert();
    region.confine(position.add(step.product(prior, pull), novelty));

    const surprise = scratch.difference(position, last).add(this.#velocity, -elapsedS);
    surprise.z = 0;
    this.#velocity.add(surprise, 1 / (elapsedS + VELOCITY_MEMORY_S));
    this.#assess(links, elapsedS);
  }

  #linearise(links: readonly Link[], offsetM: number, timeS: number): void {
    const { twoD } = this.region.space;
    const spare = Math.max(1, spareCount(links, twoD));
    const pooledShare = POOLED_SHARE + (1 - POOLED_SHARE) / spare ** 2;
    const sharedM2 = LEAST_ERROR_M ** 2 + pooledShare * this.pooledErrorM2;
    const outlierM2 = OUTLIER_M ** 2 + OUTLIER_SIGMAS ** 2 * this.pooledErrorM2;
    const longM2 = this.evenHanded ? outlierM2 : (outlierM2 * spare) / links.length / USUAL_SPARE_SHARE;
    const shortM2 = this.evenHanded ? outlierM2 : longM2 * SHORT_FACTOR ** 2;
    const ties = arePaired(links) ? tiesOf(links) : NO_TIES;
    for (const tie of ties) level(tie, this.position);
    for (const link of links) {
      const term = (this.#terms[link.index] ??= new Term());
      const ageS = timeS - link.timeS;
      const then = scratch.copy(this.position).add(this.#velocity, -ageS);
      term.residualM = link.filteredM - offsetM - distanceFrom(link.anchor, then, twoD, term.gradient);
      const ownM2 = link.varianceM2 + (1 - pooledShare) * term.errorM2 + (VELOCITY_ERROR_M_PER_S * ageS) ** 2;
      const obstruction = link.range.obstructed ? OBSTRUCTED_VARIANCE_FACTOR : 1;
      const suspicion = term.residualM ** 2 / (term.residualM > 0 ? longM2 : shortM2);
      term.weight = 1 / (obstruction * (sharedM2 + ownM2) * (1 + suspicion));
      term.tiedShare = 0;
    }
    for (const tie of ties) {
      const weights = eliminate(tie, this.#terms);
      for (const { index } of tie) this.#terms[index].tiedShare = this.#terms[index].weight / weights;
    }
    this.#equations.clear();
    for (const { index } of links) {
      const term = this.#terms[index];
      this.#equations.add(term.gradient, term.residualM, term.weight);
    }
    const { height } = this.region;
    if (height) this.#equations.addHeight(height.valueM - this.position.z, 1 / height.noiseM2);
  }

  /** Learns from the residuals that the round would leave with no prior, so that lag is not blamed on the links. */
  #assess(links: readonly Link[], elapsedS: number): void {
    const { information, pull, offsetCoupling, offsetInformation, offsetPull } = this.#equations;
    const covariance = this.covariance.copy(information).invert();
    step.product(covariance, pull);

    const unexplained = offsetInformation - covariance.along(offsetCoupling);
    this.extraOffsetM = (offsetPull - offsetCoupling.dot(step)) / unexplained;
    this.offsetLinks = (links.length * unexplained) / offsetInformation;
    const mimic = scratch.product(covariance, offsetCoupling);
    for (const { index } of links) {
      const { weight, gradient } = this.#terms[index];
      this.offsetShares[index] = (weight * (1 - gradient.dot(mimic))) / unexplained;
    }

    // With no value to spare, the fit leaves no residual to learn from.
    if (spareCount(links, this.region.space.twoD) === 0) return;
    const rate = elapsedS / (elapsedS + ERROR_MEMORY_S);
    let squares = 0;
    let redundancies = 0;
    for (const link of links) {
      const term = this.#terms[link.index];
      const squareM2 = Math.min((term.residualM - term.gradient.dot(step)) ** 2, LARGEST_ERROR_M ** 2);
      // The share of a link's error that shows in its residual; the rest moves the position.
      const redundancy = 1 - term.tiedShare - term.weight * covariance.along(term.gradient);
      term.errorM2 += rate * (squareM2 - redundancy * term.errorM2);
      squares += term.weight * squareM2;
      redundancies += term.weight * redundancy;
    }
    this.pooledErrorM2 += rate * (squares / redundancies - this.pooledErrorM2);
  }
}
