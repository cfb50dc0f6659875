import { describe, expect, it } from "vitest";
import { bench, pass, startedBench, TICKS_PER_US } from "./support.js";

const TXFRS = 0x80;
const [HPDWARN, TXPUTE] = [0x0008, 0x0400];
const lateFlags = (host) => host.read(0x0f, 3, 2) & 0x0408;

it("stamps a delayed send as DX_TIME without its low 9 bits, plus TX_ANTD", () => {
  const { a } = bench();
  a.chip.faults.wrapAtS = 0.01 - 0x12345679ff / 63897.6e6;
  a.start();
  a.write(0x18, 0, 2, 0x4034);
  a.write(0x0a, 0, 5, 0x12345679ff);
  a.send(0x06);
  a.waitUs(6000);
  expect([a.read(0x17, 0, 5), a.read(0x17, 5, 5)]).toEqual([0x123456b834, 0x1234567800]);
});

it.each([
  ["before", true, -1],
  ["after", false, 0],
])(
  "gains at a delayed send's launch, %s the marker, and keeps that; a cancelled send gains nothing",
  (_, before, share) => {
    const { a, b } = startedBench();
    const lagTicks = () => (b.read(0x15, 0, 5) - a.read(0x17, 0, 5) + 2 ** 40) % 2 ** 40;
    const lagOfPassTicks = () => (pass(a, b), lagTicks());
    const firstTicks = lagOfPassTicks();
    a.board.silicon = { launchGain: 2.9e-6, gainsBeforeMarker: before };
    a.sendWithLead(16_000);
    a.waitUs(15_000);
    a.goIdle();
    expect(Math.abs(lagOfPassTicks() - firstTicks)).toBeLessThan(2);

    // On the bench, one module gained 46.1 ns when armed 16 ms ahead.
    const gainTicks = 0.0461 * TICKS_PER_US;
    b.listen();
    a.sendWithLead(15_900);
    a.waitUs(17_000);
    expect(Math.abs(lagTicks() - firstTicks - share * gainTicks)).toBeLessThan(3);
    expect(Math.abs(lagOfPassTicks() - firstTicks + gainTicks)).toBeLessThan(3);
  },
);

it("takes 186.6 µs over 20 bytes, and shows the old TXFRS until the next launch", () => {
  const { a } = startedBench();
  a.send(0x02, Array(18).fill(0));
  a.waitUs(5 + 186.5);
  expect(a.status & 0xf0).toBe(0x10);
  a.waitUs(0.2);
  expect(a.status & 0xf0).toBe(0xf0);
  a.sendWithLead(100);
  a.waitUs(99);
  expect([a.status & TXFRS, a.read(0x19, 2, 1)]).toEqual([TXFRS, 2]);
  a.waitUs(2);
  expect([a.status & TXFRS, a.read(0x19, 2, 1)]).toEqual([0, 4]);
});

describe.each([
  [-0.1, false, HPDWARN, "lateSends"],
  [0.2, false, 0, "silentSends"],
  [0.2, true, TXPUTE, "powerUpErrors"],
  [4.9, false, TXPUTE, "powerUpErrors"],
])("a delayed send with a lead of %d µs, TX clock forced: %s", (leadUs, isForced, flags, count) => {
  function sendLate() {
    const { a } = startedBench();
    if (isForced) a.write(0x36, 0, 1, 0x20);
    a.sendWithLead(leadUs);
    return a;
  }

  it("does not leave, and keeps its flags until it is aborted", () => {
    const a = sendLate();
    a.waitUs(1000);
    a.clearFlags();
    expect([lateFlags(a), a.chip.counts[count]]).toEqual([flags, 1]);
    a.goIdle();
    a.waitUs(20e6);
    expect([lateFlags(a), a.chip.counts.sent, a.chip.state]).toEqual([0, 0, "idle"]);
  });

  it("ends the run if it is left pending", () => {
    expect(() => sendLate().waitUs(101e3)).toThrow(/late delayed send .* left pending/);
  });
});

it("sends with a lead of 5.1 µs", () => {
  const { a } = startedBench();
  a.sendWithLead(5.1);
  expect(lateFlags(a)).toBe(0);
  a.waitUs(200);
  expect(a.status & TXFRS).toBe(TXFRS);
});

it("blocks for 17.2 s on a late send, if that is tolerated", () => {
  const { a } = startedBench();
  a.chip.faults.toleratesLateSend = true;
  a.sendWithLead(-1);
  const seen = [8.6e6, 0.01e6, 8.59e6, 0.01e6].map((us) => [a.waitUs(us), lateFlags(a), a.chip.state].slice(1));
  expect(seen).toEqual([
    [HPDWARN, "waiting"],
    [0, "waiting"],
    [0, "waiting"],
    [0, "idle"],
  ]);
  expect(a.chip.counts.sent).toBe(1);
});

it("loses a send without a sign when told to", () => {
  const { a } = startedBench();
  a.chip.faults.sendsToLose = 1;
  a.sendWithLead(100);
  a.waitUs(1000);
  expect([a.status, a.chip.counts.lostSends]).toEqual([0, 1]);
  expect(() => a.waitUs(100e3)).toThrow(/never left was left pending/);
});

it.each([
  ["TRXOFF", (a) => a.goIdle()],
  ["the power", (a) => a.chip.setPower(false)],
])("ruins a frame that %s cuts short", (_, cut) => {
  const { a, b } = startedBench();
  b.listen();
  a.send();
  a.waitUs(160);
  cut(a);
  a.waitUs(500);
  expect([a.status & TXFRS, b.status & 0x4000, a.chip.counts.sendsAborted]).toEqual([0, 0, 1]);
  expect(b.status & 0x18000).not.toBe(0);
});

it("listens after a send with WAIT4RESP, W4R_TIM and 16 µs later", () => {
  const { a } = startedBench();
  a.write(0x1a, 0, 4, 39);
  a.send(0x82, Array(18).fill(0));
  a.waitUs(5 + 186.6 + 40 + 15.8);
  expect(a.chip.state).toBe("starting");
  a.waitUs(0.4);
  expect(a.chip.state).toBe("listening");
});

it.each([
  [/a send was started while receiving/, (a) => [a.listen(), a.write(0x0d, 0, 1, 0x02)]],
  [/TX_BUFFER was written while receiving/, (a) => [a.listen(), a.send()]],
  [/RX_FWTO was written while receiving/, (a) => [a.listen(), a.write(0x0c, 0, 2, 9)]],
  [/DRX_CAR_INT was read while receiving/, (a) => [a.listen(), a.read(0x27, 0x28, 3)]],
  [/TX_BUFFER was written while a send is pending/, (a) => [a.sendWithLead(100), a.send()]],
  [/DX_TIME was written while a send is pending/, (a) => [a.sendWithLead(100), a.sendWithLead(200)]],
  [/a send was started while sending/, (a) => [a.send(), a.waitUs(50), a.write(0x0d, 0, 1, 0x02)]],
  [/receiver was enabled while a send is pending/, (a) => [a.sendWithLead(100), a.listen()]],
])("ends the run when %s", (message, misuse) => {
  const { a } = startedBench();
  expect(() => misuse(a)).toThrow(message);
});
