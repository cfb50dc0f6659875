/** Tests each fix against its own ranges. */
import type { Warn } from "../../../base/types.js";
import { dilute } from "../dilution.js";
import { Doubt } from "../doubt.js";
import type { Link } from "../link.js";
import type { Method } from "../method.js";
import { arePaired, spareCount } from "../paired/ties.js";
import type { Region } from "../region.js";
import { causeOf } from "./cause.js";
import { isUsualOffset, misfitOf, USUAL_M } from "./residuals.js";

/** A misfit beyond this is more than bias and reflections leave on most links at once. */
const POOR_M = 0.5;
/** No place fits at all if the misfit is beyond the first, or if half of the ranges are off by the second. */
const ABSURD_M = 3;
const ABSURD_HALF_M = 1;
/**
 * With so few spare ranges, wrong anchors can often be made to fit by leaving one out. So a wild range counts by the
 * given share, and up to the given size, unless all the ranges have fitted together for a share of the recent past.
 */
const FEW_SPARE = 3;
const WILD_SHARE = 0.6;
const MOST_WILD_M = 1;
const PROVEN_SHARE = 0.5;
const PROOF_MEMORY_S = 30;
/**
 * A common offset can make wrong anchors fit. So this share of it counts as error if no antenna delay explains it, or
 * if it is beyond the given size and a single spare range is all that checks it.
 */
const OFFSET_SHARE = 1 / 3;
const UNCHECKED_OFFSET_M = 0.4;
/** With few spare ranges, those that are all shorter than this are too short to span the anchors. */
const ABSURD_OFFSET_M = -1.2;
/** Wrong anchors fit by chance in places, so a misfit up to this size is remembered, and fades in this time. */
const REMEMBERED_M = 1;
const FADE_S = 1;
/** The warning comes when most fixes of about this much time were poor. One round counts for no more than the next. */
const MEMORY_S = 3;
const LONGEST_STEP_S = 0.5;
/** A lack of fixes is explained sooner. */
const ABSURD_WARN_S = 1;
/** Longer than a large common offset takes to learn. */
const RESTART_AFTER_S = 1.5;
/** Even a tag on the floor, with ranges that are long, is not placed this far under it. */
const UNDER_FLOOR_M = 1.5;

/** A round that fitted poorly. */
interface Complaint {
  links: readonly Link[];
  timeS: number;
  zM: number;
  offsetM: number;
  misfitM: number;
  isAbsurd: boolean;
}

export class MisfitWatch {
  #rememberedM = 0;
  #poorShare = 0;
  /** The time in which every range fitted, and all the time, both fading. */
  #fittingS = 0;
  #watchedS = 0;
  #absurdS = 0;
  #sinceRestartS = 0;
  /** Poor rounds less good ones, for a log that ends before the warning is due. */
  #poorLead = 0;
  #last: Complaint | undefined;
  #said: Complaint | undefined;

  constructor(
    private readonly tag: string,
    private readonly region: Region,
    private readonly warn: Warn,
  ) {}

  get hasWarned(): boolean {
    return this.#said !== undefined;
  }

