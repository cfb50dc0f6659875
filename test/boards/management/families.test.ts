import { expect, it } from "vitest";
import { crc32 } from "../../../host/base/crc32.js";
import { CoreFault, CoreSource, Family } from "../../../host/base/layout/index.js";
import { updateSettings } from "../../../host/boards/management/update-settings.js";
import { builtInCoreBytes } from "../../../host/core/module.js";
import { lab } from "../../../host/sim/built-in.js";
import { siteSchema } from "../../../host/site/schema.js";
import { stretchedCore } from "../../../tools/bench/update.js";
import { KEY, keyedSite, textsOf, update, withGateway } from "./support.js";

async function changeTo(site, scenario) {
  const change = { site: siteSchema.parse(scenario), choice: "all", key: KEY, progress() {}, warn() {} };
  const results = await withGateway(site, (gateway) => updateSettings(gateway, change));
  expect(new Set(Object.values(textsOf(results)))).toEqual(new Set(["configured"]));
  site.advanceTo(site.timeS + 0.6);
  return site.advanceTo(site.timeS + 0.5).ranges;
}

it("a stored core is passed over while the site has a scheme that it lacks, and runs again afterwards", async () => {
  const core = stretchedCore(1.001);
  const site = keyedSite({ anchors: 2, simulation: { usb: 101 } }, { core });
  const passive = { ...lab(2, 0), ranging: { scheme: "passive", rate_hz: 20 } };
  expect((await changeTo(site, passive))[0]).toMatchObject({ kind: "difference", tag: "101" });
  expect(site.decoder.status).toMatchObject({
    coreSource: CoreSource.FellBack,
    coreFault: CoreFault.LacksScheme,
    coreCrc: crc32(builtInCoreBytes(Family.Passive)),
  });
  expect(site.warnings.map(({ message }) => message).join()).toContain("the stored core lacks the site's scheme");

  expect((await changeTo(site, { ...lab(2, 1), ranging: { rate_hz: 20 } })).length).toBeGreaterThan(10);
  expect(site.decoder.status).toMatchObject({
    coreSource: CoreSource.Stored,
    coreFault: CoreFault.None,
    coreCrc: crc32(core),
  });
});

it("peers take a new core of their own family, and refuse one of another", async () => {
  const site = keyedSite({
    tags: lab(0, 2).tags,
    anchors: 0,
    ranging: { scheme: "peers", rate_hz: 20 },
    simulation: { usb: 101 },
  });
  const refusals = await update(site, stretchedCore(1.001));
  expect(Object.values(refusals)).toEqual(Array(2).fill(expect.stringContaining("the core lacks the node's scheme")));
  expect(await update(site, stretchedCore(1.001, Family.Peers))).toEqual({ 101: "updated", 102: "updated" });
});
