import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { Address } from "../../host/bridges/address.js";
import { SourceClock } from "../../host/bridges/clock.js";
import { prepareDestinations } from "../../host/bridges/destinations.js";
import { encode } from "../../host/bridges/mavlink/codec.js";
import { visionPosition } from "../../host/bridges/mavlink/positions.js";
import { ResetCounter, Throttle } from "../../host/bridges/mavlink/rules.js";
import { VehicleTag } from "../../host/bridges/mavlink/vehicle-tag.js";
import { ANCHORS, Board } from "../boards/tracking/board.js";
import { hasPty, plugIn, until } from "../boards/tracking/pty.js";
import { runProgram, startProgram } from "../cli/program.js";
import { fixAt, mavlinkReader, near, scratch, stillLog, tcpServer, udpAutopilot, WITH_ANCHORS } from "./support.js";

const SETTING = { headingDeg: 0, twoD: false, warn() {} };

async function readBack(fix, headingDeg, resetCount = 0) {
  const reader = mavlinkReader();
  const message = visionPosition({ fix, measuredAtS: 12.345678, headingDeg, resetCount });
  reader.write(encode({ system: 1, component: 197, sequence: 0, message }));
  await until(() => expect(reader.positions).toHaveLength(1));
  return reader.positions[0];
}

describe("VISION_POSITION_ESTIMATE, as node-mavlink reads it", () => {
  // Worked by hand for (1, 2, 3) m with σ = (0.1, 0.2, 0.3) m. At 90°, y points east and x south.
  it.each([
    [0, { x: 2, y: 1 }, { 0: 0.04, 1: 0, 6: 0.01 }],
    [90, { x: -1, y: 2 }, { 0: 0.01, 1: 0, 6: 0.04 }],
    [180, { x: -2, y: -1 }, { 0: 0.04, 1: 0, 6: 0.01 }],
    [30, { x: 1.23205, y: 1.86603 }, { 0: 0.0325, 1: 0.01299, 6: 0.0175 }],
  ])("is north, east, down at a heading of %d°", async (headingDeg, horizontal, covariance) => {
    const message = await readBack(fixAt(1, 2, 3), headingDeg);
    expect(message).toMatchObject({ roll: NaN, pitch: NaN, yaw: NaN, resetCounter: 0 });
    expect(Number(message.usec) / 1e6 - performance.timeOrigin / 1000).toBeCloseTo(12.345678, 5);
    expect(message).toMatchObject(near(expect, { ...horizontal, z: -3 }, 4));
    expect({ ...message.covariance }).toMatchObject(near(expect, { ...covariance, 11: 0.09, 20: 3.28987 }, 4));
  });

  it("wraps the reset counter, and never claims a perfect height", async () => {
    const message = await readBack(fixAt(1, 2, 0, { sigmaZM: 0 }), 0, 259);
    expect([message.resetCounter, message.covariance[11]]).toEqual([3, expect.closeTo(0.04, 6)]);
  });
});

describe("what an autopilot is sent", () => {
  it.each([
    [500, 30],
    [100, 30],
    [40, 30],
    [50, 25],
    [10, 10],
  ])("thins %d Hz to %d Hz, never closer than ArduPilot's 20 ms", (inputHz, expectedHz) => {
    const throttle = new Throttle(30);
    const sentS = Array.from({ length: inputHz * 10 }, (_, i) => i / inputHz).filter((s) => throttle.admits(s));
    expect(sentS.length / 10).toBeCloseTo(expectedHz, 0);
    expect(Math.min(...sentS.slice(1).map((s, i) => s - sentS[i]))).toBeGreaterThan(0.02);
  });

  it("resets at a jump and after an outage, but not in fast flight", () => {
    const counter = new ResetCounter();
    const path = [0, 0.27, 0.54, 2, 2, 2, 2];
    const timesS = [0, 0.033, 0.066, 0.1, 0.4, 0.9, 0.93];
    expect(path.map((xM, i) => counter.next(fixAt(xM, 0, 1), timesS[i]))).toEqual([0, 0, 0, 1, 1, 2, 2]);
  });

  it("shows the age of a backlog, and knows none from before a restart", () => {
    const clock = new SourceClock();
    clock.observe(100, 1.03);
    clock.observe(100.1, 1.11);
    clock.observe(100.2, 4);
    expect(clock.localS(100.2)).toBeCloseTo(1.21, 2);
    clock.restart();
    clock.observe(100.3, 20);
    expect([clock.localS(100.2), clock.localS(100.3)]).toEqual([-Infinity, expect.closeTo(20)]);
  });

  it("listens for other tags first, and then stays with its own", () => {
    const heard = (tag, timeS) => [fixAt(0, 0, 0, { tag, timeS })];
    const codes = [];
    const create = () => new VehicleTag(new Address("/dev/x"), { ...SETTING, warn: ({ code }) => codes.push(code) });
    const [early, late] = [create(), create()];
    early.hear(heard("a", 0));
    expect(early.id).toBeUndefined();
    expect(() => early.hear(heard("b", 0.1))).toThrow(/several \(a, b\); add \?tag=ID/);
    for (const fixes of [heard("a", 0), heard("a", 0.5), heard("b", 0.6), heard("b", 0.7)]) late.hear(fixes);
    expect([late.id, codes]).toEqual(["a", ["vehicle-tag"]]);
  });

  it.each([
    [["mavlink://127.0.0.1:14550"], /several \(1, 2\)/],
    [["mavlink://127.0.0.1:14550?tag=3"], /tag 3 is not among/],
    [["mavlink://127.0.0.1:14550?tga=1"], /unknown option "tga"/],
    [["mavlink://127.0.0.1:14550?tag=1", "mavlink://127.0.0.1:14550?tag=2"], /given twice/],
    [["mavlink://127.0.0.1?tag=1"], /HOST:PORT/],
    [["COM3?tag=1&baud=9600"], /9600 baud cannot carry 30/],
    [["http://127.0.0.1"], /unknown kind of output/],
    [["out.csv"], /for a file, use -o/],
  ])("refuses %j before connecting", async (urls, message) => {
    const addresses = () => urls.map((url) => new Address(url));
    const prepare = async () => prepareDestinations(addresses(), { ...SETTING, tags: ["1", "2"] });
    await expect(prepare).rejects.toThrow(message);
  });
});

