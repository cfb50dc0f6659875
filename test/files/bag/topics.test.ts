import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../../host/base/paths.js";
import { readAnchors } from "../../../host/files/anchors.js";
import { readPositions } from "../../../host/files/positions.js";
import { readSensorLog } from "../../../host/files/sensor-log.js";
import { anchorsNamed, read, readPath } from "../reading.js";
import { scratchFile } from "../scratch.js";
import { define, header, mcap } from "./writing.js";

const anchors = anchorsNamed("A0", "A1");
const topic = (name, type, definition, ...messages) => ({
  name,
  type,
  definition,
  messages: messages.map((fields, at) => [10 + at / 4, fields]),
});
const custom = (fields, message, parts) => topic("/uwb", "lab/msg/Frame", define(fields, parts), message);
const RANGE = define(
  "std_msgs/Header header;uint8 radiation_type;float32 field_of_view;float32 min_range;float32 max_range;float32 range",
);
const rangeTopic = (name, ...readings) =>
  topic(
    name,
    "sensor_msgs/msg/Range",
    RANGE,
    ...readings.map(([frame, range]) => ({ header: header(0, frame), min_range: 0.25, max_range: 8, range })),
  );
const NODES = ["uint8 role;uint8 id;lab/Node[] nodes", { "lab/Node": "uint8 role;uint8 id;float32 dis" }];
const nodes = (role, id, ...heard) =>
  custom(NODES[0], { role, id, nodes: heard.map(([role, id, dis]) => ({ role, id, dis })) }, NODES[1]);
const rangesOf = async (topics, options) => read(await mcap(topics), { anchors, ...options });

describe("ranges", () => {
  const scan = topic("/scan", "sensor_msgs/msg/LaserScan", "float32[] ranges", { ranges: [5, 5] });
  const both = (tag) => [`${tag} A0 1.5`, `${tag} A1 2.25`];

  test.each([
    ["LinkTrack's array", [custom("uint8 id;float32[3] dis_arr", { id: 4, dis_arr: [1.5, 2.25, 0] }), scan], both(4)],
    ["a tag's nodes", [nodes(2, 4, [1, 0, 1.5], [2, 1, 9], [1, 1, 2.25])], both(4)],
    ["an anchor's nodes", [nodes(1, 1, [2, 4, 1.5], [2, 5, 2.25])], ["4 A1 1.5", "5 A1 2.25"]],
    [
      "a unit in the name",
      [custom("string[] ids;int32[] range_mm", { ids: ["A0", "A1"], range_mm: [1500, 2250] })],
      both(1),
    ],
    ["flags", [custom("float32[] ranges;bool[] valid", { ranges: [1.5, 9], valid: [true, false] })], ["1 A0 1.5"]],
    [
      "two ids",
      [
        custom("uint8 requester_id;uint64 responder_id;float32 distance", {
          requester_id: 4,
          responder_id: 1n,
          distance: 2.25,
        }),
      ],
      ["4 A1 2.25"],
    ],
    [
      "a range inside an entry",
      [
        custom(
          "lab/Entry[] ranges",
          { ranges: [{ id: 1, range: { range: 2.25 } }] },
          { "lab/Entry": "uint8 id;lab/One range", "lab/One": "float32 range" },
        ),
      ],
      ["1 A1 2.25"],
    ],
    [
      "frames, beside a rangefinder",
      [rangeTopic("/uwb", ["anchor_0", 1.5], ["anchor_1", 2.25]), rangeTopic("/uav1/sonar", ["down", 1])],
      both(1),
    ],
    [
      "a topic for each anchor",
      [rangeTopic("/uwb/range_0", ["uwb_1", 1.5]), rangeTopic("/uwb/range_1", ["uwb_1", 2.25])],
      both(1),
    ],
    [
      "bare numbers",
      [topic("/uwb/ranges", "std_msgs/msg/Float32MultiArray", "float32[] data", { data: [1.5, 2.25] })],
      both(1),
    ],
  ])("are found in %s", async (_, topics, expected) => {
    expect((await rangesOf(topics)).brief).toEqual(expected);
  });

  test("with no ids follow the anchors, with a note, and a range too many is named", async () => {
    const { brief, codes } = await rangesOf([custom("float32[] ranges", { ranges: [1, 2, 3] })], {
      anchors: anchorsNamed("B", "A"),
    });
    expect([brief, codes]).toEqual([
      ["1 B 1", "1 A 2"],
      ["assumed-topic", "anchors-in-order", "unknown-anchor"],
    ]);
  });

  test("that are not metres need --unit", async () => {
    const topics = [custom("uint16 anchor_id;int32 range", { anchor_id: 0, range: 1500 })];
    await expect(rangesOf(topics)).rejects.toThrow(/topic \/uwb: .*--unit mm/);
    expect((await rangesOf(topics, { unit: "mm" })).brief).toEqual(["1 A0 1.5"]);
  });

  test("in two topics alike are chosen with --topic, or become two tags", async () => {
    const topics = ["/a", "/b"].map((name, at) => ({ ...custom("float32[] ranges", { ranges: [1 + at] }), name }));
    await expect(rangesOf(topics)).rejects.toThrow(/--topic.*\n\/a \(lab\/Frame\): ranges\n\/b/);
    await expect(rangesOf(topics, { topics: ["/c"] })).rejects.toThrow('no ranges in a topic "/c"');
    expect((await rangesOf(topics, { topics: ["/b"] })).brief).toEqual(["1 A0 2"]);
    expect((await rangesOf(topics, { topics: ["/a", "/b"] })).brief).toEqual(["/a A0 1", "/b A0 2"]);
  });

  test("in fields of other names, or in two fields, are chosen with the flags", async () => {
    const odd = [custom("uint8 me;uint8 peer;float32 len", { me: 4, peer: 1, len: 2.25 })];
    await expect(rangesOf(odd)).rejects.toThrow(/--range-field.*\n.*me, peer, len/);
    expect((await rangesOf(odd, { rangeField: "len", anchorField: "peer", tagField: "me" })).brief).toEqual([
      "4 A1 2.25",
    ]);
    const two = [custom("float32[] raw_ranges;float32[] ranges", { raw_ranges: [1], ranges: [2] })];
    await expect(rangesOf(two)).rejects.toThrow("several fields of ranges in /uwb: raw_ranges, ranges");
    expect((await rangesOf(two, { rangeField: "ranges" })).brief).toEqual(["1 A0 2"]);
  });

  test.each([
    [9.75, 9.75],
    [0, 10],
    [5000, 10],
  ])("stamped %d and recorded at 10 are timed %d", async (stampS, timeS) => {
    const topics = [custom("std_msgs/Header header;float32[] ranges", { header: header(stampS), ranges: [1] })];
    expect((await rangesOf(topics)).times).toEqual([timeS]);
  });
});

