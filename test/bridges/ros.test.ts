/** Publishing through rosbridge. */
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { Address } from "../../host/bridges/address.js";
import { prepareDestinations } from "../../host/bridges/destinations.js";
import { until } from "../boards/tracking/pty.js";
import { standInBridge } from "./stand-in-bridge.js";
import { feed } from "./stand-in.js";
import { fixAt, near } from "./support.js";

const SETTING = { hasVelocity: true, anchors: [{ id: "1", xM: 4, yM: 5, zM: 6 }] };
const STAMPED = "geometry_msgs/msg/PoseStamped";
const MAVROS = "/mavros/vision_pose/pose";

describe.concurrent("rosbridge", () => {
  it.for([
    [2, "/msg/", ["sec", "nanosec"]],
    [1, "/", ["secs", "nsecs"]],
  ])("of ROS %d gets each message, and is seen to publish it", async ([ros, infix, stampKeys], { onTestFinished }) => {
    const bridge = await standInBridge(onTestFinished, { ros });
    const job = await feed(onTestFinished, `${bridge.url}?ros=${ros}&message=pose,pose_stamped,odometry,tf`, SETTING);
    await until(() => expect(bridge.heard.filter(({ op }) => op === "unsubscribe")).toHaveLength(5));
    expect(bridge.types).toEqual({
      "/uwbloc/tag_100/pose": `geometry_msgs${infix}PoseWithCovarianceStamped`,
      "/uwbloc/tag_100/pose_stamped": `geometry_msgs${infix}PoseStamped`,
      "/uwbloc/tag_100/odometry": `nav_msgs${infix}Odometry`,
      "/tf": `tf2_msgs${infix}TFMessage`,
      "/uwbloc/anchors": `visualization_msgs${infix}MarkerArray`,
    });
    expect(Object.keys(bridge.on("/tf")[0].transforms[0].header.stamp)).toEqual(stampKeys);
    expect(job.destinations.summaries[0]).toMatch(/dropped$/);
  });

  it.for([
    ["a topic of another type", { types: { "/robot/pose": STAMPED } }],
    ["a bridge of ROS 1", { ros: 1 }],
  ])("is not believed with %s", async ([, options], { onTestFinished }) => {
    const bridge = await standInBridge(onTestFinished, options);
    const job = await feed(onTestFinished, `${bridge.url}?tag=100&topic=/robot/pose`);
    await until(() => expect(job.warnings).toMatchObject([{ code: "not-published" }]));
    expect(job.warnings[0].message).toMatch(/publish \/robot\/pose,.* another type .*add ros=1/);
    expect(job.destinations.summaries[0]).toMatch(/not seen to be published: \/robot\/pose$/);
  });

  it("does not take another's message for its own, however short the job", async ({ onTestFinished }) => {
    const bridge = await standInBridge(onTestFinished);
    const echo = bridge.publish;
    bridge.publish = (topic, { transforms: [ours] }) =>
      echo(topic, { transforms: [{ ...ours, child_frame_id: "arm" }] });
    const job = await feed(onTestFinished, `${bridge.url}?message=tf`);
    await until(() => expect(bridge.on("/tf").length).toBeGreaterThan(2));
    await job.destinations.close();
    expect(job.codes()).toEqual(["not-published"]);
  });

  it("gives MAVROS east and north, no unasked attitude, and nothing without a range", async ({ onTestFinished }) => {
    const bridge = await standInBridge(onTestFinished, { types: { [MAVROS]: STAMPED } });
    const job = await feed(onTestFinished, `${bridge.url}?tag=100&topic=${MAVROS}&message=pose_stamped`, {
      headingDeg: 90,
    });
    job.fix = fixAt(1, 2, 3, { attitude: { w: 0, x: 0, y: 0, z: 1 }, sigmaYawRad: 0.01 });
    await until(() => expect(bridge.on(MAVROS).length).toBeGreaterThan(2));
    job.fix = fixAt(1, 2, 3.1, { anchorsUsed: 0 });
    await sleep(300);
    const pose = { position: near(expect, { x: 2, y: -1, z: 3 }), orientation: { w: 1, x: 0, y: 0, z: 0 } };
    expect(bridge.on(MAVROS).at(-1).pose).toEqual(pose);
    expect(job.codes()).toContain("mavros-attitude");
  });

  it("gives MAVROS, when asked for the yaw, only poses whose yaw is known", async ({ onTestFinished }) => {
    const bridge = await standInBridge(onTestFinished);
    const url = `${bridge.url}?tag=100&topic=${MAVROS}&message=pose_stamped&yaw=uwb`;
    const job = await feed(onTestFinished, url, { headingDeg: 90, hasAttitude: true });
    await sleep(300);
    // Facing along y, which is east.
    job.fix = fixAt(1, 2, 3.1, { attitude: { w: Math.SQRT1_2, x: 0, y: 0, z: Math.SQRT1_2 }, sigmaYawRad: 0.01 });
    await until(() => expect(bridge.on(MAVROS)).not.toEqual([]));
    expect(bridge.on(MAVROS)[0].pose).toMatchObject({
      position: near(expect, { z: 3.1 }),
      orientation: near(expect, { w: 1, z: 0 }),
    });
  });

  it.for([
    ["message=twist", /unknown message "twist"; use pose, pose_stamped/],
    ["message=odometry", /needs a velocity/],
    ["tag=1&topic=/a&message=pose,pose_stamped", /a topic takes one message/],
    ["ros=3", /from 1 to 2/],
    ["yaw=uwb", /only for a topic of MAVROS/],
  ])("refuses %s", async ([query, why]) => {
    await expect(prepareDestinations([new Address(`rosbridge://127.0.0.1:9?${query}`)], {})).rejects.toThrow(why);
  });
});
