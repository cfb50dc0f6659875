/** Made-up flights in the built-in lab, with 3 cm of noise. */
import { distanceM } from "../../../host/base/numbers.js";
import { lab } from "../../../host/sim/built-in.js";
import { Random } from "../../../host/sim/random.js";
import { anchorsAt } from "../survey/support.js";

const RATE_HZ = 20;

export const ANCHORS = anchorsAt(lab(8, 1).anchors.map(({ position }) => position));
export const FIRST_PATH = (t) => [4 + 3 * Math.sin(0.5 * t), 3 + 2 * Math.sin(0.37 * t), 1.5 + Math.sin(0.23 * t)];
export const SECOND_PATH = (t) => [4 + 2 * Math.cos(0.3 * t), 3 - 2 * Math.sin(0.3 * t), 1 + 0.02 * t];

/** `errorM` takes the anchor's index and the true distance. */
export function flightAlong(path, errorM = () => 0, seconds = 30) {
  const random = new Random(1);
  const truth = Array.from({ length: seconds * RATE_HZ }, (_, round) => {
    const [xM, yM, zM] = path(round / RATE_HZ);
    return { timeS: round / RATE_HZ, tag: "T", xM, yM, zM };
  });
  const ranges = truth.flatMap((position) =>
    ANCHORS.map((anchor, index) => {
      const trueM = distanceM(position, anchor);
      const rangeM = trueM + errorM(index, trueM) + random.gaussian(0.03);
      return { timeS: position.timeS, tag: "T", anchor: anchor.id, rangeM };
    }),
  );
  return { ranges, truth };
}
