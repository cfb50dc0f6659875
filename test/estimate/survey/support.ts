import { distanceM } from "../../../host/base/numbers.js";
import { Random } from "../../../host/sim/random.js";

export { surveyOver, UNKNOWN_DELAYS } from "../../../tools/bench/survey.js";

export const anchorsAt = (points) => points.map(([xM, yM, zM], index) => ({ id: String(index + 1), xM, yM, zM }));

/** Twenty ranges for every pair, with 4 cm of noise. `extraM` gives a pair's error, or undefined if it is not heard. */
export function rangesBetween(nodes, extraM = () => 0, seed = 1) {
  const random = new Random(seed);
  const pairs = nodes.flatMap((tag, index) =>
    nodes.slice(0, index).map((anchor) => [tag, anchor, extraM(tag.id, anchor.id)]),
  );
  return pairs.flatMap(([tag, anchor, errorM]) =>
    Array.from({ length: errorM === undefined ? 0 : 20 }, () => ({
      timeS: 0,
      tag: tag.id,
      anchor: anchor.id,
      rangeM: distanceM(tag, anchor) + errorM + random.gaussian(0.04),
    })),
  );
}
