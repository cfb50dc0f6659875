import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { trackBaudRates, BaudSearch } from "../../host/boards/port/baud.js";
import { AnyDecoder } from "../../host/boards/tracking/any-decoder.js";
import { ShellWaker } from "../../host/boards/tracking/wake.js";
import { hasPty, plugIn, until } from "../boards/tracking/pty.js";
import { runProgram, startProgram } from "../cli/program.js";
import { read, readPath } from "./reading.js";

/** A tag at 2, 1, 1. */
const LEC =
  "DIST,4,AN0,0C01,0.00,0.00,2.50,2.69,AN1,0C02,6.00,0.00,0.50,4.15,AN2,0C03,6.00,4.00,2.50,5.22,AN3,0C04,0.00,4.00,0.50,3.64\r\n";

test("a line that comes byte by byte has the time of its end", () => {
  let recording = "";
  const decoder = new AnyDecoder(expect.unreachable, (bytes) => (recording += bytes));
  const bytes = Buffer.from(`\xff\0banner\r\n${LEC}`, "latin1");
  const ranges = [...bytes].flatMap((byte, index) => decoder.push(Uint8Array.of(byte), index));
  expect(ranges.map(({ timeS }) => timeS)).toEqual(Array(4).fill(bytes.length - 2));
  expect(recording).toBe(`# uwbloc kit recording, version 1\n${bytes.length - 2}.000000 ${LEC.trim()}\n`);
});

test.each([
  ["arduino-dw1000-lines/monitor.txt"],
  ["qorvo-cli/cli.log"],
  ["mynewt-nrng-json/raw.txt"],
  ["mc-short-time-field/mc.txt"],
  ["les-python-list/raw.csv"],
])("%s gives the same ranges live, from its file and from the recording", async (name) => {
  const path = packagePath(`test/fixtures/cases/${name}`);
  let recording = "";
  const decoder = new AnyDecoder(expect.unreachable, (bytes) => (recording += bytes));
  const lines = readFileSync(path, "utf8").split(/(?<=\n)/);
  const live = lines.flatMap((line, index) => decoder.push(Buffer.from(line), 1.5 + index / 64));
  expect(live.length).toBeGreaterThan(20);
  expect(live.map(({ tag, anchor, rangeM }) => `${tag} ${anchor} ${rangeM}`)).toEqual((await readPath(path)).brief);
  expect((await read(recording)).ranges).toEqual(live);
});

test("the search for a baud rate stops at a kit's line", () => {
  const [rates, received] = [[], []];
  const search = new BaudSearch(
    trackBaudRates({ port: "COM3" }, true),
    rates.push.bind(rates),
    received.push.bind(received),
  );
  for (let wrong = 0; wrong < 2; wrong++) search.push(new Uint8Array(3000).fill(0xf8));
  search.push(Buffer.from(LEC));
  search.tick(60_000);
  expect([rates, received.join()]).toEqual([[1_000_000, 115_200], LEC]);
});

test("waking leaves a talking tag alone, tries a silent one again, and starts over after a replug", () => {
  const sent = [];
  const waker = new ShellWaker((bytes) => sent.push(`${bytes}`));
  const wait = (seconds, messages, isConnected = true) => {
    for (let step = 0; step < seconds * 4; step++) waker.tick(0.25, messages, isConnected);
    return sent.splice(0);
  };
  expect([wait(1, 0), wait(60, 5), wait(1, 5, false)]).toEqual([[], [], []]);
  expect([wait(4, 5), wait(10, 5), wait(4, 5), wait(60, 6)]).toEqual([["\r\r", "lec\r"], [], ["\r\r", "lec\r"], []]);
  expect(() => trackBaudRates({ wake: true }, true)).toThrow("--port");
});

describe.skipIf(!hasPty).concurrent("over a pseudo-terminal", () => {
  async function track(onTestFinished, flags) {
    const folder = mkdtempSync(join(tmpdir(), "uwbloc-kit-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const [path, recording] = [join(folder, "tty"), join(folder, "flight.txt")];
    const port = await plugIn(path, onTestFinished);
    const run = startProgram(onTestFinished, ["track", "--port", path, "--record", recording, ...flags]);
    await run.says("tracking on");
    const sendRound = async () => {
      const rows = () => run.stdout.split("\n").length;
      const before = Math.max(2, rows());
      port.send(Buffer.from(LEC));
      await until(() => expect(rows()).toBe(before + 1));
    };
    return { port, run, recording, sendRound };
  }

  test("--wake starts a DWM1001, and the recording replays to the same positions", async ({ onTestFinished }) => {
    const { port, run, recording, sendRound } = await track(onTestFinished, ["--wake"]);
    await until(() => expect(`${port.heard()}`).toBe("\r\rlec\r"));
    port.send(Buffer.from(`dwm> lec\r\n${LEC.slice(0, 40)}\r\n`));
    for (let round = 0; round < 5; round++) await sendRound();
    run.child.kill("SIGINT");

    expect(await run.exit).toBe(0);
    expect(run.stderr).toContain("5 lines of DWM1001 lec, 20 ranges; damaged lines 1");
    const [timeS, , x, y, z] = run.stdout.trim().split("\n").at(-1).split(",").map(Number);
    expect(Math.hypot(x - 2, y - 1, z - 1)).toBeLessThan(0.05);
    expect(Math.abs(timeS - Date.now() / 1000)).toBeLessThan(120);
    expect((await runProgram(onTestFinished, ["solve", recording])).stdout).toBe(run.stdout);
  });

  test("without --wake nothing is written, and the page gets the anchors", async ({ onTestFinished }) => {
    const { port, run, sendRound } = await track(onTestFinished, ["--baud", "115200", "--view-at", "0", "--no-open"]);
    const scene = async () => (await fetch(new URL("scene", /http:\S+/.exec(run.stderr)[0]))).json();
    const before = await scene();
    await run.says("needs --wake");
    expect(port.heard()).toHaveLength(0);
    await sendRound();
    const after = await scene();
    expect([before.anchors.length, after.anchors.length]).toEqual([0, 4]);
    // Which makes an open page load again.
    expect(after.run).not.toBe(before.run);
  });
});
