/** Logs whose ids, times or coordinates stand where a first guess would not look. */
import { describe, expect, test } from "vitest";
import { readAnchors } from "../../host/files/anchors.js";
import { readPositions } from "../../host/files/positions.js";
import { readSensorLog } from "../../host/files/sensor-log.js";
import { define, header, mcap } from "./bag/writing.js";
import { anchorsNamed, read } from "./reading.js";
import { scratchFile } from "./scratch.js";

const anchors = anchorsNamed("1", "2");
const rows = (count, rowAt) => Array.from({ length: count }, (_, at) => `${rowAt(at)}\n`).join("");

describe("a message of an unknown type", () => {
  async function rangesOf(fields, messages, parts, options) {
    const timed = messages.map((message, at) => [10 + at, message]);
    const topic = { name: "/uwb", type: "lab/msg/M", definition: define(fields, parts), messages: timed };
    return read(await mcap([topic]), { anchors, ...options });
  }
  const entries = (fields, ...list) => ["lab/E[] list", { list }, { "lab/E": fields, "lab/N": "uint8 id" }];

  test.each([
    ["uint16 mac;uint16 mac_dest;float32 distance", { mac: 1, mac_dest: 2, distance: 2.25 }],
    ["uint8 id;uint8 other_id;float32 range", { id: 1, other_id: 2, range: 2.25 }],
    [
      "uint8 address_hedge;uint8 address_beacon;float32 distance_m",
      { address_hedge: 1, address_beacon: 2, distance_m: 2.25 },
    ],
    ["uint8[] station_ids;float32[] ranges", { station_ids: [2], ranges: [2.25] }],
    ["uint8[] id_list;float32[] dist_list", { id_list: [2], dist_list: [2.25] }],
    ["uint8 anchor_id;uint8[] tag_ids;float32[] ranges", { anchor_id: 2, tag_ids: [1], ranges: [2.25] }],
    ["float32 dist_2;float32 dist_1", { dist_2: 2.25, dist_1: 0 }],
    ["uint8 id0;float32 dist0;uint8 id1;float32 dist1", { id0: 2, dist0: 2.25, id1: 0, dist1: 0 }],
    entries("uint8 serial;float32 range", { serial: 2, range: 2.25 }),
    entries("lab/N anchor;float32 range", { anchor: { id: 2 }, range: 2.25 }),
  ])("gives the right anchor from %s", async (fields, message, parts) => {
    expect((await rangesOf(fields, [message], parts)).brief).toEqual(["1 2 2.25"]);
  });

  test("whose entries have headers takes the anchors from their frames", async () => {
    const list = ["2", "1"].map((frame) => ({ header: header(0, frame), range: frame / 2 }));
    const [fields, message, parts] = entries("std_msgs/Header header;float32 range", ...list);
    expect((await rangesOf(fields, [message], parts)).brief).toEqual(["1 2 1", "1 1 0.5"]);
  });

  test("keeps two robots apart, and says when an id that it did not read changes", async () => {
    const two = (key) => [
      `uint8 ${key};uint8 anchor_id;float32 range`,
      [7, 8].map((id) => ({ [key]: id, anchor_id: 2, range: 3 })),
    ];
    expect((await rangesOf(...two("robot_id"))).brief).toEqual(["7 2 3", "8 2 3"]);
    expect((await rangesOf(...two("id"))).warnings).toMatch(/differ in id .*--tag-field/);
    const chosen = await rangesOf(...two("id"), {}, { tagField: "id" });
    expect([chosen.brief, chosen.codes]).toEqual([["7 2 3", "8 2 3"], ["assumed-topic"]]);
  });
});

describe("a table", () => {
  test.each([
    '"[(2, 2.25), (1, nan)]"',
    `"{'2': 2.25}"`,
    '"{2: np.float64(2.25), 1: None}"',
    '"[np.float32(0.0), np.float32(2.25)]"',
  ])("may hold %s in a cell", async (cell) => {
    expect((await read(`time,ranges\n0.5,${cell}\n`, { anchors })).brief).toEqual(["1 2 2.25"]);
  });

  test("whose lists start with an id is doubted", async () => {
    const codesOf = async (first) =>
      (await read(`time,ranges\n${rows(6, (at) => `${at}.5,"(${first}, 2.25)"`)}`, { anchors })).codes;
    expect(await codesOf(1)).toContain("unread-ids");
    expect(await codesOf(1.5)).not.toContain("unread-ids");
  });

  test.each([
    ["epoch_ms", "1710496798250", 1710496798.25],
    ["elapsed", "0.25", 0.25],
    ["time", "2024-03-15_09-59-58.250", 1710496798.25],
    ["time", "20240315T095958.250", 1710496798.25],
    ["time", "10:0:2.250", 36002.25],
  ])("is timed by %s %s", async (name, cell, timeS) => {
    expect((await read(`${name},anchor,range\n${cell},1,2.5\n`, { anchors })).times).toEqual([timeS]);
  });

  test("whose times count days is refused, and one in seconds of the day is not", async () => {
    const table = (step) => `time,anchor,range\n${rows(30, (at) => `${45366.5 + at * step},1,2.5`)}`;
    await expect(read(table(0.1 / 86400), { anchors })).rejects.toThrow("count days");
    expect((await read(table(0.1), { anchors })).times).toHaveLength(30);
  });

  test("takes the other end for the anchor, and not the tag's own address", async () => {
    expect((await read("time,mac,mac_dest,distance\n0.5,1,2,2.25\n", { anchors })).brief).toEqual(["1 2 2.25"]);
  });

  test("leaves out an infinite range", async () => {
    expect((await read("time,anchor,range\n0.5,1,inf\n0.5,2,2.25\n", { anchors })).brief).toEqual(["1 2 2.25"]);
  });

  test.each([
    ["x,y,z,Anker\n0,0,0,2\n5,0,0,1\n", ["2", "1"]],
    [",uwb,x,y,z\n0,2,0,0,0\n1,1,5,0,0\n", ["2", "1"]],
    ["x,y,z,floor\n0,0,0,2\n5,0,0,2\n", ["0", "1"]],
  ])("of anchors %j has the ids %j", async (content, ids) => {
    expect((await readAnchors(scratchFile("anchors.csv", content))).map(({ id }) => id)).toEqual(ids);
  });
});

