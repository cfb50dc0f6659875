/** What one open tab costs the process that tracks. */
import { scenarioSchema } from "../../host/sim/scenario.js";
import { Simulation } from "../../host/sim/simulation.js";
import { anchorsOf } from "../../host/site/schema.js";
import { DETAILS_MS, FRAME_MS, LINK_SPAN_S } from "../../host/web/live/messages.js";
import { View } from "../../host/web/live/view.js";
import { builtIn, estimatorFor } from "./run.js";
import type { Figure } from "./section.js";

const REPEATS = 300;

function processorMs(answer: () => unknown): number {
  const start = process.cpuUsage();
  for (let count = 0; count < REPEATS; count++) JSON.stringify(answer());
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000 / REPEATS;
}

export function benchView(): Figure[] {
  const simulation = new Simulation(scenarioSchema.parse(builtIn("swarm")));
  const view = new View({ source: "swarm" });
  const { ranges, truth } = simulation.advanceTo(LINK_SPAN_S);
  view.watch(estimatorFor(simulation), anchorsOf(simulation.scenario)).push(ranges);
  view.history.addTruth(truth);
  const [focus] = ranges;
  const [frameMs, detailsMs] = [processorMs(() => view.frame(focus)), processorMs(() => view.details(focus))];
  const share = frameMs / FRAME_MS + detailsMs / DETAILS_MS;
  return [
    { name: "16 tags: one frame", value: frameMs, unit: "ms", decimals: 2 },
    { name: "16 tags: table and plots", value: detailsMs, unit: "ms", decimals: 2 },
    { name: "16 tags: share of one core", value: 100 * share, unit: "%", decimals: 1, atMost: 10 },
  ];
}
