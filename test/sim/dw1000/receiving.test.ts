import { expect, it } from "vitest";
import { ANTENNA_DELAY_TICKS, DISTANCE_M, FRAME, pass, rangeM, startedBench } from "./support.js";

const GOOD_FRAME = 0x6f00;
const ERRORS = 0x24059000 | 0x00220000;
const BIT = { RXPHE: 12, RXFCE: 15, RXRFSL: 16, RXRFTO: 17, LDEERR: 18, RXPTO: 21, RXSFDTO: 26, AFFREJ: 29 };
const errorsSeen = (host) => Object.keys(BIT).filter((error) => host.chip.counts.errors[error] > 0);

it("delivers a frame with its CRC, and interrupts until the flag is cleared", () => {
  const { a, b } = startedBench();
  const levels = [];
  b.chip.onIrqChange = () => levels.push(b.chip.irq);
  b.write(0x0e, 0, 4, 0x4000);
  pass(a, b);
  // 0x2189 is the published check value of CRC-16/KERMIT.
  expect(b.bytes(0x11, 0, b.read(0x10, 0, 1))).toEqual([...FRAME, 0x89, 0x21]);
  expect(b.status).toBe(GOOD_FRAME | 1);
  b.write(0x0f, 1, 1, 0x40);
  expect([b.status, levels]).toEqual([GOOD_FRAME & ~0x4000, [true, false]]);
  b.listen();
  expect(b.status).toBe(0);
});

it("ranges 5 m, where the bias is zero, and applies its antenna delay registers", () => {
  const { a, b } = startedBench();
  expect(rangeM(a, b)).toBeCloseTo(DISTANCE_M, 1.7);
  a.write(0x18, 0, 2, ANTENNA_DELAY_TICKS);
  a.write(0x2e, 0x1804, 2, ANTENNA_DELAY_TICKS);
  expect(rangeM(a, b)).toBeCloseTo(DISTANCE_M - ANTENNA_DELAY_TICKS * 4.6904e-3, 1.7);
});

it("reports −81.2 dBm for a true −77, whether or not the SFD is in the preamble count", () => {
  const { a, b } = startedBench();
  const cases = new Set();
  for (let frame = 0; frame < 20; frame++) {
    pass(a, b);
    const count = b.read(0x10, 0, 4) >>> 20;
    const includesSfd = count === b.read(0x27, 0x2c, 2);
    const symbols = count - (includesSfd ? 5 : 0);
    const levelDbm = 10 * Math.log10((b.read(0x12, 6, 2) * 2 ** 17) / symbols ** 2) - 121.74;
    expect(Math.abs(levelDbm + 81.2)).toBeLessThan(1);
    cases.add(`${includesSfd} ${symbols}`);
  }
  expect([...cases].sort()).toEqual(["false 120", "true 120"]);
});

it("gives a negative carrier integrator for a faster sender", () => {
  const { a, b } = startedBench({ ppm: 10 });
  pass(a, b);
  expect((b.read(0x27, 0x28, 3) - 2 ** 21) * -0.57312e-3).toBeCloseTo(10, 0);
});

it("holds RXDFR back until 60 µs after the header", () => {
  const { a, b } = startedBench();
  b.listen();
  a.send();
  a.waitUs(5 + 138.4 + 21.54 + 60);
  expect(b.status).toBe(0x0300);
  a.waitUs(1);
  expect(b.status).toBe(GOOD_FRAME);
});

it.each([
  [20, 1],
  [23, 0],
])("needs 16 µs to start: enabled %d µs after a send began, it gets %d frames", (lateUs, frames) => {
  const { a, b } = startedBench();
  a.send();
  a.waitUs(lateUs);
  b.listen();
  a.waitUs(500);
  expect(b.chip.counts).toMatchObject({ received: frames, missed: 1 - frames });
});

it("is deaf after a frame until it is enabled again", () => {
  const { a, b } = startedBench();
  pass(a, b);
  a.send(0x02, [7]);
  a.waitUs(500);
  expect([b.bytes(0x11, 0, 1), b.chip.counts.missed]).toEqual([[FRAME[0]], 1]);
});

it("turns lost frames and collisions into errors of every kind, never into good frames", () => {
  for (const loss of [1, 0]) {
    const { a, b, c } = startedBench({ loss });
    for (let offsetUs = 0; offsetUs < 170; offsetUs += 2) {
      b.listen();
      a.send();
      a.waitUs(offsetUs);
      c.send();
      a.waitUs(500);
      b.goIdle();
      b.resetReceiver();
    }
    expect([errorsSeen(b), b.chip.counts.received]).toEqual([["RXPHE", "RXFCE", "RXRFSL", "RXSFDTO"], 0]);
  }
});

it.each(Object.entries(BIT))("raises %s instead of a frame or before it", (error, bit) => {
  const { a, b } = startedBench();
  b.chip.faults.errorInsteadOf = () => error;
  pass(a, b);
  expect([b.status & ERRORS, b.chip.state]).toEqual([1 << bit, "idle"]);
  b.resetReceiver();
  expect(b.chip.injectError(error)).toBe(false);
  b.listen();
  b.waitUs(20);
  expect([b.chip.injectError(error), b.status]).toEqual([true, 1 << bit]);
  if (error === "RXSFDTO" || error === "RXPTO") b.listen();
  else expect(() => b.listen()).toThrow(`after ${error} without a receiver reset`);
});

it("spoils just the next stamp after a missing reset, if that is tolerated", () => {
  const { a, b } = startedBench();
  b.chip.faults.toleratesMissingReset = true;
  b.listen();
  b.waitUs(20);
  b.chip.injectError("RXPHE");
  expect(rangeM(a, b)).toBeGreaterThan(DISTANCE_M + 1);
  expect(rangeM(a, b)).toBeCloseTo(DISTANCE_M, 1.7);
});

it("is held by a false preamble for DRX_SFDTOC symbols", () => {
  const { b } = startedBench();
  b.listen();
  b.waitUs(20);
  expect(b.chip.injectFalsePreamble()).toBe(true);
  b.waitUs(129 * 1.01763 - 0.1);
  expect(b.status).toBe(0x100);
  b.waitUs(0.2);
  expect(b.status).toBe(0x100 | (1 << 26));
});

it("times out after RX_FWTO", () => {
  const { b } = startedBench();
  b.write(0x04, 3, 1, 0x10);
  b.write(0x0c, 0, 2, 1000);
  b.listen();
  b.waitUs(1025);
  expect(b.status).toBe(0);
  b.waitUs(1);
  expect(b.status).toBe(1 << 17);
});

it("gives no new IRQ edge for a flag that rises while another is cleared", () => {
  const { a, b } = startedBench();
  b.write(0x0e, 0, 4, 0x5000);
  pass(a, b);
  const levels = [];
  b.chip.onIrqChange = () => levels.push(b.chip.irq);
  b.chip.faults.flagsDuringClear = 0x1000;
  b.write(0x0f, 0, 4, GOOD_FRAME);
  expect([b.status, b.chip.irq, levels]).toEqual([0x1001, true, []]);
});
