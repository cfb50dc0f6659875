/** Made-up swarms: true paths, and ranges with Gaussian noise. */
import { distanceM } from "../../../host/base/numbers.js";
import { createEstimator } from "../../../host/estimate/solve/estimator.js";
import { Random } from "../../../host/sim/random.js";

/** Nodes "1" and up, each on its own ellipse at about 1 m/s, in a room of 10 by 8 by 3 m. */
export function swarm(count, seed, heightM = undefined) {
  const random = new Random(seed);
  const between = (low, high) => random.uniform(low, high);
  return Array.from({ length: count }, (_, index) => {
    const [xM, yM, radiusM] = [between(2, 8), between(2, 6), between(1, 2)];
    const [phase, lift, turn] = [between(0, 7), between(0, 7), (index % 2 ? 1 : -1) / radiusM];
    const at = (timeS) => ({
      xM: xM + radiusM * Math.cos(phase + turn * timeS),
      yM: yM + radiusM * Math.sin(phase + turn * timeS),
      zM: heightM ?? 1.6 + 1.2 * Math.sin(lift + 0.25 * timeS),
    });
    return { id: String(index + 1), at };
  });
}

export const standing = (id, xM, yM, zM) => ({ id, at: () => ({ xM, yM, zM }) });

/** `rangeOf` may change a range, or drop it with undefined. Returns the fixes by cycle, each with its `truth`. */
export function fly(nodes, { seconds = 6, rateHz = 25, noiseM = 0.04, seed = 1, rangeOf, samplesAt, ...options } = {}) {
  const random = new Random(seed);
  const warnings = [];
  const estimator = createEstimator({ anchors: [], relative: true, warn: (each) => warnings.push(each), ...options });
  const readings = [];
  for (let cycle = 0; cycle <= seconds * rateHz; cycle++) {
    const timeS = cycle / rateHz;
    readings.push(...(samplesAt?.(timeS) ?? []));
    for (const [index, a] of nodes.entries()) {
      for (const b of nodes.slice(0, index)) {
        const trueM = distanceM(a.at(timeS), b.at(timeS)) + random.gaussian(noiseM);
        const rangeM = rangeOf ? rangeOf(b.id, a.id, timeS, trueM) : trueM;
        if (rangeM !== undefined) readings.push({ timeS, tag: b.id, anchor: a.id, rangeM });
      }
    }
  }
  const fixes = [...estimator.push(readings), ...estimator.finish()].map((fix) => ({
    ...fix,
    truth: nodes.find(({ id }) => id === fix.tag).at(fix.timeS),
  }));
  const cycles = new Map();
  for (const fix of fixes) cycles.set(fix.timeS, [...(cycles.get(fix.timeS) ?? []), fix]);
  return { fixes, cycles: [...cycles.values()], warnings };
}

/** Of every pair in every cycle, whether or not it ranged. */
export const distanceErrorsM = (cycles) =>
  cycles.flatMap((fixes) =>
    fixes.flatMap((a, index) => fixes.slice(0, index).map((b) => distanceM(a, b) - distanceM(a.truth, b.truth))),
  );

/** From each fix to the same node's in the cycle before. */
export const stepsM = (cycles) =>
  cycles
    .slice(1)
    .flatMap((fixes, index) =>
      fixes.flatMap((fix) =>
        cycles[index].filter(({ tag }) => tag === fix.tag).map((before) => distanceM(fix, before)),
      ),
    );

/** 1 or -1 for each cycle whose largest tetrahedron is clearly not flat: whether the fixes mirror the truth. */
export function handedness(cycles) {
  const volume = ([a, ...others]) => {
    const [p, q, r] = others.map((point) => [point.xM - a.xM, point.yM - a.yM, point.zM - a.zM]);
    return (
      [0, 1, 2].reduce(
        (sum, n) => sum + p[n] * (q[(n + 1) % 3] * r[(n + 2) % 3] - q[(n + 2) % 3] * r[(n + 1) % 3]),
        0,
      ) / 6
    );
  };
  const choose = (items, count) =>
    count === 0
      ? [[]]
      : items.flatMap((item, n) => choose(items.slice(n + 1), count - 1).map((rest) => [item, ...rest]));
  return cycles.flatMap((fixes) => {
    const volumes = choose(fixes, 4).map((four) => [volume(four.map(({ truth }) => truth)), volume(four)]);
    const [trueM3, solvedM3] = volumes.reduce((a, b) => (Math.abs(b[0]) > Math.abs(a[0]) ? b : a), [0, 0]);
    return Math.abs(trueM3) > 1.5 ? Math.sign(trueM3 * solvedM3) : [];
  });
}
