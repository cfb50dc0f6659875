/** Definitions for a ROS 2 bag that holds none, as those of Humble and earlier do not. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import rosmsg from "@foxglove/rosmsg";
import common from "@foxglove/rosmsg-msgs-common";
import type { Topic } from "./container.js";
import { type Definitions, ros2Topic, shortType } from "./definitions.js";

const NODE = "uint8 role;uint8 id";
const CLOCKS = "uint32 local_time;uint32 system_time;float32 voltage";
const MOTION = "float32[3] pos_3d;float32[3] eop_3d;float32[3] vel_3d";
const ATTITUDE = "float32[3] angle_3d;float32[4] quaternion;float32[3] imu_gyro_3d;float32[3] imu_acc_3d";
/** The layouts of Nooploop's ROS driver, which its ports to ROS 2 keep under several package names. */
const LINKTRACK: Record<string, string> = {
  LinktrackTagframe0: `${NODE};${CLOCKS};${MOTION};float32[8] dis_arr;${ATTITUDE}`,
  LinktrackAnchorframe0: `${NODE};${CLOCKS};LinktrackTag[] nodes`,
  LinktrackTag: `${NODE};float32[3] pos_3d;float32[8] dis_arr`,
  LinktrackNodeframe2: `${NODE};${CLOCKS};${MOTION};${ATTITUDE};LinktrackNode2[] nodes`,
  LinktrackNodeframe3: `${NODE};${CLOCKS};LinktrackNode2[] nodes`,
  LinktrackNode2: `${NODE};float32 dis;float32 fp_rssi;float32 rx_rssi`,
};

const fileNameOf = (type: string): string => `${type.replace(/.*\/|\W/g, "")}.msg`;

/** A `.msg` file beside the bag comes first, so that the user can always have the last word. */
function find(type: string, folder: string): Definitions[number] | undefined {
  const [packageName, name] = type.split("/");
  const path = join(folder, fileNameOf(type));
  const known = Object.hasOwn(LINKTRACK, name) ? LINKTRACK[name].replaceAll(";", "\n") : undefined;
  const text = existsSync(path) ? readFileSync(path, "utf8") : known;
  if (text === undefined) return (common.ros2humble as Record<string, Definitions[number] | undefined>)[type];
  const [{ definitions }] = rosmsg.parse(text, { ros2: true, skipTypeFixup: true });
  const inFull = (type: string): string =>
    type.includes("/") ? shortType(type) : type === "Header" ? "std_msgs/Header" : `${packageName}/${type}`;
  return {
    name: type,
    definitions: definitions.map((field) => (field.isComplex ? { ...field, type: inFull(field.type) } : field)),
  };
}

export function topicWithoutDefinition(name: string, type: string, bagPath: string): Topic {
  const undecodable = (problem: string): Topic => ({ name, type: shortType(type), fields: [], problem });
  const definitions: Definitions = [];
  const needed = new Set([shortType(type)]);
  for (const each of needed) {
    try {
      const definition = find(each, dirname(bagPath));
      if (!definition) return undecodable(`the bag does not define it; put ${fileNameOf(each)} in the bag's folder`);
      definitions.push(definition);
      for (const field of definition.definitions) if (field.isComplex) needed.add(field.type);
    } catch {
      return undecodable(`${fileNameOf(each)} cannot be read`);
    }
  }
  return ros2Topic(name, type, definitions, true);
}
