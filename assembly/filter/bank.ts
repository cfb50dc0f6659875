// The Kalman bank of one link. It is interpreted on the anchor, so every operation counts.
// See docs/internals/estimators.md.
import { BankKind, MAX_TAGS } from "../layout";
import { Member } from "./member";

const MEMBERS = 3;
/** After this long the tag may be anywhere, and the old distance would only mislead. */
const FORGET_AFTER_S: f32 = 2;

/** The thesis's R = 16 cm², and its Q = 0.01, 0.2 and 4 cm² a sample. */
const THESIS_NOISE_M2: f32 = 16e-4;
const THESIS_SLOW_M2: f32 = 0.01e-4;
const THESIS_FAST_M2: f32 = 0.2e-4;
const THESIS_SINGLE_M2: f32 = 4e-4;
/** A weight of zero could never return. */
const THESIS_WEIGHT_FLOOR: f32 = 1e-3;
/** Odds beyond e¹⁴ carry a weight from one floor to the other, so more would change nothing. */
const MAX_LOG_ODDS: f32 = 14;

/** A DW1000 scatters by 3 to 4 cm at rest, and a little more as its antenna turns. */
const NOISE_M2: f32 = 0.05 * 0.05;
/** Acceleration noise in m²/s³ of a tag at rest or creeping; times the step for cruising, and again for darting. */
const SLOWEST_AGILITY: f32 = 0.001;
const AGILITY_STEP: f32 = 100;
const FASTEST_AGILITY: f32 = SLOWEST_AGILITY * AGILITY_STEP * AGILITY_STEP;
/** A tag that is first heard may already be flying at a few metres a second. */
const START_SPEED_VARIANCE: f32 = 4;
/** A member this unlikely has lost the tag. It starts again from the next faster one, with a weight that can win. */
const LOST_WEIGHT: f32 = 0.003;
const REVIVED_WEIGHT: f32 = 0.02;
/** Four standard deviations, squared. */
const GATE: f32 = 16;
/** A shut gate widens at this share of the fastest member's pace, or it would soon let a burst of reflections in. */
const COASTING_DOUBT: f32 = 0.33;
/** Ranges that disagree for longer than a passing reflection does are right, and the filter is wrong. */
const REOPEN_AFTER_S: f32 = 0.4;

/** e^x as a Padé approximant of x/16, squared four times: within 0.3 % for |x| < 2, and rising up to |x| = 32. */
function roughExp(x: f32): f32 {
  let power = (x + 32) / (<f32>32 - x);
  power *= power;
  power *= power;
  power *= power;
  return power * power;
}

/** Its members follow it in memory, the slowest first. Zeroed memory is a reset bank. */
@unmanaged
@final
export class Bank {
  rangeM: f32;
  /** Zero until the first range. */
  varianceM2: f32;
  leadingMember: i32;
  /** Time since the last range that passed the gate. */
  private coastedS: f32;

  @inline static at(index: i32): Bank {
    return changetype<Bank>(BANKS + index * BANK_BYTES);
  }

  @inline private member(index: i32): Member {
    return changetype<Member>(changetype<usize>(this) + offsetof<Bank>() + index * offsetof<Member>());
  }

  /** The next range starts the bank afresh. Call it before changing the kind, too. */
  @inline reset(): void {
    this.varianceM2 = 0;
  }

  /** Takes a finite range. `noiseScale` multiplies its variance. Returns false if it was left out as an outlier. */
  update(kind: i32, rangeM: f32, elapsedS: f32, noiseScale: f32): bool {
    const noiseM2 = noiseScale * (kind == BankKind.Default ? NOISE_M2 : THESIS_NOISE_M2);
    if (this.varianceM2 == 0 || elapsedS > FORGET_AFTER_S) this.start(rangeM, noiseM2);
    else if (kind == BankKind.Default) return this.updateDefault(rangeM, elapsedS, noiseM2);
    else if (kind == BankKind.Thesis) this.updateThesis(rangeM, noiseM2);
    else this.updateSingle(rangeM, noiseM2);
    return true;
  }

  private start(rangeM: f32, noiseM2: f32): void {
    this.rangeM = rangeM;
    this.varianceM2 = noiseM2;
    this.leadingMember = 0;
    this.coastedS = 0;
    for (let member = this.member(0); member != this.member(MEMBERS); member = member.faster) {
      member.rangeM = rangeM;
      member.speedMPerS = 0;
      member.rangeVariance = noiseM2;
      member.covariance = 0;
      member.speedVariance = START_SPEED_VARIANCE;
      member.weight = 0.5;
    }
  }

  @inline private updateSingle(rangeM: f32, noiseM2: f32): void {
    const only = this.member(0);
    only.updateConstant(rangeM - only.rangeM, THESIS_SINGLE_M2, noiseM2);
    this.rangeM = only.rangeM;
    this.varianceM2 = only.rangeVariance;
  }

