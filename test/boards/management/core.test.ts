import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { CoreSource, ManageKind } from "../../../host/base/layout/index.js";
import { Errand } from "../../../host/boards/management/errand.js";
import { builtInCoreBytes } from "../../../host/core/module.js";
import { lab } from "../../../host/sim/built-in.js";
import { findFaults } from "../../../host/wire/status.js";
import { fillFlash, stretchedCore } from "../../../tools/bench/update.js";
import { statusOf } from "../../firmware/field-support.js";
import { coreWith } from "../../firmware/runtime/modules.js";
import { emulate } from "../../firmware/support.js";
import { rangesOver } from "../../sim/support.js";
import {
  BUILT_IN_CRC,
  expectRanging,
  KEY,
  keyedSite,
  kindOf,
  powerCycle,
  remote,
  sendIn,
  SLEEP,
  speak,
  update,
  wakeIn,
  withGateway,
} from "./support.js";

const STRETCHED = stretchedCore(1.2);
const near = (factor) => expect.closeTo(factor, 1);
const everyone = (text) => ({ 0: text, 1: text, 101: text });

it("a site of 8 anchors that loses a fifth of all frames, and must erase flash, is updated within 10 s", async () => {
  const site = emulate({ ...lab(8, 1), ranging: { rate_hz: 20 }, simulation: { loss: 0.2 } }, { key: KEY });
  fillFlash(site, 1024);
  site.advanceTo(0.3);
  const [onAir, onLine] = [[], []];
  site.world.air.onTransmit = ({ frame }) => void onAir.push(frame);
  const results = await update(site, STRETCHED, {}, ({ serial }) => void onLine.push(serial));
  expect(Object.values(results)).toEqual(Array(10).fill("updated"));
  expect(site.timeS - 0.3).toBeLessThan(10);
  expect(Buffer.concat([...onAir, ...onLine]).includes(KEY.subarray(0, 6))).toBe(false);

  powerCycle(site);
  expect(expectRanging(site, 8, 1.5)).toEqual(Array(8).fill(near(1.2)));
  for (const board of site.world.boards)
    expect(site.engine.hardware(board).mcu.peakRamBytes).toBeLessThanOrEqual(88 * 1024);
});

it("reaches chosen nodes only, skips one that has the core, and puts the built-in one back", async () => {
  const site = keyedSite({ anchors: 2 });
  expect(await update(site, STRETCHED, { choice: ["2", "7"] })).toEqual({
    2: "updated",
    7: expect.stringMatching(/^FAILED: not heard/),
  });
  expect(expectRanging(site, 2)).toEqual([near(1), near(1.2)]);
  expect(await update(site, builtInCoreBytes())).toEqual({ ...everyone("has this core already"), 2: "updated" });
  expect(expectRanging(site, 2)).toEqual([near(1), near(1)]);
});

it("updates the board on USB with no key and no frame of its own", async () => {
  const site = keyedSite({ simulation: { usb: 1 } }, { key: undefined });
  const kinds = new Set();
  site.world.air.onTransmit = ({ frame }) => void kinds.add(kindOf(frame) >> 4);
  expect(await update(site, STRETCHED, { choice: undefined, key: undefined })).toEqual({ 1: "updated" });
  expect([expectRanging(site, 1), [...kinds]]).toEqual([[near(1.2)], [1]]);
  expect(statusOf(site)).toMatchObject({ coreSource: CoreSource.Stored, hasKey: 0 });
});

it("proves a core by a survey while no tag is on, and starts again with a node that loses power", async () => {
  const site = keyedSite({ anchors: 2, simulation: { boards: [{ id: 101, off_s: [[0, 1e6]] }] } });
  let chunks = 0;
  site.world.air.onTransmit = ({ frame }) => void (chunks += kindOf(frame) === ManageKind.Chunk);
  const cutOnce = () => {
    if (chunks !== 30) return;
    chunks++;
    powerCycle(site, [site.board("2")]);
  };
  expect(await update(site, STRETCHED, {}, cutOnce)).toEqual({ 0: "updated", 1: "updated", 2: "updated" });
  expect(chunks).toBeGreaterThan(100);
});