describe("truth", () => {
  const POSE = {
    "lab/Pose": "geometry_msgs/Vector3 position;geometry_msgs/Quaternion orientation",
    "lab/Covered": "lab/Pose pose",
  };
  const odometry = (name, x) =>
    topic(name, "nav_msgs/msg/Odometry", define("lab/Covered pose", POSE), {
      pose: { pose: { position: { x, y: 2, z: 3 } } },
    });
  const truthOf = async (topics, options) =>
    readPositions(scratchFile("truth.mcap", await mcap(topics)), () => {}, options);

  test("comes from the topic that is named for motion capture, or from --truth-topic", async () => {
    expect(await truthOf([odometry("/odom", 1), odometry("/vicon/drone", 5)])).toEqual([
      { timeS: 10, tag: "1", xM: 5, yM: 2, zM: 3 },
    ]);
    const unclear = [odometry("/a", 1), odometry("/b", 5)];
    await expect(truthOf(unclear)).rejects.toThrow(/--truth-topic:\n\/a .*\n\/b /);
    expect(await truthOf(unclear, { topic: "/a" })).toMatchObject([{ xM: 1 }]);
  });

  test("in /tf has a body for each child frame", async () => {
    const parts = {
      "lab/Stamped": "std_msgs/Header header;string child_frame_id;lab/Transform transform",
      "lab/Transform": "geometry_msgs/Vector3 translation;geometry_msgs/Quaternion rotation",
    };
    const transforms = ["cf1", "cf2"].map((child, x) => ({
      child_frame_id: child,
      transform: { translation: { x }, rotation: { w: 1 } },
    }));
    const topics = [topic("/tf", "tf2_msgs/msg/TFMessage", define("lab/Stamped[] transforms", parts), { transforms })];
    expect(await truthOf(topics, { bodies: ["7=cf2"] })).toMatchObject([{ tag: "7", xM: 1, attitude: { w: 1 } }]);
  });
});

