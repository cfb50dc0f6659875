// The accuracy of fusion on real recordings. The scorer that comes with them also cuts gaps, and is run by hand.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { estimate, createEstimator, readAnchors, readImu, readLog, withSamples } from "../../../host/index.js";

const SHARED = fileURLToPath(new URL("../../../../shared/", import.meta.url));
const present = existsSync(`${SHARED}score.mjs`);
if (!present) console.warn("Skipping the accuracy tests of fusion: the recordings in ../shared are absent.");
const scorer = present ? await import(`${SHARED}score.mjs`) : undefined;

describe.skipIf(!present)("on a real recording", () => {
  it.each([
    ["flights/iasl-2", "ranges", "tracker", 0.103],
    ["flights/starloc-fast1", "ranges", "smoother", 0.13],
    ["hard/isas-walk1", "ranges", "tracker", 0.25],
    ["tdoa/util-tdoa2", "tdoa", "tracker", 0.19],
  ])("%s is fused throughout, with no fault named", async (name, log, method, mostM) => {
    const folder = SHARED + name;
    const codes = [];
    const estimator = createEstimator({
      anchors: await readAnchors(`${folder}/anchors.csv`),
      method,
      warn: ({ code }) => codes.push(code),
    });
    const source = withSamples(readLog(`${folder}/${log}.csv`), [
      { name: "imu", samples: readImu(`${folder}/imu.csv`) },
    ]);
    const fixes = [];
    for await (const batch of estimate(source, estimator)) fixes.push(...batch);
    const rows = fixes.map((f) => ({ time_s: f.timeS, tag: f.tag, x_m: `${f.xM}`, y_m: `${f.yM}`, z_m: `${f.zM}` }));
    expect(scorer.score(rows, folder).rmse).toBeLessThan(mostM);
    expect(fixes.filter((fix) => fix.timeS > 0.5 && !fix.attitude)).toEqual([]);
    expect(codes.filter((code) => code.startsWith("imu"))).toEqual([]);
  });
});
