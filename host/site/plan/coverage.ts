/** The expected error over a whole room, and what to do where it is poor. */
import type { Bounds, Point, Warn, Warning } from "../../base/types.js";
import { Vector } from "../../estimate/solve/linear.js";
import { Shape } from "../../estimate/solve/shape.js";
import { measuresDifferences } from "../family.js";
import type { Site } from "../schema.js";
import { boxOf } from "./box.js";
import { ANCHORS_FOR_FIX, centresM, errorGrid, type ExpectedError, RANGE_SIGMA_M } from "./error-grid.js";

const LAYERS = 8;
/** Geometry that multiplies noise by five does so to bias too, and 10 cm of that is common. */
const POOR_ERROR_M = 5 * RANGE_SIGMA_M;
/** Any layout has a few poor corners. */
const TOLERATED_POOR_SHARE = 0.1;

/** An undefined error is one that the ranges do not determine, and ranks above all others. */
export interface ErrorSpread {
  medianM?: number;
  worstM?: number;
  worstAt: Point;
  poorShare: number;
}

export interface Coverage {
  bounds: Bounds;
  /** Undefined: all heights. */
  heightM?: number;
  /** Undefined if no fix is possible anywhere. */
  errors?: { horizontal: ErrorSpread; vertical: ErrorSpread };
}

function spreadOf(cells: ExpectedError[], key: "horizontalM" | "verticalM"): ErrorSpread {
  const rankM = (cell: ExpectedError): number => cell[key] ?? Number.MAX_VALUE;
  const sorted = cells.toSorted((a, b) => rankM(a) - rankM(b));
  const { xM, yM, zM, [key]: worstM } = sorted[sorted.length - 1];
  return {
    medianM: sorted[sorted.length >> 1][key],
    worstM,
    worstAt: { xM, yM, zM },
    poorShare: cells.filter((cell) => rankM(cell) > POOR_ERROR_M).length / cells.length,
  };
}

function whyNoFix(site: Site, shape: Shape): Warning | undefined {
  const count = site.anchors.length;
  const tooFew = (lack: string): Warning => ({
    code: "too-few-anchors",
    message: `no 3D fix is possible: it takes ${ANCHORS_FOR_FIX} anchors, and ${lack}`,
  });
  if (count === 3 && !shape.isLine && site.side) {
    const message = "three anchors and a side give a 3D fix, but nothing can check it, or plan its error; add 1 more";
    return { code: "too-few-anchors", message };
  }
  if (count < ANCHORS_FOR_FIX) {
    const inTwoD = count === 3 && !shape.isLine ? ", or give `solve` and `track` the tags' --height for 2D" : "";
    return tooFew(`the site has ${count}; add ${ANCHORS_FOR_FIX - count} more${inTwoD}`);
  }
  const perRound = site.ranging.anchors_per_round;
  if (perRound < ANCHORS_FOR_FIX && !measuresDifferences(site))
    return tooFew(`ranging.anchors_per_round is ${perRound}; raise it`);
  if (!shape.isLine) return undefined;
  return {
    code: "collinear-anchors",
    message:
      "no fix is possible: the anchors lie on one line, and a tag could be anywhere on a circle around it; " +
      "spread them over the room's corners, some high and some low",
  };
}

function warnOfPoorErrors({ horizontal, vertical }: NonNullable<Coverage["errors"]>, shape: Shape, warn: Warn): void {
  const extent = ({ poorShare }: ErrorSpread): string =>
    `is above ${Math.round(POOR_ERROR_M * 100)} cm in ${Math.round(poorShare * 100)} % of the space`;
  const isLevel = Math.abs(shape.normal.z) > Math.SQRT1_2;
  const stagger = "mount some anchors near the floor and some near the ceiling, alternating around the room";
  if (shape.isPlane) {
    const mirror = "the anchors lie in one plane, and the ranges cannot tell its two sides apart";
    warn({
      code: "coplanar-anchors",
      message: isLevel
        ? `height will be poor, above all near the anchors' own: ${mirror}; ${stagger}`
        : `the distance from the anchors' wall or slope will be poor near it: ${mirror}; move some well out of it`,
    });
  }
  if (vertical.poorShare > TOLERATED_POOR_SHARE && !(shape.isPlane && isLevel)) {
    warn({
      code: "poor-height",
      message:
        `height will be poor: its error ${extent(vertical)}, where a tag sees its anchors nearly in one plane; ` +
        `${stagger}, or set them closer together`,
    });
  }
  if (horizontal.poorShare > TOLERATED_POOR_SHARE) {
    warn({
      code: "poor-horizontal",
      message: `the horizontal error ${extent(horizontal)}; place anchors so that they surround the tags everywhere`,
    });
  }
}

/** Over the whole box, or over its slice at `heightM`. */
export function coverageOf(site: Site, heightM: number | undefined, warn: Warn): Coverage {
  const bounds = boxOf(site);
  const { min, max } = bounds;
  if (site.room && heightM !== undefined && (heightM < min.zM || heightM > max.zM)) {
    const message = `a height of ${heightM} m is outside the room, which reaches from ${min.zM} to ${max.zM} m`;
    warn({ code: "height-outside-room", message });
  }
  const anchors = site.anchors.map(({ position }) => Vector.of(position));
  const shape = new Shape(anchors, false);
  const noFix = whyNoFix(site, shape);
  if (noFix) {
    warn(noFix);
    return { bounds, heightM };
  }
  const heightsM = heightM === undefined ? centresM(min.zM, max.zM, LAYERS) : [heightM];
  const cells = heightsM.flatMap((zM) => errorGrid(site, zM).cells);
  const errors = { horizontal: spreadOf(cells, "horizontalM"), vertical: spreadOf(cells, "verticalM") };
  warnOfPoorErrors(errors, shape, warn);
  return { bounds, heightM, errors };
}