describe.concurrent("the commands", () => {
  const TWO_TAGS = { a: [2, 3, 1], b: [4, 1, 2] };

  it("replay two tags to two vehicles in real time, turned by the site's heading", async ({ onTestFinished }) => {
    const [a, b] = await Promise.all([udpAutopilot(onTestFinished), udpAutopilot(onTestFinished)]);
    const anchors = ANCHORS.map((position, i) => ({ id: i + 1, position }));
    const site = scratch("site.yaml", JSON.stringify({ anchors, heading_deg: 90 }));
    const to = ["--to", `${a.url}?tag=a`, "--to", `${b.url}?tag=b&system=7`];
    const run = startProgram(onTestFinished, ["solve", stillLog("two.csv", 1.5, TWO_TAGS), "--site", site, ...to]);
    expect(await run.exit).toBe(0);
    const endS = Date.now() / 1000;

    expect(run.stderr).toContain(`${a.url}: ${a.positions.length} sent`);
    // A busy machine may make some of the 45 stale.
    expect(a.positions.length).toBeGreaterThan(20);
    expect(a.positions.length).toBeLessThanOrEqual(46);
    expect(Number(a.positions.at(-1).usec) / 1e6).toBeLessThan(endS);
    for (const message of a.positions) expect(message).toMatchObject(near(expect, { x: -2, y: 3, z: -1 }, 2));
    for (const message of b.positions) expect(message).toMatchObject(near(expect, { x: -4, y: 1, z: -2 }, 2));
    expect(b.heartbeats.length).toBeGreaterThanOrEqual(2);
    expect(b.heartbeats[0]).toMatchObject({ type: 18, autopilot: 8, systemStatus: 4, mavlinkVersion: 3 });
    b.headers.forEach((header, seq) => expect(header).toMatchObject({ seq, sysid: 7, compid: 197 }));
  });

  it("refuse to choose among several tags", async ({ onTestFinished }) => {
    const autopilot = await udpAutopilot(onTestFinished);
    const log = stillLog("unchosen.csv", 1, TWO_TAGS);
    const { status, stderr } = await runProgram(onTestFinished, ["solve", log, ...WITH_ANCHORS, "--to", autopilot.url]);
    expect([status, stderr, autopilot.positions]).toEqual([2, expect.stringMatching(/several \(a, b\)/), []]);
  });

  it.skipIf(!hasPty)("track to a serial port, sending no backlog, and outlast a replug", async ({ onTestFinished }) => {
    const path = scratch("autopilot");
    let port = await plugIn(path, onTestFinished);
    const line = await tcpServer(onTestFinished);
    const to = ["--to", `${path}?tag=100&baud=921600`];
    const track = startProgram(onTestFinished, ["track", "--port", line.url, ...WITH_ANCHORS, ...to]);
    await until(() => expect(port.heard()).not.toHaveLength(0));
    const positions = async () => {
      const reader = mavlinkReader();
      reader.write(port.heard());
      await sleep(0);
      return reader.positions;
    };
    let board = new Board();
    let startMs = performance.now() - 10_000;
    const flyUntil = (check) =>
      until(async () => {
        line.send(board.rounds((performance.now() - startMs) / 1000, 1));
        check(await positions());
      });

    await flyUntil((sent) => expect(sent.length).toBeGreaterThan(5));
    const stalledAtS = (performance.now() - startMs) / 1000;
    await sleep(800);
    const before = await positions();
    line.send(board.rounds(stalledAtS, 30));
    await track.says(/positions of tag 100 come .* s late/);
    await sleep(100);
    expect(await positions()).toHaveLength(before.length);
    await flyUntil((sent) => expect(sent.length).toBeGreaterThan(before.length));
    const resumed = (await positions())[before.length];
    expect(resumed.resetCounter).toBe(before.at(-1).resetCounter + 1);
    expect(resumed).toMatchObject(near(expect, { x: 3, y: 2, z: -1 }, 2));

    // The board's time stands still while it is off, which must not pass for a backlog.
    await port.unplug();
    await track.says(`cannot send to ${path}`);
    await sleep(400);
    port = await plugIn(path, onTestFinished);
    [board, startMs] = [new Board(2), performance.now()];
    await flyUntil((sent) => expect(sent.length).toBeGreaterThan(2));
    expect((await positions())[0].resetCounter).toBeGreaterThan(resumed.resetCounter);
    track.child.kill("SIGINT");
    expect(await track.exit).toBe(0);
  });
});
