/** Receivers that are dead, slow or come back, and passwords. */
import { once } from "node:events";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { WebSocketServer } from "ws";
import { hidePasswords } from "../../host/base/passwords.js";
import { Address } from "../../host/bridges/address.js";
import { nowS } from "../../host/bridges/clock.js";
import { prepareDestinations } from "../../host/bridges/destinations.js";
import { Outbox } from "../../host/bridges/outbox.js";
import { Board } from "../boards/tracking/board.js";
import { until } from "../boards/tracking/pty.js";
import { runProgram, startProgram } from "../cli/program.js";
import { fixAt, near, tcpServer, udpAutopilot, WITH_ANCHORS } from "./support.js";

async function open(onTestFinished, url) {
  const warnings = [];
  const setting = { headingDeg: 90, twoD: false, warn: ({ message }) => warnings.push(message) };
  const destinations = (await prepareDestinations([new Address(url)], setting))();
  onTestFinished(() => destinations.close());
  return { destinations, warnings, send: (fix) => destinations.live(nowS).write([fix]) };
}

describe.concurrent("the outbox", () => {
  it("drops the oldest and the expired, and counts them", async () => {
    const taken = [];
    let resume;
    const stall = new Promise((resolve) => (resume = resolve));
    const send = (items) => stall.then(() => void taken.push(...items));
    const outbox = new Outbox({ name: "x", capacity: 3, batchSize: 2, connect: async () => send, warn() {} });
    outbox.push(0);
    await setImmediate();
    for (let item = 1; item <= 100; item++) outbox.push(item, item === 99 ? nowS() - 1 : Infinity);
    resume();
    await outbox.close();
    expect([taken, outbox.summary]).toEqual([[0, 98, 100], "x: 3 sent, 98 dropped"]);
  });

  const CONNACK = Uint8Array.of(0x20, 2, 0, 0);
  it.for(["mqtt", "rosbridge"])("stays bounded when %s stops reading", async (scheme, { onTestFinished }) => {
    const bridge = new WebSocketServer({ host: "127.0.0.1", port: 0 }).on("connection", (socket) => socket.pause());
    onTestFinished(() => bridge.close() ?? bridge.clients.forEach((socket) => socket.terminate()));
    await once(bridge, "listening");
    const broker = await tcpServer(onTestFinished, (socket) =>
      socket.once("data", () => socket.pause().write(CONNACK)),
    );
    // Long messages, to fill the system's buffers soon.
    const padding = "x".repeat(8000);
    const url = scheme === "mqtt" ? `${broker.port}?zone=${padding}` : `${bridge.address().port}?frame=${padding}`;
    const { destinations, warnings, send } = await open(onTestFinished, `${scheme}://127.0.0.1:${url}`);
    let count = 0;
    await until(() => {
      for (let i = 0; i < 200; i++, count++) send(fixAt(1, 2, 3));
      expect(warnings.join()).toContain("does not keep up");
    });
    await destinations.close();
    const [sent, dropped] = /(\d+) sent, (\d+) dropped/.exec(destinations.summaries[0]).slice(1).map(Number);
    expect(sent + dropped).toBe(count);
    expect(dropped).toBeGreaterThanOrEqual(2000);
  });
});

describe.concurrent("rosbridge", () => {
  it("advertises before it publishes, and again after the bridge has restarted", async ({ onTestFinished }) => {
    const bridge = new WebSocketServer({ host: "127.0.0.1", port: 0 });
    onTestFinished(() => bridge.close());
    const sessions = [];
    bridge.on("connection", (socket, { headers }) => {
      const session = sessions[sessions.push({ socket, headers, messages: [] }) - 1];
      socket.on("message", (text) => session.messages.push(JSON.parse(text)));
    });
    await once(bridge, "listening");
    const name = `rosbridge://127.0.0.1:${bridge.address().port}`;
    const url = `${name.replace("//", "//me:s%2Fecret@")}?tag=100&topic=/robot/pose`;
    const { send, warnings } = await open(onTestFinished, url);

    for (const index of [0, 1]) {
      await until(() => {
        send(fixAt(9, 9, 9, { tag: "other" }));
        send(fixAt(1, 2, 3));
        expect(sessions[index].messages.length).toBeGreaterThan(2);
      });
      const [advertise, subscribe, ...publications] = sessions[index].messages;
      expect(subscribe).toEqual({ ...advertise, op: "subscribe" });
      const topic = "/robot/pose";
      expect(advertise).toEqual({ op: "advertise", topic, type: "geometry_msgs/msg/PoseWithCovarianceStamped" });
      for (const { msg, ...rest } of publications) {
        expect(rest).toEqual({ op: "publish", topic });
        expect(msg.pose.pose).toEqual({ position: { x: 1, y: 2, z: 3 }, orientation: { x: 0, y: 0, z: 0, w: 1 } });
        expect({ ...msg.pose.covariance }).toMatchObject(near(expect, { 0: 0.01, 7: 0.04, 14: 0.09 }));
        expect(Math.abs(msg.header.stamp.sec - Date.now() / 1000)).toBeLessThan(60);
      }
      if (index === 0) sessions[0].socket.terminate();
    }
    expect(sessions[0].headers.authorization).toBe(`Basic ${btoa("me:s/ecret")}`);
    expect(warnings[0]).toContain(`cannot send to ${name}: `);
  });
});

