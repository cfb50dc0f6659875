/** An IMU and an altitude sensor through the commands: simulated, solved, scored, tracked live and replayed. */
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, it } from "vitest";
import { readLog, readSite, solve } from "../../host/index.js";
import { standInBridge } from "../bridges/stand-in-bridge.js";
import { scratch, tcpServer } from "../bridges/support.js";
import { runHere } from "./in-process.js";

const SITE = `
anchors:
  - { id: 1, position: [0, 0, 0.3] }
  - { id: 2, position: [6, 0, 2.8] }
  - { id: 3, position: [6, 5, 0.3] }
  - { id: 4, position: [0, 5, 2.8] }
  - { id: 5, position: [0, 0, 2.8] }
tags: [{ id: 101, antenna_offset: [0.3, 0, 0.1] }]
ranging: { rate_hz: 20 }
`;
const site = ["--site", scratch("site.yaml", SITE)];
const run = (name) => scratch(`run/${name}`);
const text = (path) => readFileSync(path, "utf8");
const fused = [run("ranges.csv"), ...site, "--imu", run("imu.csv")];
const score = async (path, truth = run("truth.csv"), ...flags) =>
  JSON.parse((await runHere("eval", path, "--truth", truth, "--json", ...flags)).stdout);

beforeAll(async () => {
  const scenario = scratch("scenario.yaml", `${SITE}simulation: { speed_m_s: 2, imu: { rate_hz: 100 } }`);
  await runHere("simulate", scenario, "--seconds", 14, "--altitude", "--out", run(""));
  await runHere("solve", ...fused, "-o", run("fused.csv"));
});

describe("simulated sensors", () => {
  it("give the true attitude, and the height", async () => {
    const { attitude, error_3d } = await score(run("fused.csv"));
    expect(attitude.error_tilt.median_rad).toBeLessThan(0.03);
    expect(attitude.error_yaw.median_rad).toBeLessThan(0.06);
    expect(error_3d.rmse_m).toBeLessThan(0.07);
    const [[, , zM], [, , , , trueZM]] = ["altitude.csv", "truth.csv"].map((name) =>
      text(run(name)).split("\n")[1].split(","),
    );
    expect(Math.abs(zM - trueZM)).toBeLessThan(0.08);
  });

  it("are fused together", async () => {
    await runHere("solve", ...fused, "--altitude", run("altitude.csv"), "-o", run("both.csv"));
    const [both, imu] = [await score(run("both.csv")), await score(run("fused.csv"))];
    expect(both.error_z.sigma_m).toBeLessThan(imu.error_z.sigma_m);
    expect(both.attitude.error_yaw.median_rad).toBeLessThan(0.06);
  });
});

describe("solve --imu", () => {
  it("writes the same attitude to CSV, NDJSON and TUM, as the library does", async () => {
    const [header, ...rows] = text(run("fused.csv")).trim().split("\n");
    expect(header).toMatch(/,vz_m_per_s,qw,qx,qy,qz,sigma_yaw_rad$/);
    const [qw, qx, qy, qz, sigma_yaw_rad] = rows.at(-1).split(",").slice(-5).map(Number);
    const last = async (format) =>
      (await runHere("solve", ...fused, "--format", format)).stdout.trim().split("\n").at(-1);
    expect(JSON.parse(await last("ndjson"))).toMatchObject({ qw, qx, qy, qz, sigma_yaw_rad });
    expect((await last("tum")).split(" ").slice(-4).map(Number)).toEqual([qx, qy, qz, qw]);
    await solve(readLog(run("ranges.csv")), {
      ...(await readSite(site[1])),
      imu: run("imu.csv"),
      output: run("library.csv"),
    });
    expect(text(run("library.csv"))).toBe(text(run("fused.csv")));
  });

  it("finds the offset of a log on another clock, on request", async () => {
    const late = scratch(
      "late.csv",
      text(run("imu.csv")).replace(/^\d+(?=\.)/gm, (whole) => `${+whole + 5000}`),
    );
    const flags = [run("ranges.csv"), ...site, "--imu", late, "-o", run("late.csv")];
    expect((await runHere("solve", ...flags)).stderr).toMatch(/another clock.*--imu-offset auto/);
    const { stderr } = await runHere("solve", ...flags, "--imu-offset", "auto");
    expect(Number(/--imu-offset (\S+)/.exec(stderr)[1])).toBeCloseTo(-5000, 1);
    expect((await score(run("late.csv"))).attitude.error_yaw.median_rad).toBeLessThan(0.08);
  });

  it.each([
    [[...fused, "--method", "filtered"], /filtered cannot fuse an IMU/],
    [[run("ranges.csv"), ...site, "--imu-offset", "1"], /needs --imu/],
    [[...fused, "-o", run("imu.csv")], /imu.csv/],
  ])("refuses %j", (flags, cause) => expect(runHere("solve", ...flags)).rejects.toThrow(cause));
});

