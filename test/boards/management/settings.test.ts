import { expect, it } from "vitest";
import { ManageKind, Sfd } from "../../../host/base/layout/index.js";
import { callRoll } from "../../../host/boards/management/roll.js";
import { networkOf, updateSettings } from "../../../host/boards/management/update-settings.js";
import { lab } from "../../../host/sim/built-in.js";
import { siteSchema } from "../../../host/site/schema.js";
import { builtIn } from "../../../tools/bench/run.js";
import { emulate } from "../../firmware/support.js";
import { byLink, framesOf, longestGapS, rangesOver } from "../../sim/support.js";
import { expectRanging, KEY, keyedSite, kindOf, powerCycle, textsOf, withGateway } from "./support.js";

const siteWith = (changes) => siteSchema.parse({ ...lab(2, 1), ranging: { rate_hz: 20 }, ...changes });
const MOVED = siteWith({ radio: { channel: 2, pan_id: 77 } });
const ALL = (text) => ({ 0: text, 1: text, 2: text, 101: text });

async function configure(site, settings, changes = {}, onStep = undefined) {
  const warnings = [];
  const update = {
    site: settings,
    choice: "all",
    key: KEY,
    progress() {},
    warn: ({ message }) => warnings.push(message),
    ...changes,
  };
  return { texts: textsOf(await withGateway(site, (gateway) => updateSettings(gateway, update), onStep)), warnings };
}

function expectChannel(site, channel, links = 2) {
  const frames = framesOf(site);
  expectRanging(site, links, 1);
  expect(new Set(frames.map(({ mode }) => mode.channel))).toEqual(new Set([channel]));
}

it("a new rate reaches every node through a lossy air, and lasts", async () => {
  const site = keyedSite({ anchors: 2, simulation: { loss: 0.2 } });
  const slower = siteWith({ ranging: { rate_hz: 8 } });
  expect((await configure(site, slower)).texts).toEqual(ALL("configured"));
  site.world.air.conditions.loss = 0;
  powerCycle(site);
  rangesOver(site, 0.6);
  expect(rangesOver(site, 1)).toHaveLength(2 * 8);
  expect((await configure(site, slower, { choice: ["2"] })).texts).toEqual({ 2: "has these settings already" });
});

it("a new radio mode takes the whole site along, and a tag that was off is fetched later", async () => {
  const site = keyedSite({ anchors: 2 });
  await expect(configure(site, MOVED, { choice: ["1"] })).rejects.toThrow(/needs --all/);
  site.engine.setPower(site.board("101"), false);
  const { texts, warnings } = await configure(site, MOVED);
  expect([texts, warnings]).toEqual([
    { 0: "configured", 1: "configured", 2: "configured" },
    [expect.stringMatching(/tag 101 .* --from/)],
  ]);
  site.engine.setPower(site.board("101"), true);
  expect((await configure(site, MOVED, { choice: ["101"], from: networkOf(siteWith({})) })).texts).toEqual({
    101: "configured",
  });
  expectChannel(site, 2);
});

it("the mode is not changed while an anchor is off", async () => {
  const site = keyedSite({ anchors: 2 });
  site.engine.setPower(site.board("2"), false);
  expect((await configure(site, MOVED)).texts).toMatchObject({
    1: expect.stringMatching(/would leave a node behind/),
    2: expect.stringMatching(/not heard/),
  });
  expectChannel(site, 5, 1);
});

it("all go back if one is out of reach in the new mode", async () => {
  const site = keyedSite({ anchors: 2 });
  const { crystal } = site.board("2");
  site.world.air.onTransmit = ({ sender, mode }) => !(sender.crystal === crystal && mode.channel === 2);
  const { texts } = await configure(site, MOVED);
  expect(texts).toEqual({
    ...ALL(expect.stringMatching(/^FAILED: went back/)),
    2: expect.stringMatching(/stopped answering/),
  });
  rangesOver(site, 0.3);
  expectChannel(site, 5);
});

it("a node that loses power just before it is confirmed is found by the next run", async () => {
  const site = keyedSite({ anchors: 2 });
  let settles = 0;
  site.world.air.onTransmit = ({ frame }) => void (settles += kindOf(frame) === ManageKind.Settle);
  const cutOnce = () => {
    if (settles !== 1) return;
    settles++;
    powerCycle(site, [site.board("101")]);
  };
  const { texts } = await configure(site, MOVED, {}, cutOnce);
  expect(texts).toMatchObject({
    0: expect.stringMatching(/running this again/),
    1: "configured",
    101: expect.stringMatching(/^FAILED/),
  });
  expect((await configure(site, MOVED)).texts).toEqual({
    ...ALL("configured"),
    1: "has these settings already",
    2: "has these settings already",
  });
  rangesOver(site, 0.3);
  expectChannel(site, 2);
});

it("a gentle roll finds every node on a full air, with no key, and leaves no gap of 0.2 s", async () => {
  const site = emulate(builtIn("fast-4"));
  site.advanceTo(0.3);
  const ranges = [];
  const nodes = await withGateway(
    site,
    (gateway) => callRoll(gateway, gateway.settings, true),
    (step) => void ranges.push(...step.ranges),
  );
  expect(nodes.map(({ status }) => status.id)).toEqual([1, 2, 3, 4, 101]);
  for (const link of byLink(ranges).values()) expect(longestGapS(link)).toBeLessThan(0.2);
});

it("a change of the SFD alone is a change of mode, and gets through the slowest serial line", async () => {
  const ranging = { rate_hz: 20, baud: 115_200 };
  const site = keyedSite({ anchors: 2, ranging });
  const changed = siteWith({ radio: { sfd: "decawave" }, ranging });
  await expect(configure(site, changed, { choice: ["1"] })).rejects.toThrow(/needs --all/);
  expect((await configure(site, changed)).texts).toEqual(ALL("configured"));
  rangesOver(site, 0.2);
  const frames = framesOf(site);
  expectRanging(site, 2);
  expect(new Set(frames.map(({ mode }) => mode.sfd))).toEqual(new Set([Sfd.Decawave]));
});
