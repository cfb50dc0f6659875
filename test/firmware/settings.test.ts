import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { crc32 } from "../../host/base/crc32.js";
import {
  Command,
  CommandResult,
  ResetCause,
  Role,
  SettingsState,
  StoredSettings,
} from "../../host/base/layout/index.js";
import { rangesOver } from "../sim/support.js";
import { command, emulate, pair } from "./support.js";

const SECTORS = [0x0804_0000, 0x0806_0000];
const SECTOR_BYTES = 128 * 1024;
const BOOT_S = 0.1;
const ERASE_S = 2.1;

const stored = (simulation, changes, version = 1) =>
  StoredSettings.encode({ version, settings: { ...simulation.usbBoard.settings, ...changes } });

function restart(simulation) {
  simulation.engine.setPower(simulation.usbBoard, false);
  simulation.engine.setPower(simulation.usbBoard, true);
  rangesOver(simulation, BOOT_S);
}

function lone(options) {
  const simulation = emulate(pair({ simulation: { boards: [{ id: 101, off_s: [[0, 1e6]] }] } }), options);
  rangesOver(simulation, BOOT_S);
  return simulation;
}

/** A sector with one record, built from the description in docs/internals/firmware.md. */
function sectorWith(data) {
  const label = 0x1_0000 + data.length;
  const record = Buffer.concat([Buffer.from(Uint32Array.of(label, ~label).buffer), data]);
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const padding = Buffer.alloc(-data.length & 3, 0xff);
  return Buffer.concat([Buffer.from("UWB1"), words(0, ~0), record, padding, words(crc32(record))]);
}

describe("settings in flash", () => {
  it("are used after the restart that follows them, and after a power cycle", () => {
    const simulation = lone();
    const wanted = stored(simulation, { id: 77, role: Role.Listener });
    expect(command(simulation, Command.SetSettings, wanted).result).toBe(CommandResult.Done);
    rangesOver(simulation, BOOT_S);
    expect(simulation.decoder.status).toMatchObject({ id: 77, role: Role.Listener });
    restart(simulation);
    expect(command(simulation, Command.GetSettings).data).toEqual(wanted);
  });

  it("are refused if they are short, of another version or impossible, and the old ones stay", () => {
    const simulation = lone();
    const { radio, schedule } = simulation.usbBoard.settings;
    for (const [payload, result] of [
      [stored(simulation, {}).subarray(0, 40), "BadLength"],
      [stored(simulation, {}, 2), "OtherVersion"],
      [stored(simulation, { radio: { ...radio, channel: 6 } }), "InvalidSettings"],
      [stored(simulation, { radio: { ...radio, preambleSymbols: 64 } }), "InvalidSettings"],
      [stored(simulation, { schedule: { ...schedule, cycleUus: 0 } }), "InvalidSettings"],
      [stored(simulation, { baud: 9600 }), "InvalidSettings"],
    ]) {
      expect(command(simulation, Command.SetSettings, payload).result).toBe(CommandResult[result]);
    }
    expect(command(simulation, 0xf0).result).toBe(CommandResult.UnknownCommand);
    expect(command(simulation, Command.GetSettings).data).toEqual(stored(simulation, {}));
    expect(simulation.hardware("1").flashOperations).toBe(0);
  });

  // Every operation in turn, on a fake flash and under the sanitizers, is in test/firmware/sanitizers.
  it.each([
    ["an append", false, 7],
    ["a change of sector", true, 13],
  ])("are the old or the new ones after a power cut during %s", (_, isFull, stride) => {
    const simulation = lone();
    const hardware = simulation.hardware("1");
    if (isFull) hardware.writeFlash(SECTORS[0] + SECTOR_BYTES - 4, new Uint8Array(4));
    const before = hardware.readFlash(SECTORS[0], 2 * SECTOR_BYTES);
    const [old, wanted] = [stored(simulation, {}), stored(simulation, { id: 77 })];
    let cuts = 0;
    for (let nth = 1; ; nth += nth < 3 ? 1 : stride, cuts++) {
      hardware.writeFlash(SECTORS[0], before);
      restart(simulation);
      hardware.cutPowerAtFlashOperation(nth);
      if (command(simulation, Command.SetSettings, wanted, isFull ? ERASE_S : BOOT_S)) break;
      restart(simulation);
      expect([old, wanted]).toContainEqual(command(simulation, Command.GetSettings).data);
      expect(simulation.decoder.status.settingsState).toBe(SettingsState.Loaded);
    }
    expect(cuts).toBeGreaterThan(10);
    expect(command(simulation, Command.GetSettings).data).toEqual(wanted);
  });

  it("of version 1 are still read", () => {
    const simulation = lone({ isProvisioned: false });
    const fixture = readFileSync(new URL("../fixtures/flash-v1.bin", import.meta.url));
    simulation.hardware("1").writeFlash(SECTORS[0], fixture);
    restart(simulation);
    expect(simulation.decoder.status).toMatchObject({ id: 1, role: Role.Anchor, settingsState: SettingsState.Loaded });
  });

  it("of a later version are kept and not used", () => {
    const simulation = lone({ isProvisioned: false });
    const later = stored(simulation, {}, 2);
    simulation.hardware("1").writeFlash(SECTORS[0], sectorWith(later));
    restart(simulation);
    expect(simulation.decoder.status.settingsState).toBe(SettingsState.OtherVersion);
    expect(command(simulation, Command.GetSettings).data).toEqual(later);
  });
});

it("a key that is replaced or removed is nowhere in flash, and the settings stay", () => {
  const [first, second] = [0x40, 0x90].map((start) => Uint8Array.from({ length: 32 }, (_, index) => start + index));
  const simulation = lone({ key: first });
  const holds = (key) => Buffer.from(simulation.hardware("1").readFlash(SECTORS[0], 2 * SECTOR_BYTES)).includes(key);
  expect([first, second].map(holds)).toEqual([true, false]);
  expect(command(simulation, Command.SetKey, second, 2 * ERASE_S).result).toBe(CommandResult.Done);
  expect([first, second].map(holds)).toEqual([false, true]);
  expect(command(simulation, Command.SetKey, undefined, 2 * ERASE_S).result).toBe(CommandResult.Done);
  expect([first, second].map(holds)).toEqual([false, false]);
  expect(simulation.decoder.status).toMatchObject({ hasKey: 0, resetCause: ResetCause.Power });
  restart(simulation);
  expect(command(simulation, Command.GetSettings).data).toEqual(stored(simulation, {}));
});
