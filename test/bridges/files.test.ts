import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { parse } from "@foxglove/rosmsg";
import { ros2humble } from "@foxglove/rosmsg-msgs-common";
import { MessageReader, MessageWriter } from "@foxglove/rosmsg2-serialization";
import { McapIndexedReader } from "@mcap/core";
import { describe, expect, it } from "vitest";
import { formatOf, openPositions } from "../../host/files/position-formats.js";
import { FIX_MESSAGES } from "../../host/files/ros/messages.js";
import { runProgram } from "../cli/program.js";
import { fixAt, near, scratch, stillLog, WITH_ANCHORS } from "./support.js";

/** ROS 2 Humble's own definition of a type, which owes nothing to the one in the file. */
const humble = (type) => [ros2humble[type.replace("/msg/", "/")], ...Object.values(ros2humble)];

async function save(format, fixes, contents = {}) {
  const chunks = [];
  const file = await openPositions({ write: async (data) => void chunks.push(Buffer.from(data)) }, format, contents);
  await file.write(fixes);
  await file.end?.();
  return Buffer.concat(chunks);
}

async function readMcap(bytes) {
  const read = async (offset, size) => bytes.subarray(Number(offset), Number(offset + size));
  const reader = await McapIndexedReader.Initialize({ readable: { size: async () => BigInt(bytes.length), read } });
  const [schema] = reader.schemasById.values();
  const messages = [];
  for await (const { channelId, logTime, data } of reader.readMessages({ validateCrcs: true })) {
    const channel = reader.channelsById.get(channelId);
    const { name: type, data: definition } = reader.schemasById.get(channel.schemaId);
    const message = new MessageReader(parse(Buffer.from(definition).toString(), { ros2: true })).readMessage(data);
    expect(Buffer.from(new MessageWriter(humble(type)).writeMessage(message))).toEqual(Buffer.from(data));
    messages.push({ ...channel, type, logTime, ...message });
  }
  return { profile: reader.header.profile, schema, messages };
}

