/** Positions from ranges between moving nodes, one for each node and cycle. See docs/internals/relative.md. */
import { InputError } from "../../base/errors.js";
import { mean, median, sum } from "../../base/numbers.js";
import type { Estimator } from "../../base/pipeline.js";
import { isPaired, isPlausible } from "../../base/range-kind.js";
import { isSample } from "../../base/readings.js";
import type { AltitudeSample, Anchor, Fix, Range, Reading, Side, Warn } from "../../base/types.js";
import { Cycles } from "./cycles.js";
import { type Distance, Distances } from "./distances.js";
import { edgeCost, type Group, type GroupNode, variancesM2Of } from "./fit.js";
import { Freedom } from "./freedom.js";
import { type Member, rigidGroup } from "./group.js";
import { Notes, REASONS } from "./notes.js";
import { Past, SPEED_SIGMA_M_PER_S } from "./past.js";
import { type Found, Search } from "./search.js";
import { apartM, dot, ORIGIN, type Xyz } from "./vectors.js";

/** The work of a cycle grows with the cube of the nodes. */
const MAX_NODES = 64;
/** Folds of several nodes are sought this often, and whenever the group or its fit changes. */
const WIDE_SEARCH_EVERY_S = 1;
/** While the fit stays bad, a search in every cycle would only find the same again. */
const WIDE_SEARCH_REST_S = 0.2;
/** A mean cost that ranges of the assumed σ do not reach. */
const POOR_EDGE_COST = 2;
/** A node whose median range is out by this much has no place at all. */
const ABSURD_RESIDUAL_M = 0.5;
/** Rival places that are nearer than this share one fix, whose σ covers both. */
const MAX_DOUBT_M = 1;
const ALTITUDE_FRESH_S = 0.5;
/** Three heights fix which way is up. */
const HEIGHTS_FOR_UPRIGHT = 3;
/** In choosing a group, a node that had a fix this lately counts double, so that the choice does not flicker. */
const RECENT_S = 1;

/** The size of a hall: the group could be anywhere. */
const MAX_DRIFT_M = 10;

export interface RelativeOptions {
  /** The nodes whose positions are known. */
  anchors: readonly Anchor[];
  twoD?: boolean;
  heightM?: number;
  side?: Side;
  core?: WebAssembly.Module;
}

export class RelativeEstimator implements Estimator {
  readonly #cycles = new Cycles();
  readonly #distances: Distances;
  readonly #notes: Notes;
  readonly #pins: Map<string, Xyz>;
  readonly #pasts = new Map<string, Past>();
  readonly #altitudes = new Map<string, AltitudeSample>();
  /** Set in 2D only. */
  readonly #heightM: number | undefined;
  #searched = { atS: -Infinity, subject: "" };
  #pinnedAtS = -Infinity;
  #runnerUp: Found["runnerUp"];

  constructor(
    private readonly options: RelativeOptions,
    warn: Warn,
  ) {
    const { anchors, twoD, heightM, core } = options;
    this.#distances = new Distances(core);
    this.#notes = new Notes(warn);
    this.#pins = new Map(anchors.map(({ id, xM, yM, zM }) => [id, [xM, yM, zM]]));
    if (twoD) this.#heightM = heightM ?? (mean(anchors.map(({ zM }) => zM)) || 0);
  }

  push(readings: readonly Reading[]): Fix[] {
    const fixes: Fix[] = [];
    for (const reading of readings) {
      if (!isSample(reading)) this.#addRange(reading, fixes);
      else if (reading.sensor !== "altitude")
        this.#notes.once("imu-unused", "the IMU is not used for relative positions");
      else if (Number.isFinite(reading.zM)) this.#altitudes.set(reading.tag, reading);
    }
    return fixes;
  }

  finish(): Fix[] {
    const fixes = this.#endCycle();
    this.#notes.finish();
    return fixes;
  }