  /** Whether no place has fitted for so long that the method should start afresh. It says so once in that time. */
  callsForRestart(): boolean {
    if (this.#sinceRestartS < RESTART_AFTER_S) return false;
    this.#sinceRestartS = 0;
    return true;
  }

  /** `links` are those of the method's fix, with their residuals. */
  check(links: readonly Link[], { position, offsetM }: Method, timeS: number, elapsedS: number): Doubt {
    const spare = spareCount(links, this.region.space.twoD);
    const stepS = Math.min(elapsedS, LONGEST_STEP_S);
    // It takes two spare ranges to tell which one is wild, and to leave it out.
    let misfitM = misfitOf(links, timeS, spare >> 1);
    if (spare <= FEW_SPARE) misfitM = Math.max(misfitM, this.#unprovenM(misfitOf(links, timeS, 0), stepS));
    const isOutsize = !isUsualOffset(offsetM);
    const isAbsurd =
      !(misfitM <= ABSURD_M) ||
      (misfitM > ABSURD_HALF_M && misfitOf(links, timeS, links.length >> 1) > ABSURD_HALF_M) ||
      (isOutsize && (misfitM > USUAL_M || offsetM < (spare < FEW_SPARE ? ABSURD_OFFSET_M : -ABSURD_M)));
    const isPoor = isAbsurd || isOutsize || misfitM > POOR_M || this.#isBuried(links, position.z);

    this.#poorShare += (stepS / MEMORY_S) * (Number(isPoor) - this.#poorShare);
    this.#poorLead += isPoor ? 1 : -1;
    this.#absurdS = isAbsurd ? this.#absurdS + stepS : 0;
    this.#sinceRestartS = isAbsurd ? this.#sinceRestartS + stepS : 0;
    this.#rememberedM = Math.max(this.#rememberedM / (1 + elapsedS / FADE_S), Math.min(misfitM || 0, REMEMBERED_M));
    if (isPoor && !this.#said?.isAbsurd) this.#complain({ links, timeS, zM: position.z, offsetM, misfitM, isAbsurd });
    if (isAbsurd) return Doubt.TOTAL;

    // Least squares would show only the spare share of the errors, and a robust fit shows more.
    const hiddenFactor = Math.sqrt(links.length / Math.max(1, spare));
    const excessM2 = hiddenFactor * (Math.max(misfitM, this.#rememberedM) ** 2 - USUAL_M ** 2);
    const isUnchecked = isOutsize || (spare <= 1 && Math.abs(offsetM) > UNCHECKED_OFFSET_M);
    const errorM2 = Math.max(excessM2, isUnchecked ? (OFFSET_SHARE * offsetM) ** 2 : 0);
    if (!(errorM2 > 0)) return Doubt.NONE;
    const { xx, yy, zz } = dilute(links, position, this.region, Math.sqrt(errorM2));
    return new Doubt(Math.sqrt(xx), Math.sqrt(yy), Math.sqrt(zz));
  }

  finish(): void {
    if (this.#last && !this.#said && this.#poorLead > 0) this.#say(this.#last);
  }

  /** What the round's largest residual counts for, though it could be outvoted. */
  #unprovenM(largestM: number, stepS: number): number {
    const keep = PROOF_MEMORY_S / (PROOF_MEMORY_S + stepS);
    this.#watchedS = keep * this.#watchedS + stepS;
    this.#fittingS = keep * this.#fittingS + (largestM > POOR_M ? 0 : stepS);
    return this.#fittingS > PROVEN_SHARE * this.#watchedS ? 0 : Math.min(WILD_SHARE * largestM, MOST_WILD_M);
  }

  /** Anchors that stand at z = 0 may have the room below them, and differences leave the height too loose to tell. */
  #isBuried(links: readonly Link[], zM: number): boolean {
    const { hasFloor, twoD, shape } = this.region.space;
    return zM < -UNDER_FLOOR_M && hasFloor && !twoD && shape.centre.z > POOR_M && !arePaired(links);
  }

  #complain(complaint: Complaint): void {
    if (this.#absurdS > ABSURD_WARN_S || (this.#poorShare > 0.5 && !this.#said)) this.#say(complaint);
    else if (!this.#said) this.#last = { ...complaint, links: complaint.links.map((l) => l.withDistance(l.filteredM)) };
  }

  #say(complaint: Complaint): void {
    const { tag } = this;
    const { links, timeS, zM, offsetM, misfitM, isAbsurd } = (this.#said = complaint);
    const sizeM = misfitM + (isUsualOffset(offsetM) ? 0 : Math.abs(offsetM));
    const start = `${isAbsurd ? "no fix" : "doubtful fixes"} for tag ${tag} at ${timeS.toFixed(1)} s`;
    const problem =
      sizeM > POOR_M
        ? `its ranges do not fit the anchors, by ${sizeM.toFixed(1)} m`
        : `its ranges do not fit the room, as they put it ${(-zM).toFixed(1)} m under z = 0`;
    const message = `${start}: ${problem}; ${causeOf(links, this.region.space, offsetM)}`;
    this.warn({ code: "ranges-do-not-fit", tag, message });
  }
}
