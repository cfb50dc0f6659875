/** Tells a ROS bag by its first bytes, without loading a library. */
export const MAGICS = { ros1: "#ROSBAG V2.0\n", mcap: "\x89MCAP0\r\n", db3: "SQLite format 3\0" };
export type BagKind = keyof typeof MAGICS;

export function bagKind(head: Buffer): BagKind | undefined {
  const kinds = Object.keys(MAGICS) as BagKind[];
  return kinds.find((kind) => head.toString("latin1", 0, MAGICS[kind].length) === MAGICS[kind]);
}
