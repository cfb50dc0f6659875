/** The error that the anchors' geometry makes of range noise. See docs/internals/models.md. */
import type { Bounds, Point } from "../../base/types.js";
import { Symmetric, Vector } from "../../estimate/solve/linear.js";
import { Shape } from "../../estimate/solve/shape.js";
import { measuresDifferences } from "../family.js";
import type { Site } from "../schema.js";
import { boxOf } from "./box.js";

/** The thesis measured 3 to 4 cm. */
export const RANGE_SIGMA_M = 0.04;
/** A range averages three stamps. A difference has one for each anchor, of 6.5 cm, and the common time adds 2.5 cm. */
const ARRIVAL_SIGMA_M = 0.07;
/** Three ranges fit a point and its mirror image, and the solver asks for one more. */
export const ANCHORS_FOR_FIX = 4;
/** An error of a room's size says nothing of where in the room the tag is. */
const MAX_ERROR_M = 10;
/** Stands in for zero, so that a direction that no range sees spoils only the coordinates that it involves. */
const LEAST_INFORMATION = 1e-9;
const CELLS_ALONG_ROOM = 40;

/** RMS errors of one fix. Each is undefined where the ranges do not determine it. */
export interface ExpectedError extends Point {
  horizontalM?: number;
  verticalM?: number;
}

export interface ErrorGrid {
  bounds: Bounds;
  columns: number;
  rows: number;
  /** At the cells' centres, row by row from the least y, each from the least x. */
  cells: ExpectedError[];
}

export const sigmaOfM = (site: Site): number => (measuresDifferences(site) ? ARRIVAL_SIGMA_M : RANGE_SIGMA_M);

/** In a clear line of sight the strongest anchors, which a tag chooses, are the nearest. */
function anchorsUsedAt(site: Site, tag: Vector): Vector[] {
  return site.anchors
    .map(({ position }) => Vector.of(position))
    .sort((a, b) => a.distanceTo(tag) - b.distanceTo(tag))
    .slice(0, measuresDifferences(site) ? undefined : site.ranging.anchors_per_round);
}

/**
 * The covariance is σ² (Σ u uᵀ)⁻¹, over the unit vectors u from the anchors to the tag. With differences the tag's time is
 * unknown too, which takes their mean out of each.
 */
export function expectedErrorAt(site: Site, point: Point): ExpectedError {
  const tag = Vector.of(point);
  const anchors = anchorsUsedAt(site, tag);
  if (anchors.length < ANCHORS_FOR_FIX || new Shape(anchors, false).isLine) return { ...point };

  const information = new Symmetric();
  const [offset, sum] = [new Vector(), new Vector()];
  for (const anchor of anchors) {
    const squareM2 = offset.difference(tag, anchor).dot(offset);
    if (squareM2 === 0) continue;
    information.addOuter(offset, 1 / squareM2);
    sum.add(offset, 1 / Math.sqrt(squareM2));
  }
  if (measuresDifferences(site)) information.addOuter(sum, -1 / anchors.length);
  const covariance = new Symmetric();
  for (const axis of information.principalAxes()) {
    covariance.addOuter(axis, sigmaOfM(site) ** 2 / Math.max(information.along(axis), LEAST_INFORMATION));
  }
  const rootM = (varianceM2: number): number | undefined =>
    varianceM2 <= MAX_ERROR_M ** 2 ? Math.sqrt(varianceM2) : undefined;
  return { ...point, horizontalM: rootM(covariance.xx + covariance.yy), verticalM: rootM(covariance.zz) };
}

/** The centres of `count` equal parts of a span. */
export function centresM(fromM: number, toM: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => fromM + ((index + 0.5) / count) * (toM - fromM));
}

/** A level slice of the site's box, in nearly square cells, `cellsAlong` to its longer side. */
export function errorGrid(site: Site, heightM: number, cellsAlong = CELLS_ALONG_ROOM): ErrorGrid {
  const bounds = boxOf(site);
  const { min, max } = bounds;
  const sidesM = [max.xM - min.xM, max.yM - min.yM];
  const [columns, rows] = sidesM.map((sideM) => Math.ceil((sideM / Math.max(...sidesM)) * cellsAlong) || 1);
  const cells = centresM(min.yM, max.yM, rows).flatMap((yM) =>
    centresM(min.xM, max.xM, columns).map((xM) => expectedErrorAt(site, { xM, yM, zM: heightM })),
  );
  return { bounds, columns, rows, cells };
}
