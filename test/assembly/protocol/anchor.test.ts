// One anchor's core against frames and stamps that are written out by hand, with no simulator involved.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { HealthMessage, RangeMessage, ReportFlag } from "../../../host/base/layout/index.js";
import { builtInCore, builtInCoreBytes } from "../../../host/core/module.js";
import { CoreNode } from "../../../host/core/node.js";
import { lab } from "../../../host/sim/built-in.js";
import { nodeSettings } from "../../../host/site/node-settings.js";
import { siteSchema } from "../../../host/site/schema.js";

const WRAP = 2 ** 40;
const UUS = 65536;
const METRES_PER_TICK = 0.0046904;
const DELAY_TICKS = 16436;
const REPLY_UUS = 500;
const SPAN_TICKS = 2000 * UUS;
const SENSORS = { temperatureC: 23, supplyV: 3.3 };
/** −80.39 dBm in all, and −83.18 dBm in the first path. */
const QUALITY = {
  preambleCount: 120,
  channelPower: 1500,
  firstPath1: 6000,
  firstPath2: 6500,
  firstPath3: 5000,
  carrierIntegrator: 0,
};

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const u32 = (value) => Buffer.from(Uint32Array.of(value).buffer).toString("hex");
// Control, round 7, PAN, to all, from tag 101, kind, token, phase.
const POLL = hex("4188 07 c510 ffff 6500 11 cdab 00000000  00 01 01 3440 0100");
const final = (roundTicks, { spanTicks = SPAN_TICKS, round = "07", token = "3412" } = {}) =>
  hex(`4188 ${round} c510 ffff 6500 13 cdab d0070000  ${u32(spanTicks)} ${token} ${u32(roundTicks)}`);

function startNode({ id = "1", ranging = { bias: "none" }, ticks = 0, sensors = SENSORS } = {}) {
  const settings = nodeSettings(siteSchema.parse({ ...lab(4, 1), ranging }), id);
  settings.reportsOverUsb = 1;
  settings.schedule.firstResponseUus = REPLY_UUS;
  const node = new CoreNode(builtInCore(), settings, 0x1234);
  node.start((ticks + WRAP - 1e9) % WRAP, sensors);
  return node;
}

const counters = (node, ticks = 0) => HealthMessage.decode(node.health(ticks, SENSORS).message.payload).counters;
/** The tag's round trip, with the tag's antenna delay taken off and the anchor's still in. */
const roundTicksFor = (measuredM) => Math.round(REPLY_UUS * UUS + 2 * DELAY_TICKS + (2 * measuredM) / METRES_PER_TICK);

function exchange(measuredM, options = {}) {
  const { ticks = 0, quality = QUALITY } = options;
  const node = startNode(options);
  node.receive(ticks, POLL, QUALITY);
  const { message } = node.receive((ticks + SPAN_TICKS) % WRAP, final(roundTicksFor(measuredM)), quality);
  return message && RangeMessage.decode(message.payload).report;
}

