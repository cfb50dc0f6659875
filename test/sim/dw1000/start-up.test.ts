import { describe, expect, it } from "vitest";
import { HardwareFault } from "../../../host/sim/radio-port.js";
import { bench, FAST_HZ, pass, SLOW_HZ, startedBench, TUNING } from "./support.js";

const DEV_ID = [0x30, 0x01, 0xca, 0xde];
const idOf = (host) => host.bytes(0, 0, 4);

describe("power and reset", () => {
  it("answers 4 ms after power, and locks its PLL 5 µs later", () => {
    const { a } = bench();
    a.chip.setPower(true);
    a.waitUs(3999);
    expect([idOf(a), a.chip.irq]).toEqual([[0, 0, 0, 0], undefined]);
    a.waitUs(2);
    expect([idOf(a), a.status & 2, a.chip.irq]).toEqual([DEV_ID, 0, false]);
    expect(() => a.chip.read(0, 0, FAST_HZ)).toThrow(/10.5 MHz, but the limit is 3 MHz/);
    a.waitUs(5);
    a.spiHz = FAST_HZ;
    expect(a.status & 2).toBe(2);
  });

  it.each([
    ["the pin", (a) => [a.chip.setReset(true), a.chip.setReset(false), a.waitUs(5000)]],
    ["software", (a) => [a.write(0x36, 0, 1, 1), a.write(0x36, 3, 1, 0), a.waitUs(11), a.write(0x36, 3, 1, 0xf0)]],
  ])("returns to its defaults after a reset by %s", (_, reset) => {
    const { a } = startedBench();
    a.listen();
    a.spiHz = SLOW_HZ;
    reset(a);
    expect([a.chip.state, a.read(0x04, 0, 4), a.read(0x08, 0, 4)]).toEqual(["idle", 0x1200, 0x0015400c]);
    a.waitUs(10);
    expect(() => a.listen()).toThrow(/without microcode/);
  });

  it("sleeps until it is reset, which a cut line prevents", () => {
    const { a } = startedBench();
    const pulse = () => [a.chip.setReset(true), a.chip.setReset(false), a.waitUs(5000), idOf(a)].at(-1);
    a.chip.fallAsleep();
    a.chip.faults.isResetCut = true;
    expect([pulse(), a.chip.irq]).toEqual([[0, 0, 0, 0], undefined]);
    a.chip.faults.isResetCut = false;
    expect(pulse()).toEqual(DEV_ID);
  });

  it("is deaf and unheard after a brown-out, without blaming the host", () => {
    const { a, b } = startedBench();
    a.chip.brownOut();
    a.waitUs(5000);
    pass(a, b);
    b.goIdle();
    pass(b, a);
    expect([a.read(0x1f, 0, 4), a.chip.counts.received, b.chip.counts.received]).toEqual([0x55, 0, 0]);
  });

  it("keeps CLKPLL_LL up and hears nothing without its supply jumper", () => {
    const { a, b } = bench();
    b.chip.faults.lacksSupplyJumper = true;
    pass(a.start(), b.start());
    expect([b.status, a.chip.counts.sent]).toEqual([1 << 25, 1]);
  });

  it("wraps its counter when told to", () => {
    const { a } = bench();
    a.chip.faults.wrapAtS = 0.006;
    a.powerOn();
    expect(Math.abs(a.read(0x06, 0, 5) - (2 ** 40 - 63897600))).toBeLessThanOrEqual(512);
    a.waitUs(1001);
    expect(Math.abs(a.read(0x06, 0, 5) - 63897)).toBeLessThanOrEqual(1024);
  });
});

describe("wiring", () => {
  it.each([
    ["ones", [0xff, 0xff, 0xff, 0xff]],
    ["zeros", [0, 0, 0, 0]],
    ["shifted", [0x60, 0x03, 0x95, 0xbc]],
    ["shortHold", [0x60, 0x03, 0x95, 0xbc]],
    ["garbledWhenFast", DEV_ID],
  ])("reads its id through %s wiring", (spi, id) => {
    const a = bench().a.powerOn();
    a.chip.faults.spi = spi;
    expect(idOf(a)).toEqual(id);
    a.write(0x04, 0, 4, 0x1600);
    a.spiHz = FAST_HZ;
    expect(String(idOf(a)) === String(DEV_ID)).toBe(spi === "shortHold");
  });

  it.each([
    ["sound", [false, true, false]],
    ["cut", [undefined, undefined, undefined]],
    ["stuckHigh", [true, true, true]],
  ])("drives a %s IRQ line by flag, mask and polarity", (irq, levels) => {
    const { a } = bench();
    a.chip.faults.irq = irq;
    const seen = [a.powerOn().chip.irq];
    a.write(0x04, 0, 4, 0x1000);
    seen.push(a.chip.irq);
    a.write(0x0e, 0, 4, 0x02);
    expect([...seen, a.chip.irq]).toEqual(levels);
    expect(a.status & 1).toBe(1);
  });
});

