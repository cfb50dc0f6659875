/** Moves simulated tags along the true paths of SITL vehicles. See docs/use/rehearsal.md. */
import type { Point, Warn } from "../base/types.js";
import { Address } from "../bridges/address.js";
import { fromNed } from "../bridges/mavlink/frames.js";
import { lineOptionsOf, lineTo } from "../bridges/mavlink/lines.js";
import { AutopilotLink, systemOf } from "../bridges/mavlink/link.js";
import { refuseSharedLinks } from "../bridges/mavlink/one-tag-each.js";
import { hearTruth } from "../bridges/mavlink/truth.js";
import { pointOf } from "./paths.js";
import { ReportedPath } from "./reported-path.js";
import type { Scenario } from "./scenario.js";
import type { Simulation } from "./simulation.js";
import { roomOf } from "./world.js";

/** Of the antenna, on a small vehicle that stands on the floor. */
const STANDING_HEIGHT_M = 0.2;

interface Vehicle {
  address: Address;
  tag: string;
  start: Point;
}

function vehicleAt(address: Address, scenario: Scenario): Vehicle {
  address.allowOptions("tag", "start", "system", ...lineOptionsOf(address));
  lineTo(address);
  systemOf(address);
  const tags = scenario.tags.map(({ id }) => id);
  const tag = address.text("tag") ?? (tags.length === 1 ? tags[0] : undefined);
  if (tag === undefined || !tags.includes(tag)) {
    throw address.mistake(
      `add ?tag=ID to the URL, with one of the scenario's tags (${tags.join(", ") || "it has none"})`,
    );
  }
  const { min, max } = roomOf(scenario);
  const middle = [(min.xM + max.xM) / 2, (min.yM + max.yM) / 2, min.zM + STANDING_HEIGHT_M];
  const start = address.numbers("start", "X,Y,Z") ?? middle;
  return { address, tag, start: pointOf((_, axis) => start[axis]) };
}

/** Call before the first step. Returns what closes the links. */
export async function followVehicles(
  simulation: Simulation,
  urls: readonly string[],
  { warn, say }: { warn: Warn; say(line: string): void },
): Promise<() => Promise<void>> {
  const { scenario } = simulation;
  const headingDeg = scenario.heading_deg ?? 0;
  const vehicles = urls.map((url) => vehicleAt(new Address(url), scenario));
  const twice = vehicles.find(({ tag }, index) => vehicles.findIndex((other) => other.tag === tag) < index);
  if (twice) throw twice.address.mistake(`tag ${twice.tag} already follows another vehicle`);
  await refuseSharedLinks(vehicles.map(({ address }) => address));

  const links = vehicles.map(({ address, tag, start }) => {
    const path = new ReportedPath(start);
    simulation.board(tag).positionAt = path.at;
    const link = AutopilotLink.open(address, warn);
    hearTruth(link, warn, ({ offsetM, velocityMPerS }) => {
      if (!path.hasReports) say(`tag ${tag} follows ${address.name}, from ${start.xM}, ${start.yM}, ${start.zM}`);
      const offset = fromNed(offsetM, headingDeg);
      const position = pointOf((axis) => start[axis] + offset[axis]);
      path.report(simulation.timeS, position, fromNed(velocityMPerS, headingDeg));
    });
    return link;
  });
  return async () => void (await Promise.all(links.map((link) => link.close())));
}