describe("files of positions", () => {
  const FIX = fixAt(1, -2, 3, { timeS: 1_700_000_000.123456, tag: 'a"b' });

  it("take their format from the extension", () => {
    const names = [undefined, "a.txt", "a.NDJSON", "a.jsonl", "a.tum", "a.mcap"];
    expect(names.map(formatOf)).toEqual(["csv", "csv", "ndjson", "ndjson", "tum", "mcap"]);
    expect(() => formatOf("a.bag")).toThrow(/cannot write \.bag/);
  });

  it("as NDJSON, have the CSV's columns", async () => {
    const lines = String(await save("ndjson", [FIX, { ...FIX, vxMPerS: 0.5 }])).split("\n");
    const at = { time_s: 1_700_000_000.123456, tag: 'a"b', x_m: 1, y_m: -2, z_m: 3 };
    const row = { ...at, sigma_x_m: 0.1, sigma_y_m: 0.2, sigma_z_m: 0.3, anchors_used: 4 };
    expect(lines.map((line) => line && JSON.parse(line))).toEqual([row, { ...row, vx_m_per_s: 0.5 }, ""]);
  });

  it("as TUM, have eight numbers to a line, and one tag", async () => {
    expect(String(await save("tum", [FIX]))).toMatch(/^#.*\n1700000000.123456 1.0000 -2.0000 3.0000 0 0 0 1\n$/);
    await expect(save("tum", [FIX, fixAt(0, 0, 0)])).rejects.toThrow(/one tag.*--tags/);
  });

  it("as MCAP, follow the ros2 profile", async () => {
    const { profile, schema, messages } = await readMcap(await save("mcap", [{ ...FIX, tag: "101" }]));
    expect([profile, schema.name, schema.encoding, messages.length]).toEqual([
      "ros2",
      "geometry_msgs/msg/PoseWithCovarianceStamped",
      "ros2msg",
      1,
    ]);
    const [{ pose, metadata, ...message }] = messages;
    expect(metadata.has("offered_qos_profiles")).toBe(true);
    expect(message).toMatchObject({
      topic: "/uwbloc/tag_101/pose",
      messageEncoding: "cdr",
      logTime: 1_700_000_000_123_456_000n,
      header: { stamp: { sec: 1_700_000_000, nanosec: 123_456_000 }, frame_id: "map" },
    });
    expect(pose.pose).toEqual({ position: { x: 1, y: -2, z: 3 }, orientation: { x: 0, y: 0, z: 0, w: 1 } });
    expect({ ...pose.covariance }).toMatchObject(near(expect, { 0: 0.01, 1: 0, 7: 0.04, 14: 0.09, 35: 3.29 }));
    await expect(save("mcap", [fixAt(0, 0, 0, { timeS: -1 })])).rejects.toThrow(/cannot hold -1 s/);
  });

  it("as MCAP, hold each kind of message and the anchors, in the bytes of ROS 2's definitions", async () => {
    // Facing along y, and moving that way.
    const attitude = { w: Math.SQRT1_2, x: 0, y: 0, z: Math.SQRT1_2 };
    const fix = fixAt(1, -2, 3, { tag: "7", vxMPerS: 0, vyMPerS: 2, vzMPerS: 0, attitude, sigmaYawRad: 0.5 });
    const anchors = [{ id: "A", xM: 4, yM: 5, zM: 6 }];
    const contents = { anchors, rosMessages: ["pose", "pose_stamped", "odometry", "tf"] };
    const { messages } = await readMcap(await save("mcap", [fix], contents));
    const [pose, stamped, odometry, tf, { markers }] = messages;
    expect(messages.map(({ topic, type }) => `${topic} ${type}`)).toEqual([
      "/uwbloc/tag_7/pose geometry_msgs/msg/PoseWithCovarianceStamped",
      "/uwbloc/tag_7/pose_stamped geometry_msgs/msg/PoseStamped",
      "/uwbloc/tag_7/odometry nav_msgs/msg/Odometry",
      "/tf tf2_msgs/msg/TFMessage",
      "/uwbloc/anchors visualization_msgs/msg/MarkerArray",
    ]);
    const position = { x: 1, y: -2, z: 3 };
    for (const each of [pose.pose.pose, stamped.pose, odometry.pose.pose]) {
      expect(each).toEqual({ position, orientation: attitude });
    }
    expect(pose.pose.covariance[35]).toBe(0.25);
    expect(odometry.twist.twist.linear).toEqual(near(expect, { x: 2, y: 0, z: 0 }));
    expect(tf.transforms).toMatchObject([
      {
        header: { frame_id: "map" },
        child_frame_id: "tag_7",
        transform: { translation: position, rotation: attitude },
      },
    ]);
    expect(markers).toMatchObject([
      { type: 2, pose: { position: { x: 4, y: 5, z: 6 } }, color: { a: 1 } },
      { type: 9, text: "A" },
    ]);
  });

  it("give every id a valid ROS topic of its own", () => {
    const topics = ["a_b", "a-b", "a b", "a/b", "_a", "é", "è"].map(FIX_MESSAGES.pose.topic);
    expect(new Set(topics).size).toBe(7);
    for (const topic of topics) expect(topic).toMatch(/^\/uwbloc\/tag(_[a-z0-9]+)+\/pose$/);
  });
});

describe.concurrent("the commands", () => {
  it("solve the chosen tags to MCAP", async ({ onTestFinished }) => {
    const log = stillLog("three.csv", 1, { 1: [2, 3, 1], 2: [4, 1, 2], 3: [1, 1, 1] });
    const path = scratch("out.mcap");
    await runProgram(onTestFinished, ["solve", log, ...WITH_ANCHORS, "--tags", "1,2", "-o", path]);
    const { messages } = await readMcap(readFileSync(path));
    const second = messages.filter(({ topic }) => topic === "/uwbloc/tag_2/pose");
    expect([messages.length, second.length, second[99].logTime]).toEqual([201, 100, 5_990_000_000n]);
    expect(second[99].pose.pose.position).toEqual(near(expect, { x: 4, y: 1, z: 2 }, 2));
  });

  it("leave no TUM file of several tags", async ({ onTestFinished }) => {
    const log = stillLog("two.csv", 0.1, { 1: [2, 3, 1], 2: [4, 1, 2] });
    const { status } = await runProgram(onTestFinished, ["solve", log, ...WITH_ANCHORS, "-o", scratch("out.tum")]);
    expect([status, existsSync(scratch("out.tum"))]).toEqual([1, false]);
  });

  it("simulate to a capture that tshark reads as IEEE 802.15.4", async ({ onTestFinished }) => {
    const path = scratch("air.pcap");
    await runProgram(onTestFinished, ["simulate", "room", "--seconds", "0.5", "--pcap", path]);
    const fields = ["frame.time_epoch", "frame.protocols", "wpan.fcs_ok", "wpan.dst_pan", "wpan.src16", "data.data"];
    const args = ["-n", "-r", path, "-T", "fields", ...fields.flatMap((field) => ["-e", field])];
    const text = execFileSync("tshark", args, { encoding: "utf8", stdio: "pipe" });
    const frames = text
      .trim()
      .split("\n")
      .map((line) => line.split("\t"));
    for (const frame of frames) {
      expect(frame.slice(1, 4)).toEqual(["wpan:data", expect.stringMatching(/^(1|True)$/), "0x10c5"]);
    }
    const timesS = frames.map(([timeS]) => Number(timeS));
    expect(timesS).toEqual(timesS.toSorted((a, b) => a - b));
    expect(new Set(frames.map((frame) => Number(frame[4])))).toEqual(new Set([1, 2, 3, 4, 5, 6, 101]));
    // The room's tag polls at 100 Hz.
    const pollsS = timesS.filter((_, i) => frames[i][5].startsWith("11"));
    expect(pollsS.length).toBeGreaterThan(40);
    expect(pollsS[11] - pollsS[10]).toBeCloseTo(0.01, 4);
  });
});
