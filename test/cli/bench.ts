/** Emulated boards as they come out of the box, and one USB cable that goes from each to the next. */
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { readImage } from "../../host/boards/usb/image.js";
import { createFirmwareEngine } from "../../host/sim/firmware/engine.js";
import { scenarioSchema } from "../../host/sim/scenario.js";
import { createWorld } from "../../host/sim/world.js";
import { RangeDecoder } from "../../host/wire/ranges.js";
import { scratchFolder } from "../files/scratch.js";

const STEP_S = 0.006;
/** Against real time. Any faster, and idle boards would be emulated for long while a command thinks. */
const MAX_SPEED = 3;

/** The scenario gives only the truth: where each board will stand, its crystal and its antenna delay. */
export async function openBench(scenario, seed = 1) {
  const world = createWorld(scenarioSchema.parse(scenario), seed);
  const clients = new Set();
  const flashed = new Set();
  const image = readImage().bytes;
  const drive = scratchFolder();
  writeFileSync(join(drive, "MBED.HTM"), '<meta content="0; url=/device/?code=07200221AB"/>');
  let onUsb;
  let clock;
  let isOpen = true;

  const engine = createFirmwareEngine({ isProvisioned: false, lineBaud: "any" })(world, (board, bytes, timeS) => {
    if (board !== onUsb) return;
    for (const client of clients) client.write(bytes);
    const health = clock?.health;
    clock?.push(bytes);
    // The message that was quickest to arrive says best when the board's clock started.
    if (clock?.health !== health) bench.clockZeroS = Math.min(bench.clockZeroS, timeS - clock.latestS);
  });
  // The emulator holds the image from the start, so a board stays dead until its drive has been given those very bytes.
  const power = (board, isOn) => engine.setPower(board, isOn && flashed.has(board));
  function program() {
    const copy = join(drive, "uwbloc.bin");
    if (!existsSync(copy) || !readFileSync(copy).equals(image)) return;
    rmSync(copy);
    flashed.add(onUsb);
    for (const isOn of [false, true]) power(onUsb, isOn);
  }

  const server = createServer({ noDelay: true }, (client) => {
    clients.add(client);
    client.on("data", (bytes) => engine.writeSerial(onUsb, bytes));
    client.on("error", () => client.destroy()).on("close", () => clients.delete(client));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const bench = {
    drive,
    port: `tcp://127.0.0.1:${server.address().port}`,
    timeS: 0,
    clockZeroS: Infinity,
    board: (id) => world.boards.find(({ settings }) => String(settings.id) === id),
    /** The board that was on the cable loses its power with it, unless it `staysOn`. */
    plugIn(id, { staysOn = false } = {}) {
      if (onUsb && !staysOn) power(onUsb, false);
      power((onUsb = bench.board(id)), true);
    },
    /** Starts every board afresh. From then on, `clockZeroS` is the time at which that on USB started counting. */
    powerAll() {
      for (const isOn of [false, true]) for (const board of world.boards) power(board, isOn);
      clock = new RangeDecoder(() => {});
    },
  };

  // Time passes only while a command is connected.
  async function run() {
    while (isOpen) {
      const startMs = performance.now();
      program();
      if (clients.size > 0) engine.runUntil((bench.timeS += STEP_S));
      const spareMs = (STEP_S * 1000) / MAX_SPEED - (performance.now() - startMs);
      await (spareMs >= 1 ? sleep(spareMs) : setImmediate());
    }
  }
  const running = (bench.running = run());
  onTestFinished(async () => {
    isOpen = false;
    server.close();
    await running.finally(() => engine.close());
  });
  return bench;
}