describe.concurrent("track's standard output", () => {
  async function startTracking(onTestFinished) {
    const [line, autopilot] = await Promise.all([tcpServer(onTestFinished), udpAutopilot(onTestFinished)]);
    const args = ["track", "--port", line.url, ...WITH_ANCHORS, "--to", `${autopilot.url}?tag=100`];
    const track = startProgram(onTestFinished, args);
    await track.says("tracking on");
    const board = new Board();
    const startMs = performance.now();
    async function keepsFlying(fromS) {
      autopilot.positions.length = 0;
      await until(() => {
        line.send(board.rounds(fromS + (performance.now() - startMs) / 1000, 1));
        expect(autopilot.positions.length).toBeGreaterThan(5);
      });
    }
    return { track, line, board, keepsFlying };
  }

  it("may stall without holding up the autopilot or the exit", async ({ onTestFinished }) => {
    const { track, line, board, keepsFlying } = await startTracking(onTestFinished);
    track.child.stdout.pause();
    line.send(board.rounds(1, 24_000));
    await track.says("standard output does not keep up");
    await keepsFlying(241);
    track.child.kill("SIGINT");
    await once(track.child, "exit");
    track.child.stdout.resume();
    expect(await track.exit).toBe(0);
    const [solved, dropped] = /positions: (\d+)[^]*standard output: \d+ sent, (\d+) dropped/
      .exec(track.stderr)
      .slice(1);
    expect(track.stdout.split("\n").slice(1, -1)).toHaveLength(solved - dropped);
    expect(track.stdout).toMatch(/,4\n$/);
  });

  it("may close without ending the flight", async ({ onTestFinished }) => {
    const { track, keepsFlying } = await startTracking(onTestFinished);
    track.child.stdout.destroy();
    await sleep(50);
    await keepsFlying(1);
    await track.says("cannot send to standard output");
    track.child.kill("SIGINT");
    expect(await track.exit).toBe(0);
  });
});

describe.concurrent("passwords", () => {
  it.for([
    "mqtt://me:hunter2@127.0.0.1",
    "--too=mqtt://me:hun ter2@127.0.0.1",
    "mqtt://me:hun@t/e#r2@127.0.0.1",
    "mqtt://:hunter2@127.0.0.1",
    "mqtt:/me:hun ter2@127.0.0.1",
    "me:hunter2@127.0.0.1",
    "mqtt://127.0.0.1?password=hunter2",
  ])("are hidden where %s is quoted", (argument) => {
    const text = hidePasswords(`cannot use '${argument}' here`, [argument]);
    expect(text).toMatch(/^cannot use '.*127\.0\.0\.1.* here$/);
    expect(text).not.toMatch(/hun|r2/);
  });

  it.for(["mqtt://me:12/hunter2@127.0.0.1", "mqtt://me:hunter2#@127.0.0.1", "mqtt://me:hunter2%@127.0.0.1"])(
    "are not taken for a part of the address in %s",
    (url) => expect(() => new Address(url)).toThrow(/^(?!.*hunter2).*write .*%25/),
  );

  it.for([
    [["solve", "log.csv", "--too=mqtt://me:hunter2@127.0.0.1"], "unknown option"],
    [["solve", "mqtt://me:hunter2@127.0.0.1", ...WITH_ANCHORS], "cannot read"],
  ])("stay out of the errors of %j", async ([args, start], { onTestFinished }) => {
    const { stderr } = await runProgram(onTestFinished, args);
    expect(stderr).toMatch(new RegExp(`^error: ${start} .*mqtt://me:\\*\\*\\*@127`));
    expect(stderr).not.toContain("hunter2");
  });
});
