/**
 * Decides which side of the anchors' plane a tag is on, and keeps the other side in mind while the ranges cannot choose.
 * It steers a method through its region, so it serves any method. All odds are logarithms.
 */
import type { Warn } from "../../../base/types.js";
import { Doubt } from "../doubt.js";
import { Vector } from "../linear.js";
import type { Link } from "../link.js";
import { spareCount } from "../paired/ties.js";
import { CLEAR_M, isWall, type Region } from "../region.js";
import type { Shape } from "../shape.js";
import { LinkError } from "./link-error.js";
import { SideEvidence } from "./side-evidence.js";
import { Sides } from "./sides.js";

/** Looks are this far apart in time and in rounds, so that they cost little. Slow rounds cannot wait for so many. */
const LOOK_EVERY_S = 0.25;
const LOOK_EVERY_ROUNDS = 16;
const LONGEST_WAIT_S = 1.5;
/** The first looks tell the most, so this many do not wait for rounds. */
const EAGER_LOOKS = 8;
/** After a look that showed no second place, the next can wait for this many rounds, if they come soon. */
const QUIET_ROUNDS = 50;
/** The odds for the expected side: of anchors on a floor or a ceiling, and of any others. */
const MOUNTED_ODDS = 4;
const GUESS_ODDS = Math.log(1.6);
/** The odds for a side that is all but known. */
const KNOWN_ODDS = 7;
/** The other side must lead by this much, so that the track does not flip to and fro. */
const FLIP_ODDS = Math.log(1.5);
/** Anchors that are no layer hold a track in its place, and a flip is then seldom right unless the odds are these. */
const SOLID_FLIP_ODDS = 3;
/** Against smaller odds, a track near anchors that are not quite a plane may cross by itself. */
const HOLD_ODDS = 1;
/**
 * A variance alone would leave a side with a chance under 25 % outside 2σ. So its chance counts this many times, up to
 * the share that puts it at 1.6σ.
 */
const CHANCE_FACTOR = 6;
const COVERING_SHARE = 0.4;
/** Under this chance the other side is not plausible, and raises no warning. */
const PLAUSIBLE = 0.1;
/** A mirror image that is nearer than this is no more than the usual error. */
const DISTINCT_M = 0.6;
const WARN_AFTER_S = 1;
/** How fast a tag may make for the plane between looks that are further apart than this. */
const BLIND_AFTER_S = 1;
const SPEED_M_PER_S = 0.5;

const sides = new Sides();
const away = new Vector();
const varianceM2 = new Vector();

const chanceOf = (odds: number): number => 1 / (1 + Math.exp(-odds));

export class Mirror {
  /** From the last look, with the share by which that let the other side count. */
  #doubt = Doubt.NONE;
  #otherShare = 0;
  /** That of the site's anchors if they are a layer, and else that of those heard. */
  #plane: Shape;
  readonly #evidence = new SideEvidence();
  readonly #linkError = new LinkError();
  #side: number;
  #priorOdds: number;
  #isHeld: boolean;
  #lookS = -Infinity;
  #roundsToWait = 0;
  #looks = 0;
  #hadRival = false;
  #openSinceS = Infinity;

  constructor(
    private readonly tag: string,
    private readonly region: Region,
    private readonly warn: Warn,
  ) {
    const { shape, side, isMounted, sideIsGiven } = region.space;
    this.#plane = shape;
    this.#side = side;
    this.#priorOdds = side * (sideIsGiven ? Infinity : isMounted ? MOUNTED_ODDS : shape.isLayer ? GUESS_ODDS : 0);
    this.#isHeld = shape.isPlane || sideIsGiven;
  }