it("reads temperature and voltage against its OTP references", () => {
  const a = bench().a.powerOn();
  a.board.sensors = { temperatureC: -10, supplyV: 2.9 };
  a.write(0x36, 0, 1, 1);
  const [at3V3, at23C] = [a.readOtp(8) & 0xff, a.readOtp(9) & 0xff];
  for (const value of [0x80, 0x0a, 0x0f]) a.write(0x28, value === 0x80 ? 0x11 : 0x12, 1, value);
  for (const value of [0, 1]) a.write(0x2a, 0, 1, value);
  expect(() => a.read(0x2a, 3, 1)).toThrow(/within 2.5 µs/);
  a.waitUs(3);
  const [voltage, temperature] = a.bytes(0x2a, 3, 2);
  expect((voltage - at3V3) / 173 + 3.3).toBeCloseTo(2.9, 2);
  expect(Math.abs((temperature - at23C) * 1.14 + 23 + 10)).toBeLessThan(0.57);
});

describe("ends the run on", () => {
  const onCrystal = (a) => [a.write(0x36, 0, 1, 1), (a.spiHz = SLOW_HZ)];

  it.each([
    [/21 MHz, but the limit is 20 MHz/, (a) => a.chip.read(0, 0, 21e6)],
    [/limit is 3 MHz/, (a) => [a.write(0x36, 0, 1, 1), idOf(a)]],
    [/past the end of TX_ANTD/, (a) => a.write(0x18, 0, 3, 0)],
    [/write of reserved space, file 0x27 offset 0x22/, (a) => a.write(0x27, 0x22, 1, 0)],
    [/read of reserved space, file 0x2 /, (a) => a.read(0x02, 0, 1)],
    [/TX_BUFFER, which is write-only/, (a) => a.read(0x09, 0, 1)],
    [/DEV_ID, which is read-only/, (a) => a.write(0, 0, 1, 0)],
    [/ACC_MEM is not modelled/, (a) => a.read(0x25, 0, 1)],
    [/double buffering .* is not modelled/, (a) => [a.write(0x04, 0, 4, 0x40000), a.listen()]],
    [/delayed receiving .* is not modelled/, (a) => a.write(0x0d, 0, 2, 0x0300)],
    [/sleep is not modelled/, (a) => a.write(0x2c, 0x06, 1, 1)],
    [/64 symbols is not modelled/, (a) => [a.write(0x08, 0, 4, 0x0006c00c), a.listen()]],
    [
      /DRX_TUNE2 is 0x313B006B, but must be 0x333B00BE/,
      (a) => [a.listen(), a.write(8, 2, 1, 0x26), a.goIdle(), a.send()],
    ],
    [/channel 5 has no code 4 at PRF 64/, (a) => [a.write(0x1f, 0, 4, 0x21080055), a.listen()]],
    [/programs the OTP/, (a) => a.write(0x2d, 0x06, 1, 0x40)],
    [/OTP was read without forcing/, (a) => a.readOtp(4)],
    [/top three bits/, (a) => a.write(0x2b, 0x0e, 1, 0x10)],
    [/soft reset was started without/, (a) => a.write(0x36, 3, 1, 0)],
    [/held for less than 10 µs/, (a) => [onCrystal(a), a.write(0x36, 3, 1, 0), a.write(0x36, 3, 1, 0xf0)]],
    [/PLL that is not running/, (a) => [onCrystal(a), a.write(0x36, 0, 1, 2)]],
    [/started on the crystal clock/, (a) => [onCrystal(a), a.listen()]],
    [/reserved setting/, (a) => a.write(0x36, 0, 2, 0)],
    [/held in reset/, (a) => [a.write(0x36, 3, 1, 0xe0), a.listen()]],
    [/without their start sequence/, (a) => a.read(0x2a, 4, 1)],
    [/impossible frame of 129 bytes/, (a) => a.send(0x02, Array(127).fill(0))],
    [/is no command/, (a) => a.write(0x0d, 0, 1, 0x80)],
  ])("%s", (message, misuse) => {
    const a = bench().a.start();
    expect(() => misuse(a)).toThrow(message);
  });

  it.each([{ omit: "LDELOAD" }, { omit: "load clock" }, { microcodeUs: 149 }])("microcode lost by %o", (slip) => {
    expect(() => bench().a.start(slip).listen()).toThrow(HardwareFault);
    expect(() => bench().a.start(slip).send(0x82)).toThrow(/without microcode/);
  });

  it.each([
    ["PLLLDT", /PLLLDT in EC_CTRL is 0x0/],
    ["LDO_KICK", /LDOTUNE is 0x8888888888, but must be 0x28/],
    ["FS_XTALT", /not been trimmed/],
    ["TC_PGDELAY", /TC_PGDELAY is 0xC5, but must be 0xB5 on channel 5/],
  ])("a start-up without %s", (omit, message) => {
    const { a } = bench();
    a.chip.otp.words.set(4, 0x28).delete(5);
    expect(() => a.start({ omit }).send()).toThrow(message);
  });

  it.each(TUNING.slice(2))("a wrong %s, even after a good frame", (name, file, offset, length, value) => {
    const { a, b } = startedBench();
    pass(a, b);
    a.write(file, offset, length, (value ^ 0x10) >>> 0);
    expect(() => a.listen()).toThrow(new RegExp(`${name} is 0x\\w+, but must be 0x${value.toString(16)}`, "i"));
  });
});

it("lets a read run to the end of a register and no further", () => {
  const a = bench().a.powerOn();
  expect([a.chip.read(0x0f, 3, SLOW_HZ).length, a.chip.read(0x27, 0x28, SLOW_HZ).length]).toEqual([2, 3]);
});
