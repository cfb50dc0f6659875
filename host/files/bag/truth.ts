/** A true path from a bag's pose, transform or odometry topic. */
import { asRotation } from "../../base/rotation.js";
import type { Position, Warn } from "../../base/types.js";
import { DEFAULT_TAG } from "../columns.js";
import { type Fields, isFields } from "../message-ranges.js";
import { quote } from "../table/mistake.js";
import { askForTopic, readMessages, surveyTopics } from "./bag.js";
import type { Topic } from "./container.js";

type Pose = Omit<Position, "timeS"> & { frame?: string };

const POINT_FIELD = /^(?:transforms\.)?(?:pose\.|transform\.)*(?:position|translation|point)\.z$/;
/** What the drivers of motion-capture systems, and the authors of data sets, call their topics. */
const TRUTH_TOPIC = /truth|mocap|vicon|vrpn|optitrack|natnet|qualisys|vive|leica|(?<![a-z])gt(?![a-z])/i;

function findPoses(fields: Fields): Pose[] {
  if (Array.isArray(fields.transforms)) {
    return fields.transforms.flatMap((each) =>
      findPoses(each).map((pose) => ({ ...pose, tag: each.child_frame_id, frame: each.header?.frame_id })),
    );
  }
  const inner = fields.pose ?? fields.transform;
  if (isFields(inner)) return findPoses(inner);
  const { x, y, z } = (fields.position ?? fields.translation ?? fields.point ?? {}) as Record<string, number>;
  const attitude = asRotation(fields.orientation ?? fields.rotation ?? {});
  // A system that has lost its markers sends NaN.
  return Number.isFinite(x + y + z) ? [{ tag: DEFAULT_TAG, xM: x, yM: y, zM: z, ...(attitude && { attitude }) }] : [];
}

async function chooseTopic(path: string, given: string | undefined, warn: Warn): Promise<string> {
  const isCandidate = ({ name, fields }: Topic): boolean =>
    given === undefined
      ? !name.endsWith("tf_static") && fields.some((field) => POINT_FIELD.test(field))
      : name === given;
  const all = await surveyTopics(path, isCandidate, findPoses);
  const poses = all.filter(({ found }) => found.length > 0);
  if (poses.length === 0) {
    throw askForTopic(
      `${path} has no pose, transform or odometry topic${given === undefined ? "" : ` ${quote(given)}`}. Its topics are:`,
      all,
    );
  }
  const likely = poses.length > 1 ? poses.filter(({ name }) => TRUTH_TOPIC.test(name)) : poses;
  if (likely.length !== 1) throw askForTopic(`${path} has several paths; choose one with --truth-topic:`, poses);
  const [{ name }] = likely;
  if (given === undefined) warn({ code: "assumed-topic", message: `${path}: the path is taken from ${name}` });
  return name;
}

/** In a topic of many transforms, such as `/tf`, each child frame is a body, and its path is in its parent's frame. */
export async function readBagPositions(path: string, warn: Warn, topic?: string): Promise<Position[]> {
  const positions: Position[] = [];
  const frames = new Set<string>();
  for await (const messages of readMessages(path, [await chooseTopic(path, topic, warn)], warn)) {
    for (const { timeS, fields } of messages) {
      for (const { frame, ...pose } of findPoses(fields)) {
        positions.push({ timeS, ...pose });
        if (frame !== undefined) frames.add(frame);
      }
    }
  }
  if (frames.size > 1) {
    const message = `${path}: each transform is read within its own parent, of ${quote([...frames].join(", "))}; they are not chained`;
    warn({ code: "several-frames", message });
  }
  return positions.sort((a, b) => a.timeS - b.timeS);
}
