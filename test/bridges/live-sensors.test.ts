/** Live IMU and altitude samples, from a stand-in autopilot and a stand-in rosbridge. */
import { describe, expect, it, vi } from "vitest";
import { Address } from "../../host/bridges/address.js";
import { nowS } from "../../host/bridges/clock.js";
import { LiveSensors } from "../../host/bridges/live-sensors.js";
import { StampClock } from "../../host/bridges/ros/stamp-clock.js";
import { until } from "../boards/tracking/pty.js";
import { standInBridge } from "./stand-in-bridge.js";
import { feed, LINKS, StandIn } from "./stand-in.js";
import { near } from "./support.js";

vi.setConfig({ maxConcurrency: 20 });

async function listen(onTestFinished, choice, outputs = []) {
  const [samples, warnings] = [[], []];
  const warn = ({ message }) => warnings.push(message);
  const sensors = await LiveSensors.prepare(
    choice,
    outputs.map((url) => new Address(url)),
    { warn },
  );
  sensors.start((handed) => samples.push(...handed));
  onTestFinished(() => sensors.close());
  const gives = (values) => until(() => expect(samples.at(-1)).toMatchObject(near(expect, values, 2)));
  return { sensors, samples, gives, warns: (text) => until(() => expect(warnings.join()).toMatch(text)) };
}

const stamped = (fields) => (bootS) => ({ timeBootMs: Math.round(bootS * 1000), ...fields() });
/** At rest but for a push forward and to the right, and turning clockwise as seen from above. */
const FELT = { axMPerS2: 1, ayMPerS2: -2, azMPerS2: 9.81, gxRadPerS: 0.1, gyRadPerS: -0.2, gzRadPerS: -0.3 };
const HIGHRES = { xacc: 1, yacc: 2, zacc: -9.81, xgyro: 0.1, ygyro: 0.2, zgyro: 0.3 };

describe.concurrent("an autopilot's sensors", () => {
  it("give the IMU, at the time of measuring, over the link of --to and across a reboot", async (test) => {
    // Each sample is 0.25 s old when it is sent, and carries that time in place of a force.
    const HIGHRES_IMU = (bootS) =>
      bootS > 0.25 && { ...HIGHRES, timeUsec: BigInt(Math.round((bootS - 0.25) * 1e6)), xacc: nowS() - 0.25 };
    const autopilot = new StandIn(test.onTestFinished, { streams: { HIGHRES_IMU } });
    const url = `${await LINKS.udp(test.onTestFinished, autopilot)}&origin=1,2,3`;
    const job = await feed(test.onTestFinished, url);
    const { samples } = await listen(test.onTestFinished, { imu: [url] }, [url]);
    const isTimed = () => expect(Math.abs(samples.at(-1).timeS - samples.at(-1).axMPerS2)).toBeLessThan(0.1);
    await until(isTimed);
    expect(samples[0]).toMatchObject({
      ...near(expect, FELT),
      axMPerS2: expect.any(Number),
      sensor: "imu",
      tag: "100",
    });
    autopilot.reboot();
    const rebootedAtS = nowS();
    await until(() => isTimed() ?? expect(samples.at(-1).axMPerS2).toBeGreaterThan(rebootedAtS));
    expect(samples.filter(({ timeS }, index) => timeS <= samples[index - 1]?.timeS)).toEqual([]);
    await until(() => expect(job.status.state).toBe("using"));
  });

  it("fall back to SCALED_IMU, in its thousandths of g and of a radian", async ({ onTestFinished }) => {
    const SCALED_IMU = stamped(() => ({ xacc: 102, yacc: 204, zacc: -1000, xgyro: 100, ygyro: 200, zgyro: 300 }));
    const url = await LINKS.tcp(onTestFinished, new StandIn(onTestFinished, { streams: { SCALED_IMU } }));
    await (await listen(onTestFinished, { imu: url })).gives(FELT);
  });

  it("give a downward rangefinder's height, allowing for tilt, and nothing out of its range", async (test) => {
    const reading = { minDistance: 10, maxDistance: 800, currentDistance: 200, orientation: 25 };
    const streams = { DISTANCE_SENSOR: stamped(() => reading), ATTITUDE: stamped(() => ({ roll: 0.3, pitch: 0.2 })) };
    const url = await LINKS.tcp(test.onTestFinished, new StandIn(test.onTestFinished, { streams }));
    const { samples, gives, warns } = await listen(test.onTestFinished, { altitude: url });
    await gives({ zM: 1.873 });
    const wrong = [
      { currentDistance: 10 },
      { currentDistance: 801 },
      { orientation: 0 },
      { signalQuality: 1 },
      { id: 1 },
    ];
    streams.DISTANCE_SENSOR = stamped(() => ({
      ...reading,
      currentDistance: 50,
      ...wrong[wrong.push(wrong.shift()) - 1],
    }));
    await warns(/gives nothing.* no downward rangefinder .* sensor=barometer/);
    expect(samples.filter(({ zM }) => zM < 1.8 || zM > 2)).toEqual([]);
  });

  it("give a barometer's height, at 12 Pa to the metre", async ({ onTestFinished }) => {
    let pressAbs = 1013.25;
    const autopilot = new StandIn(onTestFinished, { streams: { SCALED_PRESSURE: stamped(() => ({ pressAbs })) } });
    const { gives } = await listen(onTestFinished, {
      altitude: `${await LINKS.tcp(onTestFinished, autopilot)}&sensor=barometer`,
    });
    await gives({ zM: 0 });
    pressAbs -= 0.12;
    await gives({ zM: 1 });
  });
});

