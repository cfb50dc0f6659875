/** The ROS 1 samples were written by ROS's own Python library, `rosbag` 1.15. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../host/base/errors.js";
import { packagePath } from "../../../host/base/paths.js";
import { refuseToOverwrite } from "../../../host/files/output.js";
import { readPositions } from "../../../host/files/positions.js";
import { read, readPath } from "../reading.js";
import { scratchFile, scratchFolder } from "../scratch.js";
import { db3, define, mcap } from "./writing.js";

const ROUNDS = [...Array(40).keys()];
const EXPECTED = ROUNDS.flatMap((round) => [`7 10 ${1 + round / 8}`, "7 11 2.25"]);
const FIELDS = "uint8 tag_id;uint16[] anchor_ids;float32[] distances";
const uwb = (rounds = ROUNDS) => ({
  name: "/uwb",
  type: "lab/msg/Ranges",
  definition: define(FIELDS),
  messages: rounds.map((round) => [
    100 + round / 4,
    { tag_id: 7, anchor_ids: [10, 11], distances: [1 + round / 8, 2.25] },
  ]),
});
const ros1Path = (name) => packagePath(`test/fixtures/bags/${name}.bag`);

describe.each([
  ["ROS 1", () => readFileSync(ros1Path("none"))],
  ["ROS 1 with bz2", () => readFileSync(ros1Path("bz2"))],
  ["ROS 1 with lz4", () => readFileSync(ros1Path("lz4"))],
  ["MCAP of one chunk", () => mcap([uwb()])],
  ["MCAP with zstd", () => mcap([uwb()], { isCompressed: true, chunkSize: 300 })],
  ["MCAP with no chunks", () => mcap([uwb()], { useChunks: false })],
  ["SQLite", () => db3([uwb()])],
  ["SQLite with compressed messages", () => db3([uwb()], { isCompressed: true })],
])("%s", (_, make) => {
  test("gives every range", async () => {
    expect(await read(await make())).toMatchObject({
      brief: EXPECTED,
      times: ROUNDS.map((round) => 100 + round / 4),
      codes: ["assumed-topic"],
    });
  });

  test("that is cut anywhere gives its first ranges with a warning, or an error", async () => {
    const bytes = await make();
    const counts = new Set();
    for (let length = 17; length < bytes.length; length += Math.ceil(bytes.length / 30)) {
      const result = await read(bytes.subarray(0, length)).catch((error) => error);
      if (result instanceof Error) {
        expect(result).toBeInstanceOf(InputError);
        expect(result.message).toContain("cut short");
        continue;
      }
      expect(result.brief).toEqual(EXPECTED.slice(0, result.brief.length));
      expect(result.codes).toContain("bag-cut");
      counts.add(result.brief.length);
    }
    expect(counts.size).toBeGreaterThan(2);
  });

  test("that is damaged gives ranges or an InputError", async () => {
    const bytes = await make();
    for (let at = 20; at < bytes.length; at += Math.ceil(bytes.length / 20)) {
      const result = await read(Buffer.from(bytes).fill(0xee, at, Math.min(at + 6, bytes.length))).catch(
        (error) => error,
      );
      if (result instanceof Error) expect(result).toBeInstanceOf(InputError);
      else expect(result.ranges.every(({ timeS, rangeM }) => Number.isFinite(timeS + rangeM))).toBe(true);
    }
  });
});

test("a ROS 1 bag whose recorder was killed gives all that it holds", async () => {
  expect(await readPath(ros1Path("unclosed"))).toMatchObject({ brief: EXPECTED, codes: ["assumed-topic", "bag-cut"] });
});

test("a ROS 1 bag that was not written in order of time is read in it", async () => {
  expect(await readPath(ros1Path("shuffled"))).toMatchObject({ brief: EXPECTED, codes: ["assumed-topic"] });
});

test("a ROS 1 bag gives its poses, timed by their stamps", async () => {
  const truth = await readPositions(ros1Path("lz4"));
  expect(truth[1]).toEqual({ timeS: 102, tag: "1", xM: 8, yM: 0, zM: 3, attitude: { w: 0.8, x: 0, y: 0, z: 0.6 } });
});

test("a folder's files are read in order, and none of them can be written over", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "run_9.mcap"), await mcap([uwb(ROUNDS.slice(0, 20))]));
  writeFileSync(join(folder, "run_10.mcap"), await mcap([uwb(ROUNDS.slice(20))]));
  expect((await readPath(folder)).brief).toEqual(EXPECTED);
  expect(() => refuseToOverwrite(join(folder, "run_9.mcap"), [folder])).toThrow("would overwrite");
});

describe("an SQLite bag", () => {
  test("with no definitions asks for the .msg file, and then uses it if it fits", async () => {
    const path = scratchFile("run.db3", await db3([uwb()], { hasDefinitions: false }));
    await expect(readPath(path)).rejects.toThrow("put Ranges.msg in the bag's folder");
    writeFileSync(join(dirname(path), "Ranges.msg"), "uint8 tag_id\nfloat32 distance");
    await expect(readPath(path)).rejects.toThrow("do not fit its definition");
    writeFileSync(join(dirname(path), "Ranges.msg"), FIELDS.replaceAll(";", "\n"));
    expect((await readPath(path)).brief).toEqual(EXPECTED);
  });

  test("with no definitions is read if its types are ROS's own or LinkTrack's", async () => {
    const node = "uint8 role;uint8 id;float32 dis;float32 fp_rssi;float32 rx_rssi";
    const frame = {
      name: "/nlink",
      type: "nlink_message/msg/LinktrackNodeframe3",
      definition: define("uint8 role;uint8 id;uint32 a;uint32 b;float32 c;nlink_message/Node[] nodes", {
        "nlink_message/Node": node,
      }),
      messages: [[1, { role: 2, id: 5, nodes: [{ role: 1, id: 3, dis: 1.5 }] }]],
    };
    const number = {
      name: "/uwb/A0",
      type: "std_msgs/msg/Float32",
      definition: "float32 data",
      messages: [[1, { data: 2.5 }]],
    };
    expect((await read(await db3([frame], { hasDefinitions: false }))).brief).toEqual(["5 3 1.5"]);
    expect((await read(await db3([number], { hasDefinitions: false }), { anchors: [{ id: "A0" }] })).brief).toEqual([
      "1 A0 2.5",
    ]);
  });

  test("in WAL mode is read without a file being made beside it", async () => {
    const path = scratchFile("run.db3", (await db3([uwb()])).fill(2, 18, 20));
    expect((await readPath(path)).brief).toEqual(EXPECTED);
    expect(readdirSync(dirname(path))).toEqual(["run.db3"]);
    writeFileSync(`${path}-wal`, "more");
    expect(await readPath(path)).toMatchObject({
      brief: EXPECTED,
      warnings: expect.stringContaining("wal_checkpoint"),
    });
  });
});
