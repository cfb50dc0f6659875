import { Command, CoreCommand } from "../../host/layout/index.js";
import { RangeDecoder } from "../../host/link/ranges.js";
import { encodeMessage } from "../../host/link/wire.js";
import { distanceM } from "../../host/sim/air.js";
import { Random } from "../../host/sim/random.js";

export const UNKNOWN_DELAYS = { antenna_delay_ticks: [16380, 16480] };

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

/** Asks for a survey for `seconds`, as the host does. Returns the anchors' ranges, and those of the tags meanwhile. */
export function surveyOver(simulation, seconds) {
  const [between, ofTags] = [[], []];
  const decoder = new RangeDecoder(
    () => {},
    (range) => between.push(range),
  );
  for (let sequence = 0; sequence < seconds / 0.02; sequence++) {
    const command = encodeMessage({ type: Command.ToCore, session: 1, sequence }, Uint8Array.of(CoreCommand.Survey));
    simulation.engine.writeSerial(simulation.usbBoard, command);
    ofTags.push(...decoder.push(simulation.advanceTo(simulation.timeS + 0.02).serial));
  }
  return { between, ofTags };
}