  /** Works with the ratio of the two likelihoods, which cannot become 0/0 as their sum can. */
  @inline private updateThesis(rangeM: f32, noiseM2: f32): void {
    const slow = this.member(0);
    const fast = this.member(1);
    const slowResidualM = rangeM - slow.rangeM;
    const fastResidualM = rangeM - fast.rangeM;
    const slowPrecision = slow.updateConstant(slowResidualM, THESIS_SLOW_M2, noiseM2);
    const fastPrecision = fast.updateConstant(fastResidualM, THESIS_FAST_M2, noiseM2);

    let logOdds = (slowResidualM * slowResidualM * slowPrecision - fastResidualM * fastResidualM * fastPrecision) * 0.5;
    if (abs(logOdds) > MAX_LOG_ODDS) logOdds = copysign(MAX_LOG_ODDS, logOdds);
    let weight = fast.weight;
    const support = weight * sqrt(fastPrecision / slowPrecision) * roughExp(logOdds);
    weight = support / (support - weight + 1);
    if (weight < THESIS_WEIGHT_FLOOR) weight = THESIS_WEIGHT_FLOOR;
    if (weight > 1 - THESIS_WEIGHT_FLOOR) weight = 1 - THESIS_WEIGHT_FLOOR;
    fast.weight = weight;

    const slowM = slow.rangeM;
    const slowM2 = slow.rangeVariance;
    this.rangeM = slowM + weight * (fast.rangeM - slowM);
    this.varianceM2 = slowM2 + weight * (fast.rangeVariance - slowM2);
    this.leadingMember = i32(weight > 0.5);
  }

  /** Gates by the fastest member, which is the last to be surprised by a real manoeuvre. */
  @inline private updateDefault(rangeM: f32, elapsedS: f32, noiseM2: f32): bool {
    const stepS = this.coastedS + elapsedS;
    const fastest = this.member(MEMBERS - 1);
    const residualM = rangeM - fastest.rangeM - fastest.speedMPerS * stepS;
    const doubtS = this.coastedS * COASTING_DOUBT + elapsedS;
    const speedVariance = fastest.speedVariance + (FASTEST_AGILITY / 3) * doubtS;
    const predictedM2 = fastest.rangeVariance + doubtS * (fastest.covariance * 2 + doubtS * speedVariance);

    if (residualM * residualM <= GATE * (predictedM2 + noiseM2)) {
      this.updateMembers(rangeM, stepS, noiseM2);
    } else if (stepS > REOPEN_AFTER_S || fastest.speedVariance == START_SPEED_VARIANCE) {
      // A lone first range has no better claim than the one that contradicts it.
      this.start(rangeM, noiseM2);
    } else {
      const leader = this.member(this.leadingMember);
      this.rangeM = leader.rangeM + leader.speedMPerS * stepS;
      this.varianceM2 = predictedM2;
      this.coastedS = stepS;
      return false;
    }
    return true;
  }

  @inline private updateMembers(rangeM: f32, stepS: f32, noiseM2: f32): void {
    const halfStepS = stepS * 0.5;
    let speedDrift = SLOWEST_AGILITY * stepS;
    let total: f32 = 0;
    let sumM: f32 = 0;
    let sumM2: f32 = 0;
    let leadingWeight: f32 = 0;
    let member = this.member(0);
    let index = 0;
    do {
      let from = member;
      let weight = member.weight;
      if (weight < LOST_WEIGHT) {
        weight = REVIVED_WEIGHT;
        if (index < MEMBERS - 1) from = member.faster;
      }

      const oldCovariance = from.covariance;
      const oldSpeedVariance = from.speedVariance;
      const speedMPerS = from.speedMPerS;
      const covariance = oldCovariance + oldSpeedVariance * stepS + speedDrift * halfStepS;
      const predictedM2 = from.rangeVariance + (oldCovariance + covariance) * stepS;
      const predictedM = from.rangeM + speedMPerS * stepS;

      const residualM = rangeM - predictedM;
      const precision = <f32>1 / (predictedM2 + noiseM2);
      const rangeGain = predictedM2 * precision;
      const speedGain = covariance * precision;
      const filteredM = predictedM + rangeGain * residualM;
      const filteredM2 = rangeGain * noiseM2;
      member.rangeM = filteredM;
      member.speedMPerS = speedMPerS + speedGain * residualM;
      member.rangeVariance = filteredM2;
      member.covariance = speedGain * noiseM2;
      member.speedVariance = oldSpeedVariance + speedDrift - speedGain * covariance;

      // Student's t with 7 degrees of freedom: no exponential, and one wild range cannot decide the weights.
      let tail = residualM * residualM * precision + 7;
      tail *= tail;
      weight *= sqrt(precision) / (tail * tail);
      member.weight = weight;
      total += weight;
      sumM += weight * filteredM;
      sumM2 += weight * filteredM2;
      if (weight > leadingWeight) {
        leadingWeight = weight;
        this.leadingMember = index;
      }
      speedDrift *= AGILITY_STEP;
      member = member.faster;
    } while (++index < MEMBERS);

    this.member(0).weight /= total;
    this.member(1).weight /= total;
    this.member(2).weight /= total;
    this.rangeM = sumM / total;
    this.varianceM2 = sumM2 / total;
    this.coastedS = 0;
  }
}

export const BANK_BYTES: i32 = offsetof<Bank>() + MEMBERS * offsetof<Member>();
const BANKS = memory.data(MAX_TAGS * BANK_BYTES, 4);