async function samplesAt(path, sensor, topics) {
  const samples = [];
  for await (const batch of readSensorLog(path, sensor, { topics })) samples.push(...batch);
  return samples;
}

describe("sensors", () => {
  const samplesOf = async (topics, ...rest) => samplesAt(scratchFile("run.mcap", await mcap(topics)), ...rest);
  const imu = (name, z) =>
    topic(
      name,
      "sensor_msgs/msg/Imu",
      define("geometry_msgs/Vector3 angular_velocity;geometry_msgs/Vector3 linear_acceleration"),
      {
        angular_velocity: { x: 0.1, y: 0.2, z: 0.3 },
        linear_acceleration: { x: 1, y: 2, z },
      },
    );

  test("several IMUs are given to their tags", async () => {
    const topics = [imu("/a", 9), imu("/b", 10)];
    await expect(samplesOf(topics, "imu")).rejects.toThrow("--imu-topic TAG=TOPIC");
    await expect(samplesOf(topics, "imu", ["/a", "/b"])).rejects.toThrow("--imu-topic TAG=TOPIC");
    const samples = await samplesOf(topics, "imu", ["4=/a", "5=/b"]);
    expect(samples.map(({ tag, azMPerS2, gyRadPerS }) => [tag, azMPerS2, gyRadPerS]).sort()).toEqual([
      ["4", 9, 0.2],
      ["5", 10, 0.2],
    ]);
  });

  test("a rangefinder's readings beyond its limits are left out", async () => {
    const topics = [
      rangeTopic("/sonar", ...[1.5, Infinity, 9, 0.125, 2].map((range) => ["down", range])),
      imu("/imu", 9),
    ];
    expect((await samplesOf(topics, "altitude")).map(({ zM }) => zM)).toEqual([1.5, 2]);
  });

  test("a barometer rises a metre for each 12 Pa at sea level", async () => {
    const topics = [
      topic(
        "/baro",
        "sensor_msgs/msg/FluidPressure",
        "float64 fluid_pressure",
        { fluid_pressure: 101_325 },
        { fluid_pressure: 101_313 },
      ),
    ];
    expect((await samplesOf(topics, "altitude")).map(({ zM }) => zM)).toEqual([0, expect.closeTo(1, 2)]);
  });

  test("a bare number is an altitude only where its topic is named", async () => {
    const topics = [topic("/height", "std_msgs/msg/Float64", "float64 data", { data: 1.25 })];
    await expect(samplesOf(topics, "altitude")).rejects.toThrow(/--altitude-topic.*\n\/height/);
    expect(await samplesOf(topics, "altitude", ["/height"])).toMatchObject([{ timeS: 10, zM: 1.25 }]);
  });
});

const shared = (path) => packagePath(`../shared/${path}`);
const hasBags = existsSync(shared("bags"));
if (!hasBags) console.warn("Skipping the real bags: ../shared/bags is absent.");

// The tables were made from the same bags with other tools, and cut to the span of the truth.
describe.runIf(hasBags).each([
  ["iasl-1", "flights"],
  ["isas-walk1", "hard"],
])("the real bag %s", (name, folder) => {
  const [bag, table] = [shared(`bags/${name}.bag`), (file) => shared(`${folder}/${name}/${file}.csv`)];

  test("holds the ranges of its table", async () => {
    const anchors = await readAnchors(table("anchors"));
    const [fromBag, fromTable] = await Promise.all([bag, table("ranges")].map((path) => readPath(path, { anchors })));
    for (const { id } of anchors) {
      const text = ({ ranges }) =>
        ranges.flatMap(({ anchor, rangeM }) => (anchor === id ? rangeM.toFixed(3) : [])).join();
      expect(text(fromBag).includes(text(fromTable)), id).toBe(true);
    }
  });

  test("holds the IMU samples of its table", async () => {
    const [fromBag, fromTable] = await Promise.all([bag, table("imu")].map((path) => samplesAt(path, "imu")));
    const isSame = (a, b) =>
      ["axMPerS2", "ayMPerS2", "azMPerS2", "gxRadPerS", "gyRadPerS", "gzRadPerS"].every(
        (key) => Math.abs(a[key] - b[key]) < 1e-4,
      );
    const start = fromBag.findIndex((sample) => isSame(sample, fromTable[0]));
    expect(fromTable.every((sample, at) => isSame(sample, fromBag[start + at]))).toBe(true);
  });
});
