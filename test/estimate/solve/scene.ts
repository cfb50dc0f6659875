// Ranges made from plain geometry, apart from the simulator, so that the solver is tested alone.
import type { Anchor, Fix, Range, Reading, Warning } from "../../../host/base/types.js";
import { createEstimator, type SolveOptions } from "../../../host/estimate/solve/estimator.js";

export type Xyz = readonly number[];
export type Path = (timeS: number) => Xyz;

export const anchorsAt = (...points: Xyz[]): Anchor[] => points.map(([xM, yM, zM], i) => ({ id: `${i}`, xM, yM, zM }));
export const square = (...heightsM: number[]) =>
  anchorsAt([0, 0, heightsM[0]], [8, 0, heightsM[1]], [8, 6, heightsM[2]], [0, 6, heightsM[3]]);

export const FOUR = square(0.3, 2.8, 0.3, 2.8);
export const CEILING = square(2.5, 2.5, 2.5, 2.5);
/** The first four are on the ceiling. */
export const EIGHT = [...square(2.8, 2.8, 2.8, 2.8), ...square(0.3, 0.3, 0.3, 0.3)].map((a, i) => ({
  ...a,
  id: `${i}`,
}));

/** About 1 m/s, between 0.8 and 1.8 m up. */
export const flight: Path = (t) => [
  4 + 2.2 * Math.cos(0.45 * t),
  3 + 1.8 * Math.sin(0.55 * t),
  1.3 + 0.5 * Math.sin(0.6 * t),
];

export function seeded(seed: number) {
  let state = seed;
  const uniform = () => ((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) + 0.5) / 2 ** 32;
  return { uniform, gauss: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

/** The tag ranges with each anchor in turn. */
export function fly(
  anchors: Anchor[],
  path: Path,
  { seconds = 20, rateHz = 50, noiseM = 0.04, seed = 1, tag = "t" } = {},
) {
  const { gauss } = seeded(seed);
  return Array.from({ length: Math.round(seconds * rateHz) * anchors.length }, (_, i): Range => {
    const timeS = i / rateHz / anchors.length;
    const { id, xM, yM, zM } = anchors[i % anchors.length];
    const [x, y, z] = path(timeS);
    return { timeS, tag, anchor: id, rangeM: Math.hypot(x - xM, y - yM, z - zM) + noiseM * gauss() };
  });
}

export const lengthened = (ranges: Range[], byM: (range: Range) => number) =>
  ranges.map((range) => ({ ...range, rangeM: range.rangeM + byM(range) }));

export function solve(ranges: Reading[], options: SolveOptions) {
  const warnings: Warning[] = [];
  const estimator = createEstimator({ ...options, warn: (warning) => warnings.push(warning) });
  const fixes = [...estimator.push(ranges), ...estimator.finish()];
  return { fixes, warnings, codes: warnings.map(({ code }) => code) };
}

export function errorM(fix: Fix, path: Path) {
  const [x, y, z] = path(fix.timeS);
  return Math.hypot(fix.xM - x, fix.yM - y, fix.zM - z);
}

/** Both are NaN when there are no fixes, which fails every comparison. */
export const rmseM = (fixes: Fix[], path: Path) =>
  Math.sqrt(fixes.reduce((sum, fix) => sum + errorM(fix, path) ** 2, 0) / fixes.length);
export const worstM = (fixes: Fix[], path: Path) =>
  fixes.length > 0 ? Math.max(...fixes.map((fix) => errorM(fix, path))) : NaN;

export const after = (fixes: Fix[], timeS: number) => fixes.filter((fix) => fix.timeS >= timeS);

const NO_ERROR: (anchor: string, timeS: number) => number = () => 0;

/** Each blink's differences against one anchor, from stamps with independent noise. `choose` picks among those that hear. */
export function blink(
  anchors: Anchor[],
  path: Path,
  { seconds = 20, rateHz = 5, noiseM = 0.065, loss = 0, seed = 1, tag = "t", choose = 0, errorM = NO_ERROR } = {},
) {
  const { gauss, uniform } = seeded(seed);
  return Array.from({ length: Math.round(seconds * rateHz) }, (_, i): Range[] => {
    const timeS = i / rateHz;
    const stamps = anchors
      .map((at) => ({ id: at.id, pathM: distanceM(at, path(timeS)) + noiseM * gauss() + errorM(at.id, timeS) }))
      .filter(() => uniform() >= loss);
    const [a] = stamps.splice(choose % stamps.length, 1);
    return stamps.map(({ id, pathM }, k) => {
      const endsRound = k === stamps.length - 1;
      return { timeS, tag, kind: "difference", anchorA: a.id, anchor: id, rangeM: pathM - a.pathM, endsRound };
    });
  });
}

/** One pair at a time, each at its own time. */
export function flyPairs(
  kind: "difference" | "sum",
  anchors: Anchor[],
  pairs: readonly Xyz[],
  path: Path,
  { seconds = 10, rateHz = 20, noiseM = 0.05 } = {},
) {
  const { gauss } = seeded(1);
  return Array.from({ length: Math.round(seconds * rateHz) * pairs.length }, (_, i): Range => {
    const timeS = i / rateHz / pairs.length;
    const [a, b] = pairs[i % pairs.length].map((index) => anchors[index]);
    const rangeM = distanceM(b, path(timeS)) + (kind === "sum" ? 1 : -1) * distanceM(a, path(timeS)) + noiseM * gauss();
    return { timeS, tag: "t", kind, anchorA: a.id, anchor: b.id, rangeM };
  });
}

export const distanceM = ({ xM, yM, zM }: Anchor, [x, y, z]: Xyz) => Math.hypot(x - xM, y - yM, z - zM);
