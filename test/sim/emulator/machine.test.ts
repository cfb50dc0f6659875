import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { InputError } from "../../../host/base/errors.js";
import { readElf } from "../../../host/sim/firmware/elf.js";
import { compileLibrary } from "../../../host/sim/firmware/library.js";
import { Machine } from "../../../host/sim/firmware/machine.js";
import { RAM_BASE } from "../../../host/sim/firmware/processor.js";
import { addressOf, elfFile, segments } from "./bench.js";

function load(image = elfFile) {
  const machine = new Machine(image);
  onTestFinished(() => machine.close());
  return machine;
}

test("a call sees initialised data, written memory, the FPU and what earlier calls left", () => {
  const machine = load();
  const input = RAM_BASE + 0x1000;
  machine.write(input, Uint8Array.of(14, 0, 0, 0));
  expect(machine.call("scale", [input]).value).toBe(21);
  machine.call("set_factor", [10]);
  expect(machine.call("scale", [input]).value).toBe(70);
});

test("a raw image runs, and its instructions are counted exactly", () => {
  expect(load(segments[0].data).call(addressOf("spin"), [500]).instructions).toBe(1001);
});

test("a crash or an endless call throws, and the machine can be used again", () => {
  const machine = load();
  expect(() => machine.call("scale", [0])).toThrow("read 0x00000000, where there is no memory");
  expect(() => machine.call("spin", [0], 1000)).toThrow("past its limit");
  expect(machine.call("spin", [1]).instructions).toBe(3);
});

test("memory out of range, or of a closed machine, is refused", () => {
  const machine = load();
  expect(() => machine.read(RAM_BASE + 96 * 1024 - 1, 2)).toThrow("outside flash and RAM");
  machine.close();
  expect(() => machine.read(RAM_BASE, 1)).toThrow("closed");
});

test("an ELF file that is cut short, or for another processor, is refused", () => {
  for (const bytes of [0, 10, 60, 5000, elfFile.length - 100]) {
    expect(() => readElf(elfFile.subarray(0, bytes))).toThrow(InputError);
  }
  expect(() => readElf(Uint8Array.from(elfFile).fill(62, 18, 19))).toThrow("32-bit little-endian ARM");
});

test("a missing compiler or Unicorn is named, and no library is left", () => {
  const folder = mkdtempSync(join(tmpdir(), "uwbloc-cc-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [source, library] = [join(folder, "a.c"), join(folder, "a.so")];
  writeFileSync(source, '#include "absent/unicorn.h"\n');
  expect(() => compileLibrary(join(folder, "no-cc"), [source], library)).toThrow("install gcc");
  expect(() => compileLibrary("cc", [source], library)).toThrow("install libunicorn-dev");
  expect(readdirSync(folder)).toEqual(["a.c"]);
});
