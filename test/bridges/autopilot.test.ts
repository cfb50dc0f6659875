/** The two-way MAVLink link, against a stand-in autopilot. */
import { EventEmitter } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { common, minimal } from "node-mavlink";
import { describe, expect, it, vi } from "vitest";
import { Address } from "../../host/bridges/address.js";
import { nowS } from "../../host/bridges/clock.js";
import { prepareDestinations } from "../../host/bridges/destinations.js";
import { BootClock } from "../../host/bridges/mavlink/boot-clock.js";
import { OriginKeeper } from "../../host/bridges/mavlink/origin.js";
import { Probation } from "../../host/bridges/mavlink/rules.js";
import { until } from "../boards/tracking/pty.js";
import { feed, LINKS, nameOf, StandIn } from "./stand-in.js";
import { fixAt, near } from "./support.js";

// These tests mostly wait for timers.
vi.setConfig({ maxConcurrency: 40 });

const ORIGIN = "&origin=47.3977,8.5456,488.5";
const IN_MAVLINK_UNITS = { latitude: 473_977_000, longitude: 85_456_000, altitude: 488_500 };

async function fly(onTestFinished, { link = "udp", query = "", setting = {}, ...options } = {}) {
  const autopilot = new StandIn(onTestFinished, options);
  const job = await feed(onTestFinished, (await LINKS[link](onTestFinished, autopilot)) + query, setting);
  const reaches = (state) => until(() => expect(job.status?.state).toBe(state));
  /** Waits for three more positions, and gives the last. */
  async function nextPosition() {
    const count = autopilot.positions.length;
    await until(() => expect(autopilot.positions.length).toBeGreaterThan(count + 2));
    return autopilot.positions.at(-1);
  }
  return { autopilot, job, reaches, nextPosition };
}

async function expectNoMorePositions(...autopilots) {
  const counts = () => autopilots.map(({ positions }) => positions.length);
  await sleep(300);
  const before = counts();
  await sleep(500);
  expect(counts()).toEqual(before);
}

const originsAndPositions = ({ all }) => all("SET_GPS_GLOBAL_ORIGIN", "VISION_POSITION_ESTIMATE").map(nameOf);

