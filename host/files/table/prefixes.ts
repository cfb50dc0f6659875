/** Column names that have more words than the quantity's own, such as `gt_x` and `field.distance`. */
import { MAX_ID_LENGTH } from "../limits.js";

const wordSet = (words: string): Set<string> => new Set(words.split(" "));

/** They say where a value comes from, and leave its meaning as it is. */
const SOURCE_WORDS = wordSet(
  "field msg header pose transform uwb raw measured meas gt ground truth groundtruth mocap vicon optitrack " +
    "ros rosbag unix epoch utc host pc system local elapsed",
);
/** They make it another quantity: `vel_x` is no position, and `max_range` no measurement. */
const OTHER_WORDS = wordSet(
  "v vel velocity speed a acc accel acceleration g gyr gyro w q quat quaternion orientation rot rotation angle angular " +
    "linear twist mag force bias b sigma std stddev sd var variance cov err error residual d delta diff offset " +
    "min max mean avg median num n count total filtered smoothed true real actual expected nearest " +
    "flight tof round reply processing compute solve",
);

function splitWords(label: string): string[] {
  if (label.length > MAX_ID_LENGTH) return [];
  const spaced = label.normalize("NFKC").replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2");
  return spaced.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

export function withoutSourceWords(label: string): string[] {
  return splitWords(label).filter((word) => !SOURCE_WORDS.has(word));
}

/** The label less its first word, less its first two, and so on, while the words that go leave its meaning alone. */
export function endings(label: string): string[] {
  const words = withoutSourceWords(label);
  const other = words.findIndex((word) => OTHER_WORDS.has(word));
  return words.slice(1, other < 0 ? undefined : other + 1).map((_, at) => words.slice(at + 1).join(""));
}