describe("a bad core leaves the site ranging, and the host says why", () => {
  const working = { onStart: SLEEP, onHealth: speak() };
  it.each([
    ["traps at its start", { onStart: "(unreachable)" }, /the core trapped/],
    ["traps at its first frame", { ...working, onReceived: "(unreachable)" }, /the core trapped/],
    ["loops for ever", { ...working, onReceived: "(loop $again (br $again))" }, /the core looped without end/],
    ["stays silent", { onStart: SLEEP }, /no ranges came of it/],
    ["seems well, but does not range", working, /no ranges came of it/],
    [
      "keeps its radio deaf",
      { onStart: wakeIn(0), onHealth: speak(), onWake: sendIn(0.09) + wakeIn(0.04) },
      /no ranges came of it/,
    ],
  ])("one that %s", async (_, parts, reason) => {
    const site = keyedSite();
    expect(await update(site, coreWith(parts), { choice: ["1"] })).toEqual({ 1: expect.stringMatching(reason) });
    expect(expectRanging(site, 1)).toEqual([near(1)]);
  });

  it("on every node at once", async () => {
    const site = keyedSite();
    expect(await update(site, coreWith({ onStart: SLEEP }))).toEqual(
      everyone(expect.stringMatching(/^FAILED: no ranges/)),
    );
    expect(expectRanging(site, 1)).toEqual([near(1)]);
    expect([statusOf(site).coreCrc, findFaults(statusOf(site))]).toEqual([BUILT_IN_CRC, []]);
  });
});

it("a node whose host vanishes during the trial goes back by itself", async () => {
  const site = keyedSite({ ranging: { rate_hz: 10 }, simulation: { usb: 1 } });
  const untilStretched = ({ ranges }) =>
    !ranges.some(({ rangeM, timeS }) => {
      const [tag, anchor] = ["101", "1"].map((id) => site.truthAt(id, timeS));
      return rangeM > 1.1 * Math.hypot(tag.xM - anchor.xM, tag.yM - anchor.yM, tag.zM - anchor.zM);
    });
  await expect(update(site, STRETCHED, { choice: undefined }, untilStretched)).rejects.toThrow(/lost the simulator/);
  expect(statusOf(site).coreSource).toBe(CoreSource.OnTrial);
  rangesOver(site, 18);
  expect([statusOf(site).coreSource, expectRanging(site, 1)]).toEqual([CoreSource.BuiltIn, [near(1)]]);
});

describe("a core that turns bad after it was confirmed", () => {
  const stored = (id, parts) => ({
    perBoard: ({ settings }) => (settings.id === id ? { core: coreWith(parts) } : undefined),
  });

  it("gives way to the built-in one if it keeps trapping", () => {
    const site = keyedSite({ simulation: { usb: 1 } }, stored(1, { onStart: SLEEP, onReceived: "(unreachable)" }));
    expectRanging(site, 1, 1);
    expect(findFaults(statusOf(site)).map(({ code }) => code)).toEqual(["core-fell-back"]);
  });

  it.each([
    ["keeps its radio deaf", 1, { onStart: wakeIn(0), onWake: sendIn(0.09) + wakeIn(0.04) }],
    ["floods the serial line", 0, { onStart: wakeIn(0), onWake: speak(128) + wakeIn(0.001) }],
  ])("cannot block the next update if it %s", async (_, id, parts) => {
    const site = keyedSite({}, stored(id, parts));
    expect(rangesOver(site, 0.3)).toEqual([]);
    expect((await update(site, builtInCoreBytes()))[id]).toMatch(/^updated/);
    expectRanging(site, 1);
  });
});

it("a key, a counter and a core that were stored in format 1 are still used", async () => {
  const site = emulate({ ...lab(1, 1), simulation: { loss: 0 } });
  site
    .hardware("1")
    .writeFlash(0x0804_0000, readFileSync(new URL("../../fixtures/flash-v1-updated.bin", import.meta.url)));
  site.advanceTo(0.3);
  const state = await withGateway(site, async (gateway) => {
    await gateway.hush([gateway.settings]);
    return new Errand(gateway, remote(site, "1"), { bytes: STRETCHED }, KEY).ask();
  });
  expect(state).toMatchObject({ counter: 3, coreSpoke: 1, coreCrc: 0x40162292 });
});
