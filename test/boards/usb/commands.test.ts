import { describe, expect, it } from "vitest";
import { RadioState, Role } from "../../../host/base/layout/index.js";
import { packagePath } from "../../../host/base/paths.js";
import { inspectBoard } from "../../../host/boards/inspect.js";
import { formatInspection } from "../../../host/boards/listing.js";
import { runProgram, startProgram } from "../../cli/program.js";
import { FakeBoard } from "./fake-board.js";

const SITE = packagePath("test/fixtures/site-v1.yaml");

describe.concurrent("with a board on TCP", () => {
  it("configures it, warns of a DIP switch, and lists it", async ({ onTestFinished }) => {
    const board = new FakeBoard();
    board.status = { role: Role.Listener, counters: { lateSends: 2 } };
    const port = ["--port", await board.serve(onTestFinished)];
    const choice = ["--site", SITE, "--id", "100", "--report-usb"];
    const configure = await runProgram(onTestFinished, ["node", "configure", ...choice, ...port]);
    expect(configure.stderr).toMatch(/is now tag 100.*\nwarning: it runs as listener 100 while its DIP switch/);
    expect([configure.status, board.settings.role]).toEqual([0, Role.Tag]);

    const list = await runProgram(onTestFinished, ["node", "list", "--json", "--usb-only", ...port]);
    const node = { id: "100", role: "listener", reports_over_usb: true, core_crc: "00c0ffee", uptime_s: 42 };
    expect(JSON.parse(list.stdout)).toMatchObject({
      version: 1,
      nodes: [{ ...node, radio: "ready", counters: { late_sends: 2, missed_finals: 3 }, faults: [] }],
    });
  });

  it("tells track and list that it has no radio and no settings", async ({ onTestFinished }) => {
    const board = new FakeBoard();
    board.status = { radioState: RadioState.ReadsOnes, firmwareVersion: 900 };
    const track = startProgram(onTestFinished, ["track", "--site", SITE, "--port", await board.serve(onTestFinished)]);
    await track.says(/warning: no radio found.*\nwarning: the board is not configured/);
    const text = (await inspectBoard("COM3", board.connect)).flatMap(formatInspection).join("\n");
    expect(text).toMatch(/^COM3: unconfigured\n +firmware +900 \(newer than/);
    expect(text).toMatch(/fault +no radio found.*\n +fault +the board is not configured/);
  });
});

it("lists a board that cannot be reached, with the reason, and fails", async ({ onTestFinished }) => {
  const port = packagePath("test/fixtures/absent");
  const { status, stdout } = await runProgram(onTestFinished, ["node", "list", "--json", "--port", port]);
  expect([status, JSON.parse(stdout).nodes]).toEqual([1, [{ port, error: expect.stringContaining("no such port") }]]);
});