test.each([
  ["\u001b[0;32mfrom: 2\t Range: 2.25 m\u001b[0m", ["1 2 2.25"]],
  ["from: 2 Range(cm): 225 RX power: -80", ["1 2 2.25"]],
  [
    '{"TWR": {"R":7,"a16":"0x0001","S":"ERR","D cm":9}}\n{"TWR": {"R":7,"a16":"0x0002","S":"OK","D cm":225}}',
    ["1 2 2.25"],
  ],
  [`['{"Block":0,', '"results":[{"Addr":"0x0002","Status":"Ok","D_cm":225}]}']`, ["1 2 2.25"]],
  // 0x3fc00000 and 0x40100000 are the floats 1.5 and 2.25.
  ['{"utime": 9,"nrng": {"seq": 1,"mask": 6,"rng": [1069547520,1074790400],"tdoa": [0,0]}}', ["1 1 1.5", "1 2 2.25"]],
])("a kit's line %j is read", async (line, expected) => {
  expect((await read(`${line}\n`, { anchors })).brief).toEqual(expected);
});

test.each([
  ["time_s,tag,x_m,y_m,z_m\n0.5,1,1,2,3\n", "holds coordinates"],
  ["rosbag2_bagfile_information:\n  version: 5\n", "give the folder"],
])("%j is named for what it is", async (content, cause) => {
  await expect(read(content, { anchors })).rejects.toThrow(cause);
});

describe("a path", () => {
  async function pathOf(content, options) {
    const codes = [];
    const positions = await readPositions(scratchFile("path.csv", content), ({ code }) => codes.push(code), options);
    return { first: positions[0], codes };
  }

  test.each(["x,y,z,gt_x,gt_y,gt_z", "uwb_x,uwb_y,uwb_z,true_x,true_y,true_z", "x_est,y_est,z_est,x_ref,y_ref,z_ref"])(
    "in %s is the true one or the estimate, as asked",
    async (labels) => {
      const table = `time,${labels}\n0.5,7,8,9,1,2,3\n`;
      expect(await pathOf(table)).toMatchObject({
        first: { xM: 1, yM: 2, zM: 3 },
        codes: ["no-tag-column", "two-paths"],
      });
      expect((await pathOf(table, { isEstimate: true })).first).toMatchObject({ xM: 7, yM: 8, zM: 9 });
    },
  );

  test.each([
    "rosbagTimestamp,pose,position,x,y,z,orientation,x,y,z,w\n1710496798250000000,,,1,2,3,,0,0,1,0\n",
    "1710496798250000000 1 2 3 0 0 1 0\n",
  ])("is read from %j", async (content) => {
    const { first } = await pathOf(content);
    expect(first).toMatchObject({ xM: 1, yM: 2, zM: 3, attitude: { z: 1 } });
    expect(first.timeS).toBeCloseTo(1710496798.25, 5);
  });

  test("that mixes two bodies is named", async () => {
    const table = (gapM) => `time,name,x,y,z\n${rows(8, (at) => `${at}.5,a,1,2,3\n${at}.5,b,${1 + gapM},2,3`)}`;
    expect((await pathOf(table(1))).codes).toContain("jumping-path");
    expect((await pathOf(table(0.01))).codes).not.toContain("jumping-path");
  });
});

test("an altitude table's whole seconds are spread, and infinity is no echo", async () => {
  const samples = [];
  const path = scratchFile("altitude.csv", "time,range\n5,1\n5,2\n5,inf\n6,3\n6,4\n");
  for await (const batch of readSensorLog(path, "altitude")) samples.push(...batch);
  expect(samples.map(({ timeS, zM }) => `${timeS} ${zM}`)).toEqual(["5 1", "5.5 2", "6 3", "6.5 4"]);
});
