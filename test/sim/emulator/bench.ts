import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { packagePath } from "../../../host/base/paths.js";
import { lab } from "../../../host/sim/built-in.js";
import { findSymbol, readElf } from "../../../host/sim/firmware/elf.js";
import { FirmwareEngine } from "../../../host/sim/firmware/engine.js";
import { FLASH_BASE, FLASH_BYTES } from "../../../host/sim/firmware/processor.js";
import { scenarioSchema } from "../../../host/sim/scenario.js";
import { createWorld } from "../../../host/sim/world.js";

function compilePrograms() {
  const folder = mkdtempSync(join(tmpdir(), "uwbloc-arm-"));
  try {
    const flags = "-O2 -Wall -Wextra -Werror -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16 -nostdlib -T link.ld";
    const elf = join(folder, "programs.elf");
    execFileSync("arm-none-eabi-gcc", [...flags.split(" "), "start.c", "mistakes.c", "sound.c", "-o", elf], {
      cwd: packagePath("test/sim/emulator/programs"),
    });
    return readFileSync(elf);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const elfFile = compilePrograms();
export const { symbols, segments } = readElf(elfFile);
export const addressOf = (name) => findSymbol(symbols, name).address;
export const wordsOf = (bytes) => [...new Uint32Array(bytes.buffer)];

/** Notes every call, with its time. Each of its registers holds 11, 22, 33, 44. */
class FakeRadio {
  calls = [];
  irq = undefined;
  onIrqChange = () => {};

  constructor(events) {
    this.events = events;
  }

  setPower() {}

  setReset(isLow) {
    this.calls.push({ timeS: this.events.nowS, isResetLow: isLow });
  }

  read(file, offset, spiHz) {
    this.calls.push({ timeS: this.events.nowS, file, offset, spiHz });
    return Uint8Array.of(11, 22, 33, 44);
  }

  write(file, offset, data, spiHz) {
    this.calls.push({ timeS: this.events.nowS, file, offset, data: [...data], spiHz });
  }

  raiseIrqAt(timeS) {
    this.events.at(timeS, () => {
      this.irq = true;
      this.onIrqChange();
    });
  }
}

/** One board, with the id 1, just switched on and about to run one of the programs. */
export function boot(program, { seed = 1, ...options } = {}) {
  const world = createWorld(scenarioSchema.parse(lab(4, 1)), seed);
  const [board] = world.boards;
  const messages = [];
  const engine = new FirmwareEngine(
    { ...world, boards: [board] },
    (_, bytes, timeS) => messages.push({ bytes: [...bytes], timeS }),
    { image: segments[0].data, isProvisioned: false, hsiError: 0, lineBaud: 1e6, ...options },
    (_world, _board, events) => ({ radio: new FakeRadio(events), resetLevel: () => true }),
  );
  onTestFinished(() => engine.close());
  const hardware = engine.hardware(board);
  hardware.writeFlash(FLASH_BASE + FLASH_BYTES - 4, new Uint8Array(Uint32Array.of(addressOf(program) | 1).buffer));
  hardware.setPower(true);
  const results = () => wordsOf(hardware.mcu.read(addressOf("results"), 32));
  const runUntil = (timeS) => {
    engine.runUntil(timeS);
    return results();
  };
  return { board, hardware, radio: hardware.radio, messages, runUntil };
}
