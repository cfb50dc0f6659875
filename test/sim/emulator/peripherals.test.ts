import { describe, expect, test } from "vitest";
import { addressOf, boot, symbols, wordsOf } from "./bench.js";

const SECTOR_6 = 0x0804_0000;
const SECTOR_BYTES = 128 * 1024;
const SPI_BYTE_S = 8 / 10.5e6;
const ERASED = 0xffff_ffff;

const expectNear = (actual, expected, tolerance) => expect(Math.abs(actual - expected)).toBeLessThanOrEqual(tolerance);
const transfersOf = (radio) => radio.calls.filter((call) => "file" in call);

describe("time", () => {
  test("42,000 instructions take 1.25 ms at 84 MHz, and are counted where they ran", () => {
    const { hardware, runUntil } = boot("time_instructions");
    const [calls, profile] = [hardware.mcu.watchCalls(addressOf("spin")), hardware.mcu.startProfile()];
    expect(runUntil(0.01)[0]).toBe(1250);
    expect(calls()).toEqual([42_001, 21]);
    expect(profile().byFunction(symbols)[0]).toEqual({ name: "spin", instructions: 42_022 });
  });

  test("a wait on the timer is skipped through in true time, across the timer's wrap", () => {
    const { hardware, radio, runUntil } = boot("time_polling", { timerStart: 2 ** 32 - 1000 });
    expectNear(runUntil(0.01)[0], 4002, 2);
    const [first, second] = transfersOf(radio);
    expectNear(second.timeS - first.timeS, 5e-3, 2e-6);
    expectNear(hardware.mcu.instructions, (5e-3 * 84e6 + 210e-6 * 16e6) / 2.5, 500);
  });

  test("the length of the engine's steps changes nothing", () => {
    const [whole, stepped] = [boot("talk_to_radio"), boot("talk_to_radio")];
    whole.runUntil(1e-3);
    for (let step = 1; step <= 1000; step++) stepped.runUntil(step * 1e-6);
    expect(stepped.radio.calls).toEqual(whole.radio.calls);
  });

  test("WFI ends at the radio's edge, at once while the NVIC holds it pending, and at the timer's match", () => {
    const { hardware, radio, runUntil } = boot("sleep_twice");
    radio.raiseIrqAt(0.01);
    const [atEdge, whilePending, atMatch] = runUntil(1);
    // The timer starts once the PLL has locked, about 0.2 ms in.
    expectNear(atEdge, 9780, 20);
    expectNear(whilePending, atEdge, 1);
    expect(atMatch).toBe(30_000);
    expect(hardware.mcu.instructions).toBeLessThan(3000);
  });
});

describe("SPI", () => {
  test("carries reads and writes, at 8 clocks a byte", () => {
    const { radio, runUntil } = boot("talk_to_radio");
    expect(runUntil(0.01).slice(0, 4)).toEqual([11, 22, 33, 44]);
    const [read, write] = transfersOf(radio);
    expect(radio.calls.slice(1, 3).map((call) => call.isResetLow)).toEqual([true, false]);
    expect(read).toMatchObject({ file: 0x2e, offset: 0x1806, spiHz: 10.5e6 });
    expect(write).toMatchObject({ file: 9, offset: 0, data: [...Array(100).keys()] });
    // Four bytes read one by one leave short gaps; the 101 written back to back leave none.
    const gapsS = write.timeS - read.timeS - 105 * SPI_BYTE_S;
    expect(gapsS).toBeGreaterThan(0);
    expect(gapsS).toBeLessThan(4 * SPI_BYTE_S);
  });

  test("takes an injected latency once in each transaction", () => {
    const [quick, slow] = [boot("talk_to_radio"), boot("talk_to_radio")];
    slow.hardware.setSpiLatency(100e-6);
    for (const { runUntil } of [quick, slow]) runUntil(0.01);
    expectNear(transfersOf(slow.radio)[1].timeS - transfersOf(quick.radio)[1].timeS, 200e-6, 1e-9);
  });
});

