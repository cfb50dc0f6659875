/** Finds the shape that fits a group's ranges best, and the other shapes that fit about as well. */
import { mean } from "../../base/numbers.js";
import type { Side } from "../../base/types.js";
import { roughLayout } from "../survey/layout.js";
import { edgeCost, type Group, misfitOf, refine, surpriseOf } from "./fit.js";
import { Freedom } from "./freedom.js";
import { apartM, centreOf, minus, mirrorIn, ORIGIN, plus, UNIT_AXES, type Xyz } from "./vectors.js";

/** A shape that costs this much more is about 400 times less likely. */
const RIVAL_COST = 12;
/** A shape that fits the ranges this much better stays in the running whatever the past says, which may be wrong. */
const BETTER_MISFIT = 4;
/** A shape whose ranges fit this nearly as well is covered by σ, even if the past is against it. */
const ALIKE_MISFIT = 6;
/** A node's mirror image is worth refining unless its own ranges are out by this much each, which is about 5σ. */
const HOPELESS_EDGE_COST = 12;
/** Nearer than this, a mirror image lies in the same minimum. */
const LEAST_FLIP_M = 0.4;
/** A better shape may open the way to another, one node at a time. */
const MAX_FLIP_ROUNDS = 4;
/** Scattered starts find the folds that move several nodes at once. */
const SCATTERED_STARTS = 8;
/** Rules a shape out, unless the ranges are clearly against all others. */
const WRONG_SIDE_COST = 50;
/** Known nodes above this hang from a ceiling, so the others are below them. */
const CEILING_M = 2.2;
/** The error of a height that is near the floor. */
const UNDER_FLOOR_M = -0.3;
/** In comparing two shapes, nodes that differ by less than this count as staying put. */
const SAME_PLACE_M = 0.05;

export interface Shape {
  points: readonly Xyz[];
  misfit: number;
  cost: number;
}

export interface Found {
  points: readonly Xyz[];
  /** For each node, the way to the farthest place that a rival shape gives it. */
  doubts: Xyz[];
  /** The same, with the shapes that only the past speaks against. */
  spreads: Xyz[];
  /** The best of all those shapes. */
  runnerUp?: readonly Xyz[];
}

export class Search {
  readonly freedom: Freedom;
  readonly #pins: Xyz[];
  readonly #axes: readonly Xyz[];
  readonly #shapes: Shape[] = [];