describe("eval", () => {
  const HALF = Math.SQRT1_2;
  const table = (name, attitudeAt) =>
    scratch(
      name,
      `time_s,tag,x_m,y_m,z_m,qw,qx,qy,qz\n${Array.from({ length: 200 }, (_, i) => `${i / 10},1,${Math.sin(i / 20)},${Math.cos(i / 13)},${i / 99},${attitudeAt(i)}\n`).join("")}`,
    );
  const level = table("level.csv", (i) => (i % 2 ? [1, 0, 0, 0] : [-1, 0, 0, 0]));

  it("tells tilt from yaw", async () => {
    const [cos, sin] = [Math.cos(0.05), Math.sin(0.05)];
    const errors = async (attitude) =>
      (
        await score(
          table("off.csv", () => attitude),
          level,
        )
      ).attitude;
    expect(await errors([cos, 0, 0, sin])).toMatchObject({
      count: 200,
      error_tilt: { rmse_rad: 0 },
      error_yaw: { rmse_rad: 0.1 },
    });
    expect(await errors([cos, sin, 0, 0])).toMatchObject({ error_tilt: { rmse_rad: 0.1 }, error_yaw: { rmse_rad: 0 } });
  });

  it("names other body axes, and fits them with --align", async () => {
    const mounted = table("mounted.csv", () => [HALF, HALF, 0, 0]);
    expect((await runHere("eval", mounted, "--truth", level)).stderr).toMatch(/steady 90°/);
    expect((await score(mounted, level, "--align")).attitude.error_tilt.max_rad).toBeLessThan(1e-3);
  });

  it("turns the attitude of a truth with y up, and scores none where there is none", async () => {
    const upright = table("upright.csv", () => [HALF, HALF, 0, 0]);
    expect((await score(upright, level, "--up", "y")).attitude.error_tilt.max_rad).toBe(0);
    expect(
      (
        await score(
          table("none.csv", () => ",,,"),
          level,
        )
      ).attitude,
    ).toBeUndefined();
  });
});

describe("track --record with sensors", () => {
  const LEC =
    "DIST,4,AN0,0001,0.00,0.00,0.30,2.91,AN1,0002,6.00,0.00,2.80,4.82,AN2,0003,6.00,5.00,0.30,5.05,AN3,0004,0.00,5.00,2.80,4.03\r\n";
  const capture = () => readFileSync(run("capture.bin"));

  it.for([
    ["a board", (step) => capture().subarray(step * 57, (step + 1) * 57)],
    ["another kit", (step) => (step % 5 === 0 ? LEC : "")],
  ])("replays to the same positions, from %s", async ([name, bytesAt], { onTestFinished }) => {
    const bridge = await standInBridge(onTestFinished, { types: { "/down": "sensor_msgs/msg/Range" } });
    const line = await tcpServer(onTestFinished, (socket) => {
      let step = 0;
      const timer = setInterval(() => {
        socket.write(bytesAt(step++));
        bridge.publish("/imu", {
          linear_acceleration: { x: Math.sin(step) / 9, y: 0, z: 9.8 },
          angular_velocity: { x: 0, y: 0, z: Math.cos(step) / 9 },
        });
        bridge.publish("/down", { min_range: 0, max_range: 8, range: 1 + Math.sin(step) / 99 });
      }, 10);
      socket.on("close", () => clearInterval(timer));
    });
    const [recording, live] = [scratch(`${name}.rec`), scratch(`${name}.csv`)];
    const sensors = ["--imu", `${bridge.url}?topic=/imu`, "--altitude", `${bridge.url}?topic=/down`];
    const anchors = name === "a board" ? site : [];
    await runHere(
      "track",
      ...anchors,
      "--port",
      `tcp://127.0.0.1:${line.port}`,
      ...sensors,
      "--seconds",
      3,
      "--record",
      recording,
      "-o",
      live,
    );
    expect(text(live)).toMatch(/,0\.\d{6},[\d.]+\n/);
    expect(text(recording)).toMatch(/^\["altitude",/m);
    expect((await runHere("solve", recording, ...anchors)).stdout).toBe(text(live));
  });

  const stored = fileURLToPath(new URL("../fixtures/sensor-recording-v1.txt", import.meta.url));

  it("still opens in version 1, also cut short, and not if it is damaged or newer", async () => {
    const solveText = (changed) => runHere("solve", scratch("changed.rec", changed), ...site);
    expect((await runHere("solve", stored, ...site)).stdout).toMatch(/,0\.\d{6},[\d.]+\n/);
    expect((await solveText(text(stored).slice(0, -9))).stderr).toMatch(/last line is cut short/);
    await expect(solveText(text(stored).replace(/^\["imu",/m, "["))).rejects.toThrow(
      /line \d+: the recording is damaged/,
    );
    await expect(solveText(text(stored).replace('"version":1', '"version":2'))).rejects.toThrow(/update uwbloc/);
  });
});
