import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { centreOf, dot, minus, ORIGIN, plus, spreadsOf, UNIT_AXES, type Xyz } from "./vectors.js";

/** Known nodes that spread less than this along a direction, about the error of a range, cannot fix it. */
const LEAST_SPREAD_M = 0.1;
/** A plane steeper than about 75° is a wall, with no above or below. */
const WALL_NORMAL_Z = 0.25;

/** The ways in which a whole group can shift, turn and mirror without changing anything that was measured. */
export class Freedom {
  /** The group may turn and mirror within these directions. */
  readonly directions: readonly Xyz[];
  /** It does so about this point. With none, it may also shift along them. */
  readonly pivot: Xyz | undefined;

  /** `pins` are the known positions. `isUpright` where the nodes' heights are given. */
  constructor(pins: readonly Xyz[], isUpright: boolean) {
    const axes = UNIT_AXES.slice(0, isUpright ? 2 : 3);
    this.directions = axes;
    if (pins.length === 0) return;
    this.pivot = centreOf(pins);
    const open = spreadsOf(pins, axes).filter(({ spreadM }) => spreadM < LEAST_SPREAD_M);
    // Above or below level pins is a fact about the room, which must be found and not chosen.
    const isSideOnly = open.length === 1 && Math.abs(open[0].direction[2]) > WALL_NORMAL_Z;
    this.directions = isSideOnly ? [] : open.map(({ direction }) => direction);
  }

  /** Moves the points, as a whole, as near to their targets as it can. A point with no target has no weight. */
  align(points: readonly Xyz[], targets: readonly Xyz[], weights: number[]): readonly Xyz[] {
    if (this.directions.length === 0 || !weights.some((weight) => weight > 0)) return points;
    const [from, to] = [points, targets].map((each) => this.pivot ?? centreOf(each, weights));
    const own = this.#within(points, from);
    const wanted = this.#within(targets, to).mulColumnVector(weights);
    const svd = new SingularValueDecomposition(own.transpose().mmul(wanted));
    return this.#placed(points, own.mmul(svd.leftSingularVectors.mmul(svd.rightSingularVectors.transpose())), to);
  }

  /** Centres the points and lays their widest spread along the first free direction, and so on. */
  settleByConvention(points: readonly Xyz[]): readonly Xyz[] {
    if (this.directions.length === 0) return points;
    const centre = this.pivot ?? centreOf(points);
    const columns = spreadsOf(points, this.directions, centre).map(({ direction, spreadM }) => {
      const alongM = points.map((point) => dot(minus(point, centre), direction));
      const sign = Math.sign(alongM.find((valueM) => Math.abs(valueM) > spreadM / 2) ?? 1);
      return alongM.map((valueM) => -sign * valueM);
    });
    return this.#placed(points, new Matrix(columns).transpose(), this.pivot ?? ORIGIN);
  }

  /** Each small shift and turn of the whole, as what it does to every coordinate in turn. */
  motionsOf(points: readonly Xyz[]): number[][] {
    const centre = this.pivot ?? centreOf(points);
    const shifts = this.pivot ? [] : this.directions.map((direction) => points.flatMap(() => direction));
    const turns = this.directions.flatMap((a, index) =>
      this.directions.slice(0, index).map((b) =>
        points.flatMap((point) => {
          const offset = minus(point, centre);
          return plus(plus(ORIGIN, a, dot(offset, b)), b, -dot(offset, a));
        }),
      ),
    );
    return [...shifts, ...turns];
  }

  #within(points: readonly Xyz[], centre: Xyz): Matrix {
    return new Matrix(points.map((point) => this.directions.map((direction) => dot(minus(point, centre), direction))));
  }

  /** The points with their parts along the free directions replaced. */
  #placed(points: readonly Xyz[], within: Matrix, centre: Xyz): Xyz[] {
    return points.map((point, node) =>
      this.directions.reduce(
        (moved, direction, axis) =>
          plus(moved, direction, within.get(node, axis) - dot(minus(point, centre), direction)),
        point,
      ),
    );
  }
}
