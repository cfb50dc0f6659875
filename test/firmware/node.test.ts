import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { ClockSource, CoreFault, Mailbox, CoreOutput, ResetCause, Role } from "../../host/base/layout/index.js";
import { BUILT_IN_SCENARIOS, lab } from "../../host/sim/built-in.js";
import { buildImage } from "../../tools/firmware/image.js";
import { errorsOf, fixErrorsM, framesOf, largest, mean, rangesOver, rms, WRONG_RANGE_M } from "../sim/support.js";
import { coreWith, MAILBOX_AT } from "./runtime/modules.js";
import { emulate, lossesIn, pair } from "./support.js";

const codesOf = (simulation) => simulation.warnings.map(({ code }) => code);

describe("the real image", () => {
  it("tracks the room's tag to 10 cm, within 88 KiB of RAM", () => {
    const simulation = emulate(BUILT_IN_SCENARIOS.get("room"));
    const ranges = rangesOver(simulation, 2.2);
    const errorsM = fixErrorsM(simulation, ranges);
    expect(errorsM.length).toBeGreaterThan(200);
    expect(rms(errorsM)).toBeLessThan(0.1);
    expect(Math.abs(mean(errorsOf(ranges)))).toBeLessThan(0.01);
    expect(simulation.warnings).toEqual([]);
    for (const board of simulation.world.boards) {
      const { mcu, radio } = simulation.engine.hardware(board);
      expect(mcu.peakRamBytes).toBeLessThanOrEqual(88 * 1024);
      expect(radio.counts.sendsAborted).toBe(0);
    }
  });

  it.each([
    ["broadcast", "single-sided"],
    ["pairwise", "double-sided"],
    ["pairwise", "single-sided"],
  ])("reports from a tag on USB, with no listener: %s, %s", (round, scheme) => {
    const simulation = emulate({ ...lab(2, 1), ranging: { round, scheme }, simulation: { usb: 101, loss: 0 } });
    const ranges = rangesOver(simulation, 1.1);
    expect(simulation.world.boards).toHaveLength(3);
    expect(ranges.length).toBeGreaterThan(2 * 95);
    expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
    expect(lossesIn(simulation.decoder.status)).toEqual({});
  });

  it("corrects for the temperature and supply that the radio measures", () => {
    const ranging = { bias: "none", drift: { m_per_c: 0.01, m_per_v: 1 } };
    const meanRangeM = (sensors) => {
      const simulation = emulate(pair({ ranging, simulation: { noise_m: 0, speed_m_s: 0 } }));
      simulation.board("1").sensors = sensors;
      return mean(rangesOver(simulation, 0.3).map(({ rangeM }) => rangeM));
    };
    const usualM = meanRangeM({ temperatureC: 23, supplyV: 3.3 });
    expect(meanRangeM({ temperatureC: 63, supplyV: 3.3 }) - usualM).toBeCloseTo(-0.4, 1);
    expect(meanRangeM({ temperatureC: 23, supplyV: 3.0 }) - usualM).toBeCloseTo(0.3, 1);
  });

  it("counts the reports that a full serial line drops, and goes on ranging", () => {
    const fast = { ...lab(4, 1), ranging: { rate_hz: "max", baud: 1000000 }, simulation: { loss: 0 } };
    const simulation = emulate(fast, {
      perBoard: ({ settings }) => void (settings.role === Role.Listener && (settings.baud = 460800)),
    });
    const ranges = rangesOver(simulation, 1.2);
    const { lostMessages, badChecksumFrames } = simulation.decoder.counters;
    expect(lostMessages).toBeGreaterThan(20);
    expect(badChecksumFrames).toBe(0);
    expect(ranges.length).toBeGreaterThan(1200);
    simulation.engine.setPower(simulation.board("101"), false);
    rangesOver(simulation, 1.2);
    expect(simulation.decoder.status.counters.serialDrops).toBe(simulation.decoder.counters.lostMessages);
  });
});

