import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { describe, expect, it } from "vitest";
import { ReportFlag } from "../../host/base/layout/index.js";
import { findMosquitto } from "../../tools/system.js";
import { Board } from "../boards/tracking/board.js";
import { until } from "../boards/tracking/pty.js";
import { runProgram, startProgram } from "../cli/program.js";
import { distancesM, scratch, stillLog, tcpServer, WITH_ANCHORS } from "./support.js";

const [USER, PASSWORD] = ["lab", "hunter2/@"];

function startTool(onTestFinished, program, args) {
  const child = spawn(program, args);
  onTestFinished(() => void child.kill());
  const run = { child, output: "" };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (run.output += text));
  return run;
}

/** A real Mosquitto that wants a password. */
async function startBroker(onTestFinished) {
  const { port, close } = await tcpServer(onTestFinished);
  close();
  const passwords = scratch(`${port}.passwords`, "");
  execFileSync("mosquitto_passwd", ["-b", passwords, USER, PASSWORD], { stdio: "pipe" });
  const settings = [`listener ${port} 127.0.0.1`, `password_file ${passwords}`, `user ${userInfo().username}`];
  const logs = ["information", "notice", "subscribe", "error"].map((type) => `log_type ${type}`);
  const configuration = scratch(`${port}.conf`, `${[...settings, ...logs].join("\n")}\n`);
  const login = ["-h", "127.0.0.1", "-p", `${port}`, "-u", USER, "-P", PASSWORD];
  let server;
  const broker = {
    url: `mqtt://${USER}:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`,
    logs: (pattern, count = 1) => until(() => expect(server.output.split(pattern).length).toBeGreaterThan(count)),
    async start() {
      server = startTool(onTestFinished, findMosquitto(), ["-c", configuration]);
      await broker.logs(" running");
    },
    stop: () => server.child.kill() && once(server.child, "exit"),
    publish: (topic, text) => execFileSync("mosquitto_pub", [...login, "-t", topic, "-m", text]),
    async subscribe(topic) {
      const run = startTool(onTestFinished, "mosquitto_sub", [...login, "-t", topic, "-F", '["%t",%p]']);
      await broker.logs(topic);
      return () => run.output.split("\n").slice(0, -1).map(JSON.parse);
    },
  };
  await broker.start();
  return broker;
}

describe.concurrent("with Mosquitto", () => {
  it("solve publishes omlox locations, and names a refused login without its password", async ({ onTestFinished }) => {
    const broker = await startBroker(onTestFinished);
    const received = await broker.subscribe("/omlox/#");
    const to = ["--to", `${broker.url}?zone=hall`, "--to", broker.url.replace("hunter2", "hunter3")];
    const log = stillLog("log.csv", 0.3, { "a/#": [2, 3, 1] });
    const { status, stderr } = await runProgram(onTestFinished, ["solve", log, ...WITH_ANCHORS, ...to]);
    expect(status).toBe(0);
    expect(stderr).toMatch(
      /cannot send to mqtt:\/\/127.0.0.1:\d+: .*Not authorized[^]*30 sent, 0 dropped\n.* 0 sent, 30/,
    );
    expect(stderr).not.toContain("hunter");

    await until(() => expect(received()).toHaveLength(30));
    expect(received()[29]).toEqual([
      "/omlox/json/location_updates/pub/a%2F%23",
      {
        position: { type: "Point", coordinates: [2, 3, 1].map((m) => expect.closeTo(m, 2)) },
        source: "hall",
        provider_type: "uwb",
        provider_id: "a/#",
        timestamp_generated: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/),
        crs: "local",
        accuracy: expect.toSatisfy((m) => m > 0 && m < 0.5),
      },
    ]);
    const [firstMs, lastMs] = [0, 29].map((i) => Date.parse(received()[i][1].timestamp_generated));
    expect(Math.abs(lastMs - firstMs - 290)).toBeLessThanOrEqual(1);
  });

  it("two listeners that each hear too little feed two solvers, after an outage", async ({ onTestFinished }) => {
    const broker = await startBroker(onTestFinished);
    const track = (...args) => startProgram(onTestFinished, ["track", ...WITH_ANCHORS, ...args]);
    const sites = [
      { anchors: [1, 2, 3], uptimeS: 10, board: new Board(1), line: await tcpServer(onTestFinished) },
      { anchors: [2, 3, 4], uptimeS: 900, board: new Board(2), line: await tcpServer(onTestFinished) },
    ];
    const listeners = sites.map(({ line }) => track("--port", line.url, "--to", `${broker.url}?send=ranges`));
    const from = ["--from", `${broker.url}?wait_ms=150`];
    const solvers = [track(...from, "--share", "1/2", "-o", scratch("even.ndjson")), track(...from, "--tags", "101")];
    const all = [...listeners, ...solvers];
    await broker.logs(" as uwbloc", 4);
    await broker.stop();
    for (const run of all) await run.says(/cannot (send to|receive from) mqtt/);
    await broker.start();
    await broker.logs(" as uwbloc", 4);
    await broker.logs("uwbloc/ranges/", 2);
    broker.publish("uwbloc/ranges/101", '{"version":2}');
    await solvers[1].says("this uwbloc reads version 1");
    const published = await broker.subscribe("uwbloc/ranges/100");

    const TAGS = { 100: [2, 3, 1], 101: [4, 1, 2] };
    const startMs = performance.now();
    let rounds = 0;
    await until(() => {
      const elapsedS = (performance.now() - startMs) / 1000;
      for (const { anchors, uptimeS, board, line } of sites) {
        for (const [tag, at] of Object.entries(TAGS)) {
          for (const anchor of anchors) {
            const rangeM = distancesM(at)[anchor - 1] + rounds * 1e-6;
            const report = { anchor, tag, rangeM, filteredM: rangeM, flags: anchor === 4 ? ReportFlag.EndsRound : 0 };
            line.send(board.range(uptimeS + elapsedS + anchor / 1000, report));
          }
        }
      }
      expect(++rounds).toBe(30);
    });
    await until(() => expect(published().flatMap(([, { ranges }]) => ranges)).toHaveLength(6 * 30));
    for (const run of all) {
      if (run === solvers[1]) await until(() => expect(run.stdout.split("\n").length).toBeGreaterThan(10));
      run.child.kill("SIGINT");
      expect(await run.exit).toBe(0);
      expect(run.stderr).not.toContain("hunter");
    }

    for (const { stdout } of listeners) expect(stdout.trim().split("\n")).toHaveLength(1);
    for (const { stderr } of solvers) {
      const [ranges, twice, late] = /(\d+) ranges; heard twice (\d+), late (\d+)/.exec(stderr).slice(1).map(Number);
      expect([ranges + late, twice]).toEqual([4 * 30, 2 * 30]);
    }
    const even = readFileSync(scratch("even.ndjson"), "utf8").trim().split("\n").map(JSON.parse);
    const odd = solvers[1].stdout.trim().split("\n").slice(1);
    expect(even.length).toBeGreaterThan(10);
    const closeTo = (tag) => [tag, ...TAGS[tag].map((m) => expect.closeTo(m, 2))];
    for (const { tag, x_m, y_m, z_m } of even) expect([Number(tag), x_m, y_m, z_m]).toEqual(closeTo(100));
    for (const row of odd) expect(row.split(",").slice(1, 5).map(Number)).toEqual(closeTo(101));
  });
});