describe.concurrent("a topic of rosbridge", () => {
  function publishOften(onTestFinished, bridge, topic, fields) {
    const timer = setInterval(() => {
      const timeS = nowS() + 5000;
      const stamp = { sec: Math.floor(timeS), nanosec: Math.round((timeS % 1) * 1e9) };
      bridge.publish(topic, { header: { stamp }, ...fields() });
    }, 20);
    onTestFinished(() => clearInterval(timer));
  }

  it("gives an IMU's samples in local time, again after a break, to the only tag", async ({ onTestFinished }) => {
    const bridge = await standInBridge(onTestFinished);
    const imu = { linear_acceleration: { x: 1, y: -2, z: 9.81 }, angular_velocity: { x: 0.1, y: -0.2, z: -0.3 } };
    publishOften(onTestFinished, bridge, "/imu", () => imu);
    const startS = nowS();
    const { sensors, samples, gives } = await listen(onTestFinished, { imu: `${bridge.url}?topic=/imu` });
    sensors.noteRanges([0, 1].map((timeS) => ({ timeS, tag: "7" })));
    await gives(FELT);
    expect(bridge.heard[0]).toEqual({ op: "subscribe", topic: "/imu", type: "sensor_msgs/msg/Imu" });
    expect([samples[0].tag, samples[0].timeS > startS, samples[0].timeS < nowS()]).toEqual(["7", true, true]);
    for (const socket of bridge.server.clients) socket.terminate();
    imu.linear_acceleration.x = 3;
    await gives({ axMPerS2: 3 });
  });

  it("is waited for if it does not exist yet, and a null is no reading", async ({ onTestFinished }) => {
    const bridge = await standInBridge(onTestFinished);
    const ranges = [1.5, null];
    publishOften(onTestFinished, bridge, "/down", () => ({ min_range: 0, max_range: 8, range: ranges.reverse()[0] }));
    const { samples, warns } = await listen(onTestFinished, { altitude: `${bridge.url}?topic=/down&tag=7` });
    await warns("nothing comes on /down");
    bridge.types["/down"] = "sensor_msgs/msg/Range";
    await until(() => expect(samples.length).toBeGreaterThan(3));
    expect(new Set(samples.map(({ zM }) => zM))).toEqual(new Set([1.5]));
  });

  it("is timed by its quickest message, and afresh when the robot's clock is set", () => {
    const clock = new StampClock();
    const times = [[100, 1], [100.1, 1.4], [50, 2], [50.1, 4], [52, 6], [53.5, 7.5], [53.6, 7.65], [0, 8]]; // prettier-ignore
    const expected = [1, 1.1, 2, 2.1, 4, 7.5, 7.6, 8].map((timeS) => expect.closeTo(timeS, 2));
    expect(times.map(([stampS, arrivalS]) => clock.localS(stampS, arrivalS))).toEqual(expected);
  });
});

it.for([
  [{ imu: "imu.csv" }, /a file is for solve/],
  [{ imu: "mqtt://127.0.0.1?tag=1" }, /takes a MAVLink or rosbridge URL/],
  [{ imu: "rosbridge://127.0.0.1?tag=1" }, /name the sensor's topic/],
  [{ imu: "rosbridge://127.0.0.1?topic=/imu" }, /several \(1, 2\)/],
  [{ imu: "/dev/ttyX?tag=2" }, /--to says that this vehicle has tag 1/],
  [{ imu: "/dev/ttyX?baud=921600" }, /give baud in that URL/],
  [{ imu: "/dev/ttyX?rate=100" }, /57600 baud cannot carry 100 samples/],
  [{ imu: ["/dev/ttyX", "/dev/ttyY?tag=1"] }, /a tag takes one --imu/],
  [{ imu: "/dev/ttyY?tag=1", altitude: "/dev/ttyY?tag=2" }, /given two tags/],
])("refuses %j before connecting", async ([choice, why]) => {
  await expect(LiveSensors.prepare(choice, [new Address("/dev/ttyX?tag=1")], { tags: ["1", "2"] })).rejects.toThrow(
    why,
  );
});