describe("the serial line", () => {
  const MESSAGE = [...Array(20).keys()].map((index) => (index + 1) % 20);

  test("DMA fills a ring and sends from it, at 10 bits a byte", () => {
    const { hardware, messages, runUntil } = boot("echo_by_dma");
    runUntil(1e-3);
    hardware.writeSerial(Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 0, 9, 10, 0));
    const [startUs, handedOverUs] = runUntil(2e-3);
    expect(messages.map(({ bytes }) => bytes)).toEqual([
      [9, 10, 0],
      [4, 5, 6, 7, 0],
    ]);
    expectNear(messages[0].timeS, 1e-3 + (11 + 3) * 10e-6, 2e-6);
    expectNear(messages[1].timeS, 1e-3 + (11 + 8) * 10e-6, 2e-6);
    // The DMA is done while two bytes are still in the USART.
    expectNear(handedOverUs - startUs, 60, 2);
  });

  test.each([
    [1.025e6, true],
    ["any", true],
    [1.04e6, false],
  ])("with the host at %s baud, bytes sent at 1,000,000 arrive whole: %s", (lineBaud, isWhole) => {
    const { messages, runUntil } = boot("send_polled", { lineBaud });
    runUntil(0.01);
    expect(String(messages[0]?.bytes) === String(MESSAGE)).toBe(isWhole);
  });

  test("a loss of power cuts a message short", () => {
    const { hardware, messages, runUntil } = boot("send_polled");
    runUntil(320e-6);
    hardware.setPower(false);
    runUntil(0.01);
    expect(messages).toEqual([]);
    hardware.setPower(true);
    runUntil(0.02);
    expect(messages[0].bytes.slice(-20)).toEqual(MESSAGE);
    expectNear(messages[0].bytes.length, 30, 2);
  });
});

describe("resets", () => {
  test("keep RAM and set their flags; the watchdog bites at the fastest LSI's time", () => {
    const { hardware, runUntil } = boot("restart_twice");
    // 8 x 470 / 47 kHz = 80 ms.
    expect(runUntil(0.0799)[0]).toBe(2);
    expect(runUntil(0.0801)[0]).toBe(3);
    hardware.resetProcessor();
    expect(runUntil(1).slice(0, 5)).toEqual([4, 0x0e, 0x14, 0x24, 0x04]);
    expect(hardware.resets).toEqual({ pin: 1, software: 1, watchdog: 1 });
  });

  test("power-on leaves garbage in RAM that follows the seed", () => {
    const [first, again, other] = [1, 1, 2].map((seed) => boot("send_polled", { seed }).runUntil(0));
    expect(again).toEqual(first);
    expect(new Set([...first, ...other]).size).toBe(16);
  });
});

describe("flash", () => {
  function overZeros(cutAt) {
    const { hardware, runUntil } = boot("erase_and_program");
    hardware.writeFlash(SECTOR_6, new Uint8Array(SECTOR_BYTES));
    hardware.cutPowerAtFlashOperation(cutAt);
    const results = runUntil(2);
    return { hardware, results, words: wordsOf(hardware.readFlash(SECTOR_6, SECTOR_BYTES)) };
  }

  test("stalls the processor for 1 s to erase 128 KiB, and 16 µs for each word", () => {
    const { hardware, results, words } = overZeros(0);
    expectNear(results[0], 1e6, 2);
    expectNear(results[1] - results[0], 100 * 16 + 15, 15);
    expect(results[2]).toBe(99);
    expect(words.slice(0, 100)).toEqual([...Array(100).keys()]);
    expect(new Set(words.slice(100))).toEqual(new Set([ERASED]));
    expect(hardware.flashOperations).toBe(101);
  });

  test("a power cut leaves an erase half done", () => {
    const { hardware, words } = overZeros(1);
    expect(hardware.isOn).toBe(false);
    expect(words).toContain(ERASED);
    expect(words).toContain(0);
    expect(words.some((word) => word !== 0 && word !== ERASED)).toBe(true);
  });

  test("a power cut leaves a word with only some of its bits programmed", () => {
    const { hardware, words } = overZeros(5);
    expect([hardware.isOn, hardware.flashOperations]).toEqual([false, 5]);
    expect([words[2], words[3] & 3, words[4]]).toEqual([2, 3, ERASED]);
    expect([3, ERASED]).not.toContain(words[3]);
  });

  test("a board runs again after a power cut", () => {
    const { hardware, runUntil } = boot("erase_and_program");
    hardware.cutPowerAtFlashOperation(5);
    runUntil(2);
    hardware.setPower(true);
    expect(runUntil(4)[2]).toBe(99);
  });
});

describe("the board", () => {
  const [HSERDY, PLLRDY] = [1 << 17, 1 << 25];

  test.each([
    [{}, 3, HSERDY | PLLRDY],
    [{ closedSwitches: 1, hasHse: false }, 2, PLLRDY],
    [{ pllLocks: false }, 3, HSERDY],
  ])("shows its switches, id and clocks with %j", (options, pins, ready) => {
    const { board, runUntil } = boot("read_board", options);
    expect(runUntil(0.01).slice(0, 3)).toEqual([pins, wordsOf(board.chipId)[2], ready]);
  });

  test("peak RAM is the highest static address plus the deepest stack", () => {
    const { hardware, runUntil } = boot("use_stack");
    runUntil(0.01);
    expectNear(hardware.mcu.peakRamBytes, 20_000 + 4000 + 16, 16);
  });
});
