// Random sites and flights, each with one of the mistakes that users make, for the test that no wrong fix is trusted.
import type { Anchor, Fix, Range } from "../../../host/base/types.js";
import { anchorsAt, blink, distanceM, errorM, fly, lengthened, type Path, seeded, solve } from "./scene.js";

export const LAYOUTS = ["corners", "scattered", "tripods", "ceiling", "wall"] as const;
export const MISHAPS = [
  "none",
  "unit",
  "anchors' unit",
  "swap",
  "other room",
  "moved",
  "wild start",
  "outliers",
] as const;

export function mishap(seed: number) {
  const { uniform, gauss } = seeded(Math.imul(seed, 2654435761));
  const between = (min: number, max: number) => min + (max - min) * uniform();
  const pick = <T>(list: readonly T[]) => list[Math.floor(uniform() * list.length)];
  const [layout, kind, count] = [pick(LAYOUTS), pick(MISHAPS), pick([4, 4, 5, 6, 8])];

  function room() {
    const [width, depth, level, scatter] = [between(4, 12), between(4, 12), between(0.6, 2.1), between(0, 0.4)];
    const points = Array.from({ length: count }, (_, i) => {
      const angle = (2 * Math.PI * (i + between(0.3, 0.7))) / count;
      const [x, y] = [Math.cos(angle), Math.sin(angle)].map((share) => 0.5 + 0.6 * share);
      if (layout === "wall") return [width * x, between(0, 0.1), 0.3 + 2.5 * y];
      const z = {
        corners: i % 2 ? 2.8 : 0.2,
        scattered: between(0.2, 3),
        tripods: level + scatter * between(-1, 1),
        ceiling: 3 + between(-0.05, 0.05),
      }[layout];
      return [width * x, depth * y, z];
    });
    return { width, depth, anchors: anchorsAt(...points) };
  }

  const { width, depth, anchors } = room();
  const [phase, pace, height] = [between(0, 6), pick([0, 0.3, 0.5]), between(0.6, 2)];
  const path: Path = (t) => [
    width * (0.5 + 0.3 * Math.cos(pace * t + phase)),
    depth * (0.5 + 0.3 * Math.sin(1.3 * pace * t + phase)),
    height + 0.5 * Math.sin(pace * t + 2 * phase),
  ];

  const [one, other] = [Math.floor(between(0, count)), Math.floor(between(1, count))].map((n, i, [first]) =>
    i ? `${(first + n) % count}` : `${n}`,
  );
  const [offsetM, biasesM, wildM] = [0.1 * gauss(), anchors.map(() => 0.05 * gauss()), between(2, 8)];
  const faultM = (anchor: string, timeS: number) => {
    const isWild = kind === "wild start" ? anchor === one && timeS % 3 < 0.1 : kind === "outliers" && uniform() < 0.05;
    return offsetM + biasesM[+anchor] + (isWild ? wildM : 0);
  };
  const isPaired = count > 4 && uniform() < 0.3;
  const plan = { seconds: 6, rateHz: 10, seed };
  let ranges: Range[] = isPaired
    ? blink(anchors, path, { ...plan, errorM: faultM }).flat()
    : lengthened(fly(anchors, path, plan), ({ anchor, timeS }) => faultM(anchor, timeS));
  if (kind === "wild start") ranges = ranges.filter(({ timeS }) => timeS < 1 || timeS >= 3);

  const factor = pick([100, 1000, 1 / 0.3048]);
  if (kind === "unit") ranges = ranges.map((range) => ({ ...range, rangeM: factor * range.rangeM }));
  const changes: Partial<Record<typeof kind, () => Anchor[]>> = {
    "anchors' unit": () => anchorsAt(...anchors.map(({ xM, yM, zM }) => [xM, yM, zM].map((m) => factor * m))),
    swap: () => anchors.map((a) => ({ ...a, id: a.id === one ? other : a.id === other ? one : a.id })),
    "other room": () => room().anchors,
    moved: () => anchors.map((a) => (a.id === one ? { ...a, xM: a.xM + between(-3, 3), yM: a.yM + 2 } : a)),
  };
  const listed = changes[kind]?.() ?? anchors;
  const name = `${seed}: ${kind}, ${count} anchors, ${layout}${isPaired ? ", differences" : ""}`;
  return { name, kind, isPaired, anchors, listed, ranges, path };
}

const sigmaM = (fix: Fix) => Math.hypot(fix.sigmaXM, fix.sigmaYM, fix.sigmaZM);
/** The most that bias and a common offset leave unexplained, and so the least misfit that shows anything. */
const SHOWN_M = 0.5;
const SMALL_SIGMA_M = 1;

/**
 * The fixes that are far off and sure of it, with no warning, though the ranges show it. They show it unless the true
 * distances fit the listed anchors from that fix, but for one common offset and any ranges that can be outvoted.
 */
export function trustedWrongFixes(scene: ReturnType<typeof mishap>, method) {
  const { anchors, listed, ranges, path, isPaired } = scene;
  const { fixes, codes } = solve(ranges, { anchors: listed, method });
  // That the side is a guess excuses no other fault.
  const isWarned = codes.some((code) => code !== "coplanar-anchors" && code !== "ambiguous-side");
  const isShown = (fix: Fix) => {
    if (listed === anchors) return true;
    const residualsM = listed.map(
      (anchor) => distanceM(anchors[+anchor.id], path(fix.timeS)) - distanceM(anchor, [fix.xM, fix.yM, fix.zM]),
    );
    const needed = listed.length - ((listed.length - (isPaired ? 4 : 3)) >> 1);
    const agreeing = (m: number) => residualsM.filter((each) => Math.abs(each - m) < SHOWN_M).length;
    const offsetsM = isPaired ? residualsM : [-0.7, -0.35, 0, 0.4, 0.8, 1.2];
    return offsetsM.every((m) => agreeing(m) < needed);
  };
  const wrong = fixes.filter(
    (fix) => sigmaM(fix) < SMALL_SIGMA_M && errorM(fix, path) > Math.max(1.5, 5 * sigmaM(fix)),
  );
  return { fixes, codes, wrong, trusted: isWarned ? [] : wrong.filter(isShown) };
}
