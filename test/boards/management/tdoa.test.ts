import { expect, it } from "vitest";
import { Family } from "../../../host/base/layout/index.js";
import { updateSettings } from "../../../host/boards/management/update-settings.js";
import { lab } from "../../../host/sim/built-in.js";
import { siteSchema } from "../../../host/site/schema.js";
import { stretchedCore } from "../../../tools/bench/update.js";
import { KEY, keyedSite, textsOf, update, withGateway } from "./support.js";

it("a mounted site is changed to TDoA by radio, and then takes a new core", async () => {
  const site = keyedSite({ anchors: 2 });
  const tdoa = siteSchema.parse({ ...lab(2, 1), ranging: { scheme: "tdoa", rate_hz: 20 } });
  const change = { site: tdoa, choice: "all", key: KEY, progress() {}, warn() {} };
  const results = await withGateway(site, (gateway) => updateSettings(gateway, change));
  expect(Object.values(textsOf(results))).toEqual(Array(4).fill("configured"));
  site.advanceTo(site.timeS + 0.3);
  expect(Object.values(await update(site, stretchedCore(1.001, Family.Tdoa)))).toEqual(Array(4).fill("updated"));
  site.advanceTo(site.timeS + 0.3);
  const { ranges } = site.advanceTo(site.timeS + 0.5);
  expect(ranges.filter(({ kind }) => kind === "difference").length).toBeGreaterThan(8);
});
