import { expect, it } from "vitest";
import { createCalibratedEstimator } from "../../host/calibrate/apply.js";
import { pairWithTruth } from "../../host/calibrate/flight-samples.js";
import { fitFlight } from "../../host/calibrate/flight.js";
import { readAnchors } from "../../host/formats/anchors.js";
import { readLog } from "../../host/formats/log.js";
import { readPositions } from "../../host/formats/positions.js";
import { mean } from "../sim/support.js";
import { hasRecordings, SHARED } from "./support.js";

async function readFlight(name) {
  const folder = `${SHARED}flights/${name}`;
  const batches = [];
  for await (const batch of readLog(`${folder}/ranges.csv`)) batches.push(batch);
  const [anchors, truth] = [await readAnchors(`${folder}/anchors.csv`), await readPositions(`${folder}/truth.csv`)];
  return { folder, anchors, truth, ranges: batches.flat() };
}

it.skipIf(!hasRecordings)("tracks real flights within the target, calibrated on their second flights", async () => {
  const { readTable, score } = await import(`${SHARED}score.mjs`);
  const peers = readTable(`${SHARED}flights/baseline.csv`).filter(({ other }) => other);
  const flights = new Map();
  for (const { flight } of peers) flights.set(flight, await readFlight(flight));
  const ratios = peers.map((peer) => {
    const [{ folder, anchors, ranges }, other] = [flights.get(peer.flight), flights.get(peer.other)];
    const samples = pairWithTruth(other.ranges, other.truth, 0, () => {});
    const flight = fitFlight(samples, other.anchors).map(({ correction }) => correction);
    const estimator = createCalibratedEstimator({ anchors, method: "tracker", calibration: { flight } });
    const fixes = [...estimator.push(ranges), ...estimator.finish()];
    const rows = fixes.map((f) => ({ time_s: f.timeS, tag: f.tag, x_m: `${f.xM}`, y_m: `${f.yM}`, z_m: `${f.zM}` }));
    const { rmse, coverage } = score(rows, folder);
    expect(coverage).toBeGreaterThanOrEqual(0.95);
    return rmse / peer.thesis_rmse_m;
  });
  expect(Math.exp(mean(ratios.map(Math.log)))).toBeLessThanOrEqual(0.55);
});