describe.concurrent("a link to an autopilot", () => {
  it.for(Object.keys(LINKS))("runs both ways over %s, with the id that it hears", async (link, { onTestFinished }) => {
    const { job, reaches, nextPosition } = await fly(onTestFinished, { link, system: 42 });
    await reaches("using");
    expect(await nextPosition()).toMatchObject({ x: 2, y: 1, z: -3, header: { sysid: 42, compid: 197 } });
    expect(job.news.join()).toContain("ArduPilot (system 42) is connected and using our position");
  });

  it("feeds a receiver that never answers, and says that nothing is known of it", async ({ onTestFinished }) => {
    const { autopilot, job, nextPosition } = await fly(onTestFinished, { query: ORIGIN, send() {} });
    await nextPosition();
    expect(originsAndPositions(autopilot)[0]).toBe("SET_GPS_GLOBAL_ORIGIN");
    await until(() => expect(job.codes()).toContain("autopilot-unheard"));
  });

  it.for([
    ["udp", 2, /two autopilots are on this link, ArduPilot \(system 1\) and ArduPilot \(system 2\)/],
    ["listen", 2, /two autopilots are on this link/],
    ["listen", 1, /both system 1 \(one at 127.0.0.1 port/],
    ["tcp", 1, /both system 1 \(their clocks differ\)/],
  ])("stops for good when a second vehicle joins over %s as system %d", async ([link, system, why], test) => {
    const first = new StandIn(test.onTestFinished);
    const second = new StandIn(test.onTestFinished, { system, isDead: true, bootedAtS: nowS() - 500 });
    const job = await feed(test.onTestFinished, await LINKS[link](test.onTestFinished, first, second));
    await until(() => expect(job.status?.state).toBe("using"));
    second.isDead = false;
    await until(() => expect(job.status).toMatchObject({ state: "stopped", text: expect.stringMatching(why) }));
    second.send = () => {};
    await expectNoMorePositions(first, second);
    expect(job.codes()).toContain("autopilot-stopped");
    expect(job.destinations.summaries[0]).toMatch(why);
  });

  it("gives nothing to another vehicle than the URL names", async ({ onTestFinished }) => {
    const { autopilot, job, reaches } = await fly(onTestFinished, { link: "listen", query: `&system=7${ORIGIN}` });
    await reaches("stopped");
    await sleep(500);
    expect(job.status.text).toContain("the URL says system=7, but ArduPilot (system 1) is on this link");
    expect(originsAndPositions(autopilot)).toEqual([]);
  });

  it("is not stopped by a ground station or a gimbal, but warns of another's positions", async (test) => {
    const { autopilot, job, reaches, nextPosition } = await fly(test.onTestFinished);
    await reaches("using");

    autopilot.send(minimal.Heartbeat, { type: 6, autopilot: 8 }, 190);
    autopilot.send(minimal.Heartbeat, { type: 26, autopilot: 3 }, 154);
    autopilot.send(common.VisionPositionEstimate, {}, 191);
    await until(() => expect(job.codes()).toContain("second-stream"));
    await nextPosition();
    expect(job.codes()).not.toContain("autopilot-stopped");
  });

  it.for([
    ["mavlink://127.0.0.1:14550", "mavlink://localhost:14550"],
    ["mavlink+tcp://127.0.0.1:5762", "mavlink+tcp://127.0.0.1:5762"],
    ["mavlink+listen://127.0.0.1:14550", "mavlink://127.0.0.1:14555?local_port=14550"],
    ["/dev/ttyUSB7", "mavlink:///dev/ttyUSB7"],
  ])("refuses two tags, to %s and %s", async (urls) => {
    const addresses = urls.map((url, tag) => new Address(`${url}${url.includes("?") ? "&" : "?"}tag=${tag}`));
    await expect(prepareDestinations(addresses, {})).rejects.toThrow(/every autopilot on a link takes every position/);
  });

  it.for(["udp", "tcp"])("tells of a dead link over %s, and carries on when it is back", async (link, test) => {
    const { autopilot, job, reaches } = await fly(test.onTestFinished, { link });
    await reaches("using");
    autopilot.isDead = true;
    await reaches("lost");
    autopilot.isDead = false;
    await reaches("using");
    expect(job.codes()).toContain("autopilot-lost");
    expect(job.codes()).not.toContain("autopilot-reboot");
  });

  it("answers TIMESYNC on the clock that stamps its positions", async ({ onTestFinished }) => {
    const { autopilot, nextPosition } = await fly(onTestFinished, { make: "PX4" });
    const before = await nextPosition();
    const answer = await until(() => {
      autopilot.send(common.TimeSync, { tc1: 0n, ts1: 123_456n });
      return autopilot.all("TIMESYNC").find(({ ts1 }) => ts1 === 123_456n) ?? expect.unreachable();
    });
    await nextPosition();
    expect(answer.tc1 / 1000n).toBeGreaterThan(before.usec);
    expect(answer.tc1 / 1000n).toBeLessThan((await nextPosition()).usec);
  });

  it("maps the autopilot's clock by the quickest round trip", () => {
    const clock = new BootClock();
    // The autopilot booted at the local time 10. The second answer is 0.2 s late on its way back.
    for (const [sentS, backS] of [
      [20, 20.01],
      [21, 21.21],
    ]) {
      // prettier-ignore
      const request = clock.request(sentS);
      clock.hear(Object.assign(request, { tc1: BigInt(Math.round((sentS + 0.005 - 10) * 1e9)) }), backS);
    }
    expect(clock.localS(12, 22.3)).toBeCloseTo(22, 4);
  });
});

describe.concurrent("the origin", () => {
  it("is set before the first position, and again after a reboot", async ({ onTestFinished }) => {
    const { autopilot, job, reaches, nextPosition } = await fly(onTestFinished, { query: ORIGIN });
    await reaches("using");
    expect([originsAndPositions(autopilot)[0], autopilot.origin]).toEqual(["SET_GPS_GLOBAL_ORIGIN", IN_MAVLINK_UNITS]);
    autopilot.reboot();
    await until(() => expect(autopilot.origin).toEqual(IN_MAVLINK_UNITS));
    await until(() => expect(job.codes()).toContain("autopilot-reboot"));
    await nextPosition();
    await reaches("using");
  });

  it("may come from the site, and is kept up until a booting autopilot takes it", async ({ onTestFinished }) => {
    const setting = { origin: { latitudeDeg: 47.3977, longitudeDeg: 8.5456, altitudeM: 488.5 } };
    const { autopilot, nextPosition } = await fly(onTestFinished, { setting, takesOrigin: false });
    await nextPosition();
    autopilot.takesOrigin = true;
    await until(() => expect(autopilot.origin).toEqual(IN_MAVLINK_UNITS));
  });

  it("is set again if ArduPilot confirms it too early in its boot, and forgets it", async ({ onTestFinished }) => {
    const { autopilot, nextPosition } = await fly(onTestFinished, { query: ORIGIN, isEstimatorStarting: true });
    await until(() => expect(autopilot.all("SET_GPS_GLOBAL_ORIGIN").length).toBeGreaterThan(2));
    await expectNoMorePositions(autopilot);
    [autopilot.origin, autopilot.isEstimatorStarting] = [undefined, false];
    await until(() => expect(autopilot.origin).toEqual(IN_MAVLINK_UNITS));
    await nextPosition();
  });

  it("is given time to take effect, and never an altitude of 0, or ArduPilot counts the height twice", () => {
    const [sent, hearers] = [[], new Map()];
    const autopilot = { make: "ArduPilot", system: 1, component: 1 };
    const link = Object.assign(new EventEmitter(), { autopilot, canSend: true, system: 1 });
    Object.assign(link, { receive: (kind, hear) => hearers.set(kind, hear), send: (message) => sent.push(message) });
    const startS = nowS();
    const keeper = new OriginKeeper(link, { latitudeDeg: 1, longitudeDeg: 2, altitudeM: 0 }, () => {});
    keeper.tick(startS);
    expect(sent[0].altitude).toBe(20);
    hearers.get(common.GpsGlobalOrigin)(sent[0], startS + 0.5);
    expect([keeper.holdsBack(startS + 0.7), keeper.holdsBack(startS + 0.8)]).toEqual([true, false]);
  });

  it("holds positions back for less than 2 s if it is never confirmed", () => {
    const link = Object.assign(new EventEmitter(), { receive() {}, send() {}, canSend: true, system: 1 });
    const startS = nowS();
    const keeper = new OriginKeeper(link, { latitudeDeg: 1, longitudeDeg: 2, altitudeM: 3 }, () => {});
    const builtS = nowS();
    keeper.tick(builtS);
    expect([keeper.holdsBack(startS + 1), keeper.holdsBack(builtS + 1.9)]).toEqual([true, false]);
  });

  it("is not set on an armed vehicle", async ({ onTestFinished }) => {
    const { autopilot, reaches } = await fly(onTestFinished, { link: "listen", query: ORIGIN, isArmed: true });
    await reaches("using");
    expect(autopilot.all("SET_GPS_GLOBAL_ORIGIN")).toEqual([]);
  });

  it("is reported if the autopilot keeps another", async ({ onTestFinished }) => {
    const origin = { ...IN_MAVLINK_UNITS, latitude: 473_978_000 };
    const { job, nextPosition } = await fly(onTestFinished, { query: ORIGIN, origin });
    await until(() => expect(job.warnings.map(({ message }) => message).join()).toContain("another origin, 47.3978,"));
    await nextPosition();
  });
});

describe.concurrent("the autopilot's use of the position", () => {
  it("is not claimed while its estimator has none", async ({ onTestFinished }) => {
    const { autopilot, job, reaches } = await fly(onTestFinished, { make: "PX4", estimate() {} });
    await reaches("unused");
    autopilot.estimate = ({ x, y, z }) => ({ x, y, z });
    await reaches("using");
    autopilot.estimate = () => undefined;
    await until(() => expect(job.codes()).toContain("autopilot-unused"));
  });

  it.for([
    [{ x: 2.6, y: 1.8, z: -3 }, "", "apart", /parted from ours by 1.0 m: the site's heading/],
    [{ x: 2, y: 1, z: -4.1 }, "", "height-apart", /height of .* parted from ours by 1.1 m/],
    [{ x: 2, y: 1, z: -3.2 }, "", "height-apart", /parted from ours by 0.2 m; reboot it/],
    [{ x: 2, y: 1, z: -4.1 }, "&height=barometer", "using", /0 cm from ours/],
  ])("with an estimate of %j%s is %s", async ([at, query, state, text], { onTestFinished }) => {
    const { job, reaches } = await fly(onTestFinished, { query, estimate: () => at });
    await reaches(state);
    expect(job.status.text).toMatch(text);
  });

  it("is in doubt at a rate that PX4 does not fuse", async ({ onTestFinished }) => {
    const { job } = await fly(onTestFinished, { make: "PX4", query: "&rate=5" });
    expect(job.warnings[0].message).toMatch(/gets 5 positions a second, and PX4 does not fuse fewer than 6/);
  });

  it("is not reset to a lone wrong position after a gap", () => {
    const probation = new Probation();
    const fixes = [[0, 1], [0.05, 1], [2, 9], [2.05, 1.2], [2.1, 1.2], [2.16, 1.2], [2.2, 1.2]]; // prettier-ignore
    const admitted = fixes.filter(([timeS, xM]) => probation.admits(fixAt(xM, 0, 1), timeS));
    expect(admitted.map(([timeS]) => timeS)).toEqual([0, 0.05, 2.16, 2.2]);
  });

  it("does not begin with a fix that nothing has checked", () => {
    const probation = new Probation();
    expect([1.5, 0.1].map((sigmaXM, round) => probation.admits(fixAt(1, 0, 1, { sigmaXM }), round / 40))).toEqual([
      false,
      true,
    ]);
  });

  it("is refused in axes that follow a group of tags", async () => {
    const prepared = prepareDestinations([new Address("mavlink://127.0.0.1:9")], { isUnanchored: true });
    await expect(prepared).rejects.toThrow(/axes follow the group/);
  });

  it("ends with the ranges, though an IMU carries the fix on", async ({ onTestFinished }) => {
    const { autopilot, job, reaches } = await fly(onTestFinished);
    await reaches("using");
    job.fix = fixAt(7, 7, 7, { anchorsUsed: 0 });
    await reaches("unfed");
    expect(autopilot.positions.filter(({ x }) => x === 7)).toEqual([]);
  });
});

describe.concurrent("velocity and yaw", () => {
  const setting = { headingDeg: 90, hasVelocity: true, hasAttitude: true };
  const MOVING = { vxMPerS: 0.5, vyMPerS: 1, vzMPerS: 0.25 };
  // At a heading of 90°, y points east and x south. The nose points along y, and is raised by 30°.
  const [cos, sin] = [Math.cos(Math.PI / 12) * Math.SQRT1_2, Math.sin(Math.PI / 12) * Math.SQRT1_2];
  const attitude = { w: cos, x: sin, y: -sin, z: cos };

  it.for([
    ["PX4", { frameId: 1, childFrameId: 1, q: [NaN, NaN, NaN, NaN], estimatorType: 2 }],
    ["ArduPilot", { frameId: 20, childFrameId: 12, q: [1, 0, 0, 0] }],
  ])("go to %s as odometry in the frames that it takes, with no yaw unasked", async ([make, form], test) => {
    const { job, reaches, nextPosition } = await fly(test.onTestFinished, {
      make,
      setting,
      query: "&message=odometry",
    });
    job.fix = fixAt(1, 2, 3, { ...MOVING, attitude, sigmaYawRad: 0.01 });
    await reaches("using");
    const expected = near(expect, { x: -1, y: 2, z: -3, vx: -0.5, vy: 1, vz: -0.25 });
    expect(await nextPosition()).toMatchObject({ ...form, ...expected });
  });

  it("send the yaw only while its σ is small", async ({ onTestFinished }) => {
    const { job, nextPosition } = await fly(onTestFinished, { setting, query: "&yaw=uwb" });
    const sentAt = (sigmaYawRad) => ((job.fix = fixAt(1, 2, 3, { attitude, sigmaYawRad })), nextPosition());
    expect(await sentAt(0.25)).toMatchObject({ roll: NaN, pitch: NaN, yaw: NaN });
    const known = await sentAt(0.1);
    expect(known).toMatchObject(near(expect, { roll: 0, pitch: Math.PI / 6, yaw: Math.PI / 2 }));
    expect(known.covariance[20]).toBeCloseTo(0.01, 5);
    expect((await sentAt(0.25)).yaw).toBeCloseTo(Math.PI / 2);
    expect((await sentAt(0.5)).yaw).toBeNaN();
    expect(job.codes()).toContain("yaw-lost");
  });

  it("reach ArduPilot in the body's axes, and never with a made-up yaw", async ({ onTestFinished }) => {
    const query = "&yaw=uwb&message=odometry";
    const { job, reaches, nextPosition } = await fly(onTestFinished, { setting, query });
    job.fix = fixAt(1, 2, 3, { ...MOVING, attitude, sigmaYawRad: 1 });
    await reaches("using");
    expect(nameOf(await nextPosition())).toBe("VISION_POSITION_ESTIMATE");
    job.fix = { ...job.fix, sigmaYawRad: 0.05 };
    // Forward is cos 30° east and sin 30° up; right is south.
    const body = { vx: Math.sqrt(0.75) + 0.125, vy: 0.5, vz: 0.5 - 0.25 * Math.sqrt(0.75) };
    expect(await nextPosition()).toMatchObject(near(expect, body));
  });

  it.for([
    ["message=odometry", /needs a velocity; add --method tracker/],
    ["yaw=uwb", /needs an IMU/],
    ["origin=0,0,5", /no place at all/],
    ["origin=47,8", /of the form LAT,LON,ALT/],
    ["origin=91,8,0", /latitude must be from -90 to 90/],
  ])("refuse %s where it cannot be met", async ([query, why]) => {
    await expect(prepareDestinations([new Address(`mavlink://127.0.0.1:9?${query}`)], {})).rejects.toThrow(why);
  });
});
