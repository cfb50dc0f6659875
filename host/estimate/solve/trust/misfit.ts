/** Tests each fix against its own ranges. */
import type { Warn } from "../../../base/types.js";
import { dilute } from "../dilution.js";
import { Doubt } from "../doubt.js";
import { Vector } from "../linear.js";
import type { Link } from "../link.js";
import { arePaired, spareCount } from "../paired/ties.js";
import type { Region } from "../region.js";
import { causeOf } from "./cause.js";
import { believedOffsetM, misfitOf, USUAL_M } from "./residuals.js";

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
/** A single spare range cannot check an offset, so a share of one that is beyond the usual size counts as doubt. */
const USUAL_OFFSET_M = 0.4;
const OFFSET_SHARE = 1 / 3;
/** Wrong anchors fit by chance in places, so a misfit up to this size is remembered, and fades in this time. */
const REMEMBERED_M = 1;
const FADE_S = 1;
/** The warning comes when most fixes of about this much time were poor. One round counts for no more than the next. */
const MEMORY_S = 3;
const LONGEST_STEP_S = 0.5;
/** A lack of fixes is explained sooner. */
const ABSURD_WARN_S = 1;
/** Even a tag on the floor, with ranges that are long, is not placed this far under it. */
const UNDER_FLOOR_M = 1.5;

export class MisfitWatch {
  #rememberedM = 0;
  #poorShare = 0;
  /** The time in which every range fitted, and all the time, both fading. */
  #fittingS = 0;
  #watchedS = 0;
  #absurdS = 0;
  /** Poor rounds less good ones, for a log too short for the rest. */
  #poorLead = 0;
  #lastPoor: (() => void) | undefined;
  #said: "nothing" | "poor" | "absurd" = "nothing";

  constructor(
    private readonly tag: string,
    private readonly region: Region,
    private readonly warn: Warn,
  ) {}

  get hasWarned(): boolean {
    return this.#said !== "nothing";
  }

  /** `links` are those of one fix, with their residuals. */
  check(links: readonly Link[], position: Vector, offsetM: number, timeS: number, elapsedS: number): Doubt {
    const { space } = this.region;
    const spare = spareCount(links, space.twoD);
    const excessM = offsetM - believedOffsetM(offsetM, spare);
    // It takes two spare ranges to tell which one is wild, and to leave it out.
    let misfitM = misfitOf(links, excessM, timeS, spare >> 1);
    const stepS = Math.min(elapsedS, LONGEST_STEP_S);
    if (spare <= FEW_SPARE) misfitM = Math.max(misfitM, this.#unprovenM(misfitOf(links, excessM, timeS, 0), stepS));
    const isAbsurd =
      !(misfitM <= ABSURD_M) ||
      (misfitM > ABSURD_HALF_M && misfitOf(links, excessM, timeS, links.length >> 1) > ABSURD_HALF_M);
    // Differences leave the height under a layer of anchors too loose for this.
    const isBuried =
      !arePaired(links) &&
      space.hasFloor &&
      !space.twoD &&
      space.shape.centre.z > POOR_M &&
      position.z < -UNDER_FLOOR_M;
    const isPoor = isAbsurd || isBuried || misfitM > POOR_M;

    this.#poorShare += (stepS / MEMORY_S) * (Number(isPoor) - this.#poorShare);
    this.#absurdS = isAbsurd ? this.#absurdS + stepS : 0;
    this.#poorLead += isPoor ? 1 : -1;
    if (isPoor && this.#said !== "absurd") {
      const isDue = this.#absurdS > ABSURD_WARN_S || (this.#poorShare > 0.5 && this.#said === "nothing");
      if (isDue) this.#say(links, position, misfitM, timeS, isAbsurd);
      else if (this.#said === "nothing") this.#keep(links, position, misfitM, timeS, isAbsurd);
    }

    this.#rememberedM = Math.max(this.#rememberedM / (1 + elapsedS / FADE_S), Math.min(misfitM || 0, REMEMBERED_M));
    if (isAbsurd) return Doubt.TOTAL;
    // Only the spare share of the errors shows in the residuals. The rest has moved the fix.
    const excessM2 = ((Math.max(misfitM, this.#rememberedM) ** 2 - USUAL_M ** 2) * links.length) / Math.max(1, spare);
    const uncheckedM = spare <= 1 && Math.abs(offsetM) > USUAL_OFFSET_M ? OFFSET_SHARE * offsetM : 0;
    const errorM2 = Math.max(excessM2, uncheckedM ** 2);
    if (!(errorM2 > 0)) return Doubt.NONE;
    const { xx, yy, zz } = dilute(links, position, this.region, Math.sqrt(errorM2));
    return new Doubt(Math.sqrt(xx), Math.sqrt(yy), Math.sqrt(zz));
  }

  finish(): void {
    if (this.#said === "nothing" && this.#poorLead > 0) this.#lastPoor?.();
  }

  /** What the round's largest residual counts for, though it could be outvoted. */
  #unprovenM(largestM: number, stepS: number): number {
    const keep = PROOF_MEMORY_S / (PROOF_MEMORY_S + stepS);
    this.#watchedS = keep * this.#watchedS + stepS;
    this.#fittingS = keep * this.#fittingS + (largestM > POOR_M ? 0 : stepS);
    return this.#fittingS > PROVEN_SHARE * this.#watchedS ? 0 : Math.min(WILD_SHARE * largestM, MOST_WILD_M);
  }

  #keep(links: readonly Link[], position: Vector, misfitM: number, timeS: number, isAbsurd: boolean): void {
    const copies = links.map((link) => link.withDistance(link.filteredM));
    const place = new Vector().copy(position);
    this.#lastPoor = () => this.#say(copies, place, misfitM, timeS, isAbsurd);
  }

  #say(links: readonly Link[], position: Vector, misfitM: number, timeS: number, isAbsurd: boolean): void {
    const { tag } = this;
    this.#said = isAbsurd ? "absurd" : "poor";
    const at = `at ${timeS.toFixed(1)} s`;
    const size = `its ranges do not fit the anchors, by ${misfitM.toFixed(1)} m`;
    const problem = isAbsurd
      ? `no fix for tag ${tag} ${at}: ${size}`
      : misfitM > POOR_M
        ? `tag ${tag}'s fixes are in doubt ${at}: ${size}`
        : `tag ${tag}'s ranges do not fit the room ${at}: they put it ${(-position.z).toFixed(1)} m under z = 0`;
    this.warn({ code: "ranges-do-not-fit", tag, message: `${problem}; ${causeOf(links, this.region.space)}` });
  }
}