  /** Whether an altitude shows the side, so that no look is needed. */
  get followsHeight(): boolean {
    return this.region.height !== undefined && !isWall(this.#plane);
  }

  /** Between looks the fix moves, and its mirror image with it. */
  doubtOf(position: Vector): Doubt {
    if (this.#doubt === Doubt.NONE) return this.#doubt;
    const { x, y, z } = this.#plane.normal;
    const sigmaM = 2 * this.#plane.elevationM(position) * Math.sqrt(this.#otherShare);
    return this.#doubt.and(new Doubt(Math.abs(x * sigmaM), Math.abs(y * sigmaM), Math.abs(z * sigmaM)));
  }

  /** Call after the region has heard of a change in the anchors. `last` is the tag's position, if it is known. */
  hear(last: Vector | undefined): void {
    const { shape, side, space } = this.region;
    if (!space.shape.isLayer) {
      // Anchors that end the site, as those of its ceiling do, have the tag on the side of the rest.
      const endsSite = shape.isLayer && space.anchors.every((anchor) => side * shape.elevationM(anchor) > -CLEAR_M);
      const elevationM = last ? shape.elevationM(last) : 0;
      const sigmaM = Math.max(CLEAR_M, Math.hypot(this.#doubt.xM, this.#doubt.yM, this.#doubt.zM));
      this.#plane = shape;
      this.#side = side;
      this.#priorOdds = endsSite ? side * MOUNTED_ODDS : 0;
      this.#isHeld = shape.isPlane;
      this.#evidence.restart(oddsOf(elevationM, sigmaM));
      this.#roundsToWait = shape.isLayer ? 0 : Math.min(this.#roundsToWait, LOOK_EVERY_ROUNDS);
    }
    this.#steer();
  }

  /** Call whenever the region's height is set. `sigmaM` is how far that may be off. */
  follow({ x, y }: Vector, sigmaM: number): void {
    const { height, space } = this.region;
    if (!height || !this.followsHeight) return;
    const elevationM = this.#plane.elevationM(away.set(x, y, height.valueM));
    this.#isHeld = space.sideIsGiven;
    if (!space.sideIsGiven) {
      this.#side = Math.sign(elevationM) || this.#side;
      this.#evidence.restart(oddsOf(elevationM, Math.max(sigmaM, CLEAR_M / 2)) - this.#priorOdds);
    }
    this.#doubt = Doubt.NONE;
    this.#roundsToWait = 0;
    this.#steer();
  }

  /** Warns once the side has been open for a while. */
  noteOpen(isOpen: boolean, timeS: number): void {
    this.#openSinceS = isOpen ? Math.min(this.#openSinceS, timeS) : Infinity;
    if (timeS - this.#openSinceS >= WARN_AFTER_S) this.#sayOpen();
  }

  /** Call after each round's fit. Returns true if the tag is on the other side, and must be found again. */
  look(links: readonly Link[], position: Vector, offsetM: number, timeS: number): boolean {
    const plane = this.#plane;
    const { space } = this.region;
    if (plane.isPlane && !this.#isHeld) {
      this.#isHeld = true;
      this.#steer();
    }
    // Nothing in the ranges could overturn the side of a true ceiling or floor.
    if (space.isMounted && (plane.isPlane || space.sideIsGiven)) return false;
    const sinceS = Math.abs(timeS - this.#lookS);
    if (sinceS < (--this.#roundsToWait > 0 ? LONGEST_WAIT_S : LOOK_EVERY_S)) return false;
    this.#lookS = timeS;

    const hasRival = this.#scan(links, position, offsetM, timeS, sinceS === Infinity ? LOOK_EVERY_S : sinceS);
    const odds = this.#priorOdds + this.#evidence.odds;
    // A first fix has no track to keep steady.
    const layerOdds = sinceS === Infinity ? 0 : FLIP_ODDS;
    // Among other anchors a burst of reflections can favour another place, so it must have shown in the last look too.
    const flipOdds = plane.isLayer ? layerOdds : this.#hadRival ? SOLID_FLIP_ODDS : Infinity;
    this.#hadRival = hasRival;
    const flips = this.#choose(odds, flipOdds, plane.elevationM(position), hasRival);
    this.#roundsToWait = ++this.#looks < EAGER_LOOKS ? 0 : hasRival ? LOOK_EVERY_ROUNDS : QUIET_ROUNDS;
    if (!hasRival) {
      // With one place that fits, the tag may cross the plane at any time.
      this.#evidence.restart(0);
      this.#doubt = Doubt.NONE;
      this.#openSinceS = Infinity;
    } else if (!flips) {
      this.#weighDoubt(timeS);
    }
    return flips;
  }

  /** Call once the tag has been found again on the other side. */
  flipped(position: Vector, timeS: number): void {
    sides.sum(this.region.space, this.#plane, position, CLEAR_M);
    this.#weighDoubt(timeS);
  }

  /** Call after a gap, in which the tag may have gone anywhere. */
  lookSoon(): void {
    this.#roundsToWait = 0;
  }

  /** Call before a round that follows an unchecked fix, whose evidence may have come from a wild range. */
  retract(): void {
    this.#evidence.restart(0);
    this.#isHeld = this.#plane.isPlane || this.region.space.sideIsGiven;
    this.#roundsToWait = 0;
    this.#lookS = -Infinity;
    this.#steer();
  }

  /** A short log may end before the warning is due. */
  finish(): void {
    if (this.#openSinceS < Infinity) this.#sayOpen();
  }

  /** Adds the round to the evidence, and returns whether there is a mirror image to reckon with. */
  #scan(links: readonly Link[], position: Vector, offsetM: number, timeS: number, elapsedS: number): boolean {
    const plane = this.#plane;
    sides.scan(links, timeS, this.#linkError.errors(offsetM), plane, position);
    sides.sum(this.region.space, plane, position, CLEAR_M + SPEED_M_PER_S * Math.max(0, elapsedS - BLIND_AFTER_S));
    const { rangeOdds, placeOdds } = sides;
    const own = sides.on(this.#side);
    const nearShare = own.nearWeight / own.weight;
    if (!Number.isFinite(rangeOdds + placeOdds + nearShare)) return false;
    this.#linkError.add(sides.profile, spareCount(links, false), position, elapsedS);
    this.#evidence.add({ rangeOdds, placeOdds, nearShare, stretch: this.#linkError.stretches }, elapsedS);

    const elevationM = plane.elevationM(position);
    return plane.isLayer || sides.areTwoPlaces || (sides.isRuledOut(elevationM) && Math.abs(elevationM) > DISTINCT_M);
  }

  /** Sets the side and the barrier. Returns whether the track must change sides. */
  #choose(odds: number, flipOdds: number, elevationM: number, hasRival: boolean): boolean {
    const isClear = Math.abs(elevationM) > CLEAR_M;
    if (!this.#isHeld) this.#side = Math.sign(elevationM) || this.#side;
    const lead = this.#side * odds;
    const flips = hasRival && lead < -flipOdds && (isClear || this.#plane.isPlane);
    if (flips) this.#side = -this.#side;
    this.#isHeld = this.#plane.isPlane || flips || (hasRival && (isClear || (this.#isHeld && lead > HOLD_ODDS)));
    this.#steer();
    return flips;
  }

  #steer(): void {
    const { region } = this;
    const plane = this.#plane;
    const side = this.#side;
    region.side = region.shape.normal.dot(plane.normal) < 0 ? -side : side;
    const { barrier } = region;
    if (!this.#isHeld) region.barrier = null;
    else if (barrier?.plane !== plane || barrier.side !== side) region.barrier = { plane, side };
  }

  #weighDoubt(timeS: number): void {
    const [own, other] = [sides.on(this.#side), sides.on(-this.#side)];
    const chance = chanceOf(-this.#side * (this.#priorOdds + this.#evidence.odds));
    const isMounted = this.#side * this.#priorOdds === MOUNTED_ODDS;
    const share = Math.max(chance, Math.min(CHANCE_FACTOR * chance, COVERING_SHARE));
    varianceM2.copy(own.squaresM2).scale(this.#plane.isLayer && !isMounted ? 1 - share : 0);
    this.#otherShare = !isMounted || chance > PLAUSIBLE ? share : 0;
    varianceM2.add(other.squaresM2, this.#otherShare);
    const { x, y, z } = varianceM2;
    this.#doubt = Number.isFinite(x + y + z) ? new Doubt(Math.sqrt(x), Math.sqrt(y), Math.sqrt(z)) : Doubt.NONE;

    this.noteOpen(chance > PLAUSIBLE && other.squaresM2.length() > DISTINCT_M ** 2, timeS);
  }

  #sayOpen(): void {
    const { tag, region } = this;
    if (region.space.saidGuess) return;
    region.space.saidGuess = true;
    const remedy = isWall(this.#plane)
      ? "give the room's bounds, or move an anchor well out of that plane"
      : "give --side, the room's bounds or a rangefinder's --altitude, or move an anchor well above or below the others";
    const problem = `the anchors that tag ${tag} hears are near one plane, and its ranges fit on either side of it`;
    this.warn({ code: "ambiguous-side", tag, message: `${problem}, so σ covers both; to settle it, ${remedy}` });
  }
}

/** The odds that a point is on the side where it seems to be, by the logistic approximation of the normal curve. */
const oddsOf = (elevationM: number, sigmaM: number): number =>
  Math.min(Math.max((1.7 * elevationM) / sigmaM, -KNOWN_ODDS), KNOWN_ODDS);