  #addRange(range: Range, fixes: Fix[]): void {
    const { tag, anchor, rangeM, timeS } = range;
    if (isPaired(range)) throw new InputError(`relative positions need distances between nodes, not ${range.kind}s`);
    if (tag === anchor || !isPlausible(rangeM) || !Number.isFinite(timeS)) {
      const message = `skipping a range of ${rangeM} m from "${tag}" to "${anchor}", which cannot be a measurement`;
      return this.#notes.once("implausible-range", message, tag, `implausible ${tag}`);
    }
    if (this.#cycles.isStartedBy(range)) fixes.push(...this.#endCycle());
    this.#cycles.add(range);
    this.#distances.add(range);
    if (range.endsRound && this.#cycles.isComplete) fixes.push(...this.#endCycle());
  }

  #endCycle(): Fix[] {
    const { timeS, nodes: heard } = this.#cycles;
    if (heard.size === 0) return [];
    this.#cycles.restart();
    const distances = this.#distances.freshAt(timeS);
    const members = this.#membersOf(distances, timeS);
    const rigid = rigidGroup(members);
    for (const id of heard) {
      const member = members.get(id);
      if (rigid.has(id) || !member) continue;
      const links = [...member.neighbours].filter((other) => rigid.has(other)).length;
      this.#notes.unplaced(id, timeS, "loose", REASONS.loose(links, Math.min(member.unknowns, rigid.size)));
    }
    const ids = [...rigid].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    if (ids.every((id) => this.#pins.has(id))) return [];
    const nodes = ids.map((id) => this.#nodeOf(id, timeS, members.get(id)?.unknowns === 2));
    const edges = distances
      .filter(({ ends }) => ends.every((id) => rigid.has(id)))
      .map((each) => this.#edgeOf(each, ids, timeS));
    return this.#solve(ids, { nodes, edges }, timeS).filter(({ tag }) => heard.has(tag));
  }

  #altitudeM(id: string, timeS: number): number | undefined {
    const sample = this.#altitudes.get(id);
    return sample && Math.abs(timeS - sample.timeS) <= ALTITUDE_FRESH_S ? sample.zM : undefined;
  }

  #membersOf(distances: readonly Distance[], timeS: number): Map<string, Member> {
    const ids = [...new Set(distances.flatMap(({ ends }) => ends))];
    if (ids.length > MAX_NODES)
      throw new InputError(`${ids.length} nodes range at once, and relative positions take at most ${MAX_NODES}`);
    const pins = ids.filter((id) => this.#pins.has(id));
    const neighbours = new Map(
      ids.map((id) => [id, new Set(pins.includes(id) ? pins.filter((pin) => pin !== id) : [])]),
    );
    for (const { ends } of distances) ends.forEach((id, end) => neighbours.get(id)?.add(ends[1 - end]));

    const hasHeight = (id: string): boolean => this.#pins.has(id) || this.#altitudeM(id, timeS) !== undefined;
    const heightCount = ids.filter(hasHeight).length;
    const usesAltitudes = heightCount > pins.length && heightCount >= Math.min(HEIGHTS_FOR_UPRIGHT, ids.length);
    if (heightCount > pins.length && !usesAltitudes && timeS > this.#searched.atS && this.#pasts.size > 0) {
      this.#notes.once(
        "altitude-unused",
        `altitudes are used only while ${HEIGHTS_FOR_UPRIGHT} or more nodes have a height`,
      );
    }
    return new Map(
      [...neighbours].map(([id, ofNode]) => {
        const isLevel = this.#heightM !== undefined || (usesAltitudes && hasHeight(id));
        const isRecent = timeS - (this.#pasts.get(id)?.timeS ?? -Infinity) < RECENT_S;
        return [id, { neighbours: ofNode, unknowns: isLevel ? 2 : 3, worth: isRecent || pins.includes(id) ? 2 : 1 }];
      }),
    );
  }

  #nodeOf(id: string, timeS: number, isLevel: boolean): GroupNode {
    const pin = this.#pins.get(id);
    const expected = this.#pasts.get(id)?.expectedAt(timeS);
    if (pin) return { held: pin, expected };
    const altitudeM = isLevel && this.#heightM === undefined ? this.#altitudeM(id, timeS) : undefined;
    return { held: [undefined, undefined, this.#heightM], altitudeM, expected };
  }

  /** A distance from earlier in the cycle is brought up to date by the nodes' velocities. */
  #edgeOf(
    { ends, valueM, sigmaM, timeS: thenS }: Distance,
    ids: readonly string[],
    timeS: number,
  ): Group["edges"][number] {
    const [a, b] = ends.map((id) => this.#pasts.get(id));
    const expectedM = (atS: number): number => (a && b ? apartM(a.pointAt(atS), b.pointAt(atS)) : 0);
    return {
      first: ids.indexOf(ends[0]),
      second: ids.indexOf(ends[1]),
      distanceM: valueM + expectedM(timeS) - expectedM(thenS),
      sigmaM: Math.hypot(sigmaM, SPEED_SIGMA_M_PER_S * (timeS - thenS)),
    };
  }

  #solve(ids: readonly string[], group: Group, timeS: number): Fix[] {
    const isUpright = this.#heightM !== undefined || group.nodes.some(({ altitudeM }) => altitudeM !== undefined);
    const search = new Search(group, isUpright, this.options.side);
    const subject = `${ids.join("\n")}\n${isUpright}`;
    const isSame = subject === this.#searched.subject;
    const followed = group.nodes.every(({ expected }) => expected)
      ? search.follow(isSame ? this.#runnerUp : undefined)
      : undefined;
    const restS =
      followed && followed.misfit < POOR_EDGE_COST * group.edges.length ? WIDE_SEARCH_EVERY_S : WIDE_SEARCH_REST_S;
    if (!followed || !isSame || timeS - this.#searched.atS >= restS) {
      search.widen();
      this.#searched = { atS: timeS, subject };
    }
    const found = search.finish();
    this.#runnerUp = found.runnerUp;
    const variancesM2 = variancesM2Of(group, found.points, search.freedom.motionsOf(found.points));
    const pins = ids.filter((id) => this.#pins.has(id));
    this.#notes.frame(search.freedom, pins, isUpright);
    const advice = isUpright
      ? ""
      : search.freedom.directions.length === 0
        ? ", --side or --altitude"
        : ", --2d or --altitude";
    const fixes = ids.flatMap(
      (id, node) => this.#fixOf(id, node, group, found, variancesM2[node], timeS, advice) ?? [],
    );
    const driftM = this.#driftM(search.freedom, isUpright, timeS);
    for (const fix of fixes) {
      if (this.#pins.has(fix.tag)) continue;
      [fix.sigmaXM, fix.sigmaYM] = [Math.hypot(fix.sigmaXM, driftM), Math.hypot(fix.sigmaYM, driftM)];
      if (!isUpright) fix.sigmaZM = Math.hypot(fix.sigmaZM, driftM);
    }
    return fixes;
  }

  /** Where the known positions promise the room's frame, how far the group may have left it while they are out of reach. */
  #driftM(freedom: Freedom, isUpright: boolean, timeS: number): number {
    if (freedom.directions.length === 0) this.#pinnedAtS = timeS;
    else if (new Freedom([...this.#pins.values()], isUpright).directions.length > 0) return 0;
    return Math.min(MAX_DRIFT_M, SPEED_SIGMA_M_PER_S * (timeS - this.#pinnedAtS));
  }

  #fixOf(
    tag: string,
    node: number,
    group: Group,
    { points, doubts, spreads }: Found,
    variancesM2: Xyz,
    timeS: number,
    advice: string,
  ): Fix | undefined {
    const own = group.edges.filter(({ first, second }) => first === node || second === node);
    const residualsM = own.map(({ first, second, distanceM }) =>
      Math.abs(apartM(points[first], points[second]) - distanceM),
    );
    if (!this.#pins.has(tag) && median(residualsM) > ABSURD_RESIDUAL_M) {
      this.#notes.unplaced(tag, timeS, "misfit", REASONS.misfit);
      return undefined;
    }
    const [point, doubt] = [points[node], doubts[node]];
    const past = this.#pasts.get(tag) ?? new Past();
    this.#pasts.set(tag, past);
    past.update(point, sum(variancesM2) + dot(doubt, doubt), timeS);
    if (apartM(doubt, ORIGIN) > MAX_DOUBT_M) {
      this.#notes.unplaced(tag, timeS, "ambiguous", REASONS.ambiguous(apartM(doubt, ORIGIN), advice));
      return undefined;
    }
    this.#notes.placed(tag);
    const misfit = Math.max(1, mean(own.map((edge) => edgeCost(edge, points[edge.first], points[edge.second]))) || 0);
    const [sigmaXM, sigmaYM, sigmaZM] = variancesM2.map((varianceM2, axis) =>
      Math.sqrt(misfit * varianceM2 + spreads[node][axis] ** 2),
    );
    return { timeS, tag, xM: point[0], yM: point[1], zM: point[2], sigmaXM, sigmaYM, sigmaZM, anchorsUsed: own.length };
  }
}