describe("a board in trouble", () => {
  it.each([-0.01, 0.01])("ranges on its internal oscillator, %d off, without the ST-LINK's clock", (hsiError) => {
    const simulation = emulate(pair(), { hasHse: false, hsiError });
    expect(rangesOver(simulation, 1.3).length).toBeGreaterThan(105);
    expect(simulation.decoder.status.clockSource).toBe(ClockSource.Internal);
    expect(lossesIn(simulation.decoder.status)).toEqual({});
  });

  it("stays off the air and says why if its PLL never locks", () => {
    const simulation = emulate(pair(), { pllLocks: false });
    const frames = framesOf(simulation);
    rangesOver(simulation, 0.3);
    expect(frames).toEqual([]);
    expect(codesOf(simulation)).toEqual(["clock-fault"]);
  });

  it("stays off the air and says so while it has no settings", () => {
    const simulation = emulate(pair(), { isProvisioned: false });
    const frames = framesOf(simulation);
    rangesOver(simulation, 2);
    expect(frames).toEqual([]);
    expect(codesOf(simulation)).toEqual(["unconfigured"]);
  });

  it("is restarted by the watchdog if it hangs, and says so", () => {
    const simulation = emulate(pair({ ranging: { rate_hz: 10 } }));
    rangesOver(simulation, 0.5);
    simulation.hardware("1").setSpiLatency(60);
    rangesOver(simulation, 0.5);
    simulation.hardware("1").setSpiLatency(0);
    expect(rangesOver(simulation, 9).length).toBeGreaterThan(0);
    expect(simulation.decoder.status.resetCause).toBe(ResetCause.Watchdog);
    expect(codesOf(simulation)).toContain("firmware-fault");
  });

  const frameLengthAt = MAILBOX_AT + Mailbox.offsets.output + CoreOutput.offsets.frameLength;
  const wakeAt = MAILBOX_AT + Mailbox.offsets.output + CoreOutput.offsets.wakeAtTicks;
  it.each([
    ["Trap", "(unreachable)"],
    ["Endless", "(loop $again (br $again))"],
    ["BadOutput", `(i32.store (i32.const ${frameLengthAt}) (i32.const 126))`],
  ])("restarts its core after a fault, and counts and reports it: %s", async (fault, onReceived) => {
    const folder = mkdtempSync(join(tmpdir(), "uwbloc-image-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const module = coreWith({ onReceived, onStart: `(i64.store (i32.const ${wakeAt}) (i64.const -1))` });
    const image = readFileSync((await buildImage({ folder, module })).bin);
    const simulation = emulate(pair({ ranging: { rate_hz: 10 } }), {
      perBoard: ({ settings }) => (settings.id === 1 ? { image } : {}),
    });
    rangesOver(simulation, 1.2);
    const { coreFault, counters } = simulation.decoder.status;
    expect(coreFault).toBe(CoreFault[fault]);
    expect(counters.coreRestarts).toBeGreaterThan(1);
    expect(counters.coreRestarts).toBe(counters.framesReceived);
    expect(codesOf(simulation)).toContain("core-fault");
    expect(simulation.hardware("1").resets).toEqual({ pin: 0, software: 0, watchdog: 0 });
  });
});

describe("the switches", () => {
  it.each([
    [0b01, { role: Role.Listener, reportsOverUsb: 1 }],
    [0b10, { role: Role.Anchor, reportsOverUsb: 1 }],
    [0b11, { role: Role.Unconfigured, reportsOverUsb: 0 }],
  ])("override the stored settings: %d", (closedSwitches, expected) => {
    const simulation = emulate(pair(), {
      perBoard: ({ settings }) => {
        if (settings.id !== 1) return {};
        settings.reportsOverUsb = 0;
        return { closedSwitches };
      },
    });
    rangesOver(simulation, 0.2);
    expect(simulation.decoder.status).toMatchObject(expected);
  });
});