  constructor(
    private readonly group: Group,
    private readonly isUpright: boolean,
    private readonly side?: Side,
  ) {
    this.#pins = group.nodes.flatMap(({ held }) => (held[0] === undefined ? [] : [held as Xyz]));
    this.#axes = UNIT_AXES.slice(0, isUpright ? 2 : 3);
    this.freedom = new Freedom(this.#pins, isUpright);
  }

  /** Goes on from where the nodes are expected, which they all must be, and from the last cycle's runner-up. */
  follow(runnerUp?: readonly Xyz[]): Shape {
    const start = this.group.nodes.map(({ expected }) => expected?.at ?? ORIGIN);
    const followed = this.#keep(refine(this.group, start, true));
    if (runnerUp) this.#settle(runnerUp);
    return followed;
  }

  /** Also starts from the ranges alone. */
  widen(): void {
    const rough = this.#roughStart();
    this.#settle(rough);
    const { nodes, edges } = this.group;
    // With every pair known, there is no fold to find.
    if (2 * edges.length === nodes.length * (nodes.length - 1) && this.#best().misfit < edges.length) return;
    const centre = centreOf(rough);
    const sizeM = Math.max(...rough.map((point) => apartM(point, centre)));
    for (let start = 0, count = 0; start < SCATTERED_STARTS; start++) {
      // Squares times an irrational number scatter evenly, and are the same in every run.
      const scatter = (): number => 2 * ((++count * count * Math.SQRT2) % 1) - 1;
      const shaken = rough.map((point) =>
        this.#axes.reduce((moved, axis) => plus(moved, axis, (sizeM * scatter()) / 2), point),
      );
      this.#settle(shaken);
    }
  }

  /** Tries mirror images of the best shape so far, and concludes. */
  finish(): Found {
    let best: Shape | undefined;
    for (let round = 0; round < MAX_FLIP_ROUNDS && best !== this.#best(); round++) {
      best = this.#best();
      for (const start of this.#mirrorImages(best.points)) this.#settle(start);
    }
    best = this.#best();
    const { cost, misfit } = best;
    const isNew = this.group.nodes.every(({ expected }) => !expected);
    const points = isNew ? refine(this.group, this.freedom.settleByConvention(best.points), false) : best.points;
    const others = this.#shapes
      .filter((shape) => shape !== best && (shape.cost < cost + RIVAL_COST || shape.misfit < misfit + ALIKE_MISFIT))
      // With a past, both shapes already lie on it, and the doubt falls on the nodes that were least sure.
      .map((shape) => (isNew ? { ...shape, points: this.#laidOn(shape.points, points) } : shape))
      .filter((shape) => shape.points.some((point, node) => apartM(point, points[node]) > LEAST_FLIP_M / 2))
      .sort((a, b) => a.misfit - b.misfit);
    const farthest = (shapes: Shape[]): Xyz[] =>
      points.map((point, node) => {
        const places = shapes.map((shape) => shape.points[node]);
        return minus(
          places.reduce((a, b) => (apartM(b, point) > apartM(a, point) ? b : a), point),
          point,
        );
      });
    const rivals = others.filter((shape) => shape.cost < cost + RIVAL_COST || shape.misfit < misfit - BETTER_MISFIT);
    return { points, doubts: farthest(rivals), spreads: farthest(others), runnerUp: others[0]?.points };
  }

  /** The first stays unless another is clearly better, so that equal shapes do not take turns. */
  #best(): Shape {
    return this.#shapes.reduce((best, shape) => (shape.cost < best.cost - BETTER_MISFIT ? shape : best));
  }

  #keep(points: readonly Xyz[]): Shape {
    const misfit = misfitOf(this.group, points) + (this.#isOnWrongSide(points) ? WRONG_SIDE_COST : 0);
    const shape = { points, misfit, cost: misfit + surpriseOf(this.group, points, "wholeSigmaM") };
    this.#shapes.push(shape);
    return shape;
  }

  /** By the ranges alone: the pull of the past would merge a near rival with the shape that is followed. */
  #settle(start: readonly Xyz[]): void {
    const { group } = this;
    const targets = group.nodes.map(({ expected }) => expected?.at ?? ORIGIN);
    const weights = group.nodes.map(({ expected }) => (expected ? expected.wholeSigmaM ** -2 : 0));
    this.#keep(this.#laidOn(refine(group, start, false), targets, weights));
  }

  /** Aligned by the nodes that agree, so that one node's flip does not seem to move all the others. */
  #laidOn(points: readonly Xyz[], targets: readonly Xyz[], weights = points.map(() => 1)): readonly Xyz[] {
    let laid = this.freedom.align(points, targets, weights);
    for (let round = 0; round < 3; round++) {
      const robust = weights.map(
        (weight, node) => weight / (SAME_PLACE_M ** 2 + apartM(laid[node], targets[node]) ** 2),
      );
      laid = this.freedom.align(laid, targets, robust);
    }
    return laid;
  }

  #isOnWrongSide(points: readonly Xyz[]): boolean {
    if (this.isUpright || this.freedom.directions.length > 0) return false;
    const heightsM = points.filter((_, node) => this.group.nodes[node].held[0] === undefined).map((point) => point[2]);
    const pinsM = this.#pins.map((pin) => pin[2]);
    const side = this.side ?? (Math.min(...pinsM) > CEILING_M ? "below" : undefined);
    return side ? mean(heightsM) < mean(pinsM) !== (side === "below") : mean(heightsM) < UNDER_FLOOR_M;
  }

  #roughStart(): readonly Xyz[] {
    const { nodes, edges } = this.group;
    const known = nodes.map(({ held }) => (held[0] === undefined ? undefined : (held as Xyz)));
    const betweenPins = known.flatMap((a, first) =>
      known.slice(0, first).flatMap((b, second) => (a && b ? { first, second, distanceM: apartM(a, b) } : [])),
    );
    const givenM = nodes.map(({ held, altitudeM }) => held[2] ?? altitudeM);
    const usualM = mean(givenM.filter((heightM) => heightM !== undefined));
    const heightsM = this.isUpright ? givenM.map((heightM) => heightM ?? usualM) : undefined;
    const rough =
      nodes.length > 2
        ? (roughLayout(nodes.length, [...edges, ...betweenPins], heightsM) as Xyz[])
        : nodes.map((_, node) => [node * edges[0].distanceM, 0, heightsM?.[node] ?? 0]);
    const targets = known.map((pin) => pin ?? ORIGIN);
    return new Freedom([], this.isUpright).align(
      rough,
      targets,
      known.map((pin) => (pin ? 1 : 0)),
    );
  }

  /** Each node in the plane of its neighbours, and all of them in that of the pins. */
  *#mirrorImages(points: readonly Xyz[]): Generator<readonly Xyz[]> {
    const { nodes, edges } = this.group;
    const isWorthTrying = (images: readonly Xyz[], own: typeof edges): boolean =>
      images.some((image, node) => apartM(image, points[node]) > LEAST_FLIP_M) &&
      mean(own.map((edge) => edgeCost(edge, images[edge.first], images[edge.second]))) < HOPELESS_EDGE_COST;
    if (this.#pins.length >= this.#axes.length && this.freedom.directions.length === 0) {
      const mirror = mirrorIn(this.#pins, this.#axes);
      const images = points.map((point, node) => (nodes[node].held[0] === undefined ? mirror(point) : point));
      if (isWorthTrying(images, edges)) yield images;
    }
    for (const [node, { held, altitudeM }] of nodes.entries()) {
      if (held[0] !== undefined) continue;
      const own = edges.filter(({ first, second }) => first === node || second === node);
      const neighbours = own.map(({ first, second }) => points[first + second - node]);
      const axes = UNIT_AXES.slice(0, (held[2] ?? altitudeM) === undefined ? 3 : 2);
      const images = points.with(node, mirrorIn(neighbours, axes)(points[node]));
      if (isWorthTrying(images, own)) yield images;
    }
  }
}