describe("an anchor", () => {
  it("answers a Poll that names it with an IEEE 802.15.4 data frame, at its time", () => {
    const { send } = startNode().receive(1024, POLL, QUALITY);
    expect(Buffer.from(send.frame)).toEqual(hex("4188 07 c510 6500 0100 12 3412 f4010000 cdab"));
    expect(send.atTicks).toBe(1024 + REPLY_UUS * UUS);
    expect(startNode({ id: "2" }).receive(1024, POLL, QUALITY).send).toBeUndefined();
  });

  it("reports the range with its variance, levels and time", () => {
    const report = exchange(7.5);
    expect(report.rangeM).toBeCloseTo(7.5, 2);
    expect(report.filteredM).toBe(report.rangeM);
    expect(report.filteredVarianceM2).toBeGreaterThan(0);
    expect(report.rxPowerCentiDbm / 100).toBeCloseTo(-80.39, 1);
    expect(report.fpPowerCentiDbm / 100).toBeCloseTo(-83.18, 1);
    expect(Math.abs(report.timeUus - (1e9 / UUS + REPLY_UUS))).toBeLessThan(1);
  });

  it("says which antenna delays the range allows for", () => {
    expect(exchange(7.5).delayTicks).toBe(DELAY_TICKS + 0x4034);
  });

  it("marks a range whose first path is weak as obstructed, and trusts it less", () => {
    // Half the amplitude takes 6 dB off the first path, for a gap of 8.8 dB.
    const blocked = exchange(7.5, { quality: { ...QUALITY, firstPath1: 3000, firstPath2: 3250, firstPath3: 2500 } });
    const clear = exchange(7.5);
    expect([blocked, clear].map(({ flags }) => (flags & ReportFlag.Obstructed) !== 0)).toEqual([true, false]);
    expect(blocked.filteredVarianceM2 / clear.filteredVarianceM2).toBeCloseTo(9, 3);
  });

  it("gets the same range wherever the 40-bit wrap falls", () => {
    const { rangeM } = exchange(7.5);
    const beforeWrap = fc.integer({ min: 1, max: (SPAN_TICKS + UUS) / 512 });
    fc.assert(
      fc.property(beforeWrap, (steps) => exchange(7.5, { ticks: WRAP - steps * 512 }).rangeM === rangeM),
      { seed: 1 },
    );
  });

  it.each([
    ["distance", 1.92, 2],
    ["distance", 20.07, 20],
    ["thesis", 0.5, 0.611],
    ["thesis", 1.25, 1.3175],
    [
      {
        by: "distance",
        rows: [
          [10, 0.3],
          [0, 0.1],
        ],
      },
      5,
      4.8,
    ],
    [
      {
        by: "level",
        rows: [
          [-90.39, 0.2],
          [-70.39, 0],
        ],
      },
      5,
      4.9,
    ],
  ])("subtracts the bias of table %j from %d m", (bias, measuredM, correctedM) => {
    expect(exchange(measuredM, { ranging: { bias } }).rangeM).toBeCloseTo(correctedM, 2);
  });

  it("subtracts the temperature and supply terms", () => {
    const ranging = { bias: "none", drift: { m_per_c: 0.00215, m_per_v: 0.0535 } };
    expect(exchange(5, { ranging, sensors: { temperatureC: 43, supplyV: 3.6 } }).rangeM).toBeCloseTo(
      5 - 0.043 - 0.016,
      2,
    );
  });

  it("keeps a slightly negative range negative, and drops an impossible one", () => {
    expect(exchange(-0.2).rangeM).toBeCloseTo(-0.2, 2);
    expect(exchange(-4500)).toBeUndefined();
    expect(exchange(4500)).toBeUndefined();
  });

  it("takes no range from a Final that is repeated, of another round, or out of step with its Poll", () => {
    const rangeFrom = (...finals) => {
      const node = startNode();
      node.receive(0, POLL, QUALITY);
      return finals.map((frame) => node.receive(SPAN_TICKS, frame, QUALITY).message !== undefined);
    };
    const roundTicks = roundTicksFor(5);
    expect(rangeFrom(final(roundTicks), final(roundTicks))).toEqual([true, false]);
    expect(rangeFrom(final(roundTicks, { round: "06" }))).toEqual([false]);
    expect(rangeFrom(final(roundTicks, { spanTicks: SPAN_TICKS + UUS }))).toEqual([false]);
  });

  it.each([
    [66, true],
    [68, false],
    [135, false],
    [17300, false],
  ])("is right or silent when an exchange is stretched to %d ms (field report 18)", (ms, isKept) => {
    const node = startNode();
    const spanTicks = Math.round(ms * 63_897_600);
    const tagRate = 1 + 30e-6;
    node.receive(0, POLL, QUALITY);
    const frame = final(Math.round(roundTicksFor(5) * tagRate), {
      spanTicks: Math.round(spanTicks * tagRate) % 2 ** 32,
    });
    const { message } = node.receive(spanTicks % WRAP, frame, QUALITY);
    expect(message && RangeMessage.decode(message.payload).report.rangeM).toEqual(
      isKept ? expect.closeTo(5, 2) : undefined,
    );
  });

  it("gives up on a Final after a time-out, and counts it", () => {
    const node = startNode();
    const { wakeAtTicks } = node.receive(0, POLL, QUALITY);
    expect(node.wake(wakeAtTicks).wakeAtTicks).toBeUndefined();
    expect(node.receive(SPAN_TICKS, final(roundTicksFor(5)), QUALITY).message).toBeUndefined();
    expect(counters(node).missedFinals).toBe(1);
  });

  it.each([
    ["foreignFrames", "4188 07 c610 ffff 6500 11 cdab 00000000 00 01 01 3440 0100"],
    ["foreignFrames", "61cc 07 c510 ffff 6500 11 cdab 00000000 00 01 01 3440 0100"],
    ["otherVersionFrames", "4188 07 c510 ffff 6500 21 cdab 00000000 00 01 01 3440 0100"],
    ["malformedFrames", "4188 07 c510 ffff 6500 11 cdab 00000000 00 01 02 3440 0100"],
    ["malformedFrames", "4188 07 c510"],
  ])("ignores and counts %s (field report 16)", (counter, frame) => {
    const node = startNode();
    expect(node.receive(0, hex(frame), QUALITY).send).toBeUndefined();
    expect(counters(node)[counter]).toBe(1);
  });
});

describe("the core", () => {
  const mutated = fc
    .tuple(
      fc.constantFrom(POLL, final(roundTicksFor(5)), hex("4188 01 c510 6500 0100 12 0000 f4010000 3412")),
      fc.array(fc.tuple(fc.nat(124), fc.nat(255)), { maxLength: 4 }),
      fc.option(fc.nat(125)),
    )
    .map(([frame, changes, length]) => {
      const bytes = Uint8Array.from({ length: length ?? frame.length }, (_, at) => frame[at] ?? at * 37);
      for (const [at, value] of changes) bytes[at % (bytes.length || 1)] = value;
      return bytes;
    });

  it.each(["0", "1", "101"])("of node %s survives any frames, and never asks for one that is too long", (id) => {
    const events = fc.array(fc.tuple(mutated, fc.nat(3000), fc.boolean()), { maxLength: 30 });
    const property = fc.property(events, fc.constantFrom("double-sided", "single-sided"), (frames, scheme) => {
      const node = startNode({ id, ranging: { scheme } });
      let ticks = 0;
      for (const [frame, gapUus, wakes] of frames) {
        const { send, wakeAtTicks } = node.receive((ticks += gapUus * UUS), frame, QUALITY);
        expect(send?.frame.length ?? 0).toBeLessThanOrEqual(125);
        if (wakes && wakeAtTicks !== undefined)
          expect(node.wake(ticks).send?.frame.length ?? 0).toBeLessThanOrEqual(125);
      }
      expect(HealthMessage.decode(node.health(ticks, SENSORS).message.payload).id).toBe(Number(id));
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it("imports nothing, and is small enough for a board's RAM", () => {
    expect(WebAssembly.Module.imports(builtInCore())).toEqual([]);
    expect(builtInCoreBytes().length).toBeLessThan(12 * 1024);
  });
});
