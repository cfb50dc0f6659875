/** What the three kinds of bag file have in common. */
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import type { Fields } from "../message-ranges.js";

export interface Topic {
  name: string;
  /** As ROS 1 writes it, such as `sensor_msgs/Imu`. */
  type: string;
  /** The paths of its fields, such as `nodes.dis`. Empty if it cannot be decoded. */
  fields: string[];
  decode?: (data: Uint8Array) => Fields;
  /** Why there is no `decode`, and what would help. */
  problem?: string;
}

export interface RawMessage {
  topic: Topic;
  recordedS: number;
  data: Uint8Array;
}

export interface Selection {
  /** Is asked for each topic as it becomes known. */
  wants(topic: Topic): boolean;
  /** Is told if the file has an index, once that has named every topic. */
  onAllKnown?(): void;
}

/** Yields the wanted messages. It throws where the file is damaged, or `CutShort` where it ends too soon. */
export type Container = (file: BagFile, selection: Selection) => AsyncIterable<RawMessage>;

export class CutShort extends Error {}

/** Recorders write chunks of about a megabyte, or of one camera frame. A size beyond this is damage. */
export const MAX_RECORD_BYTES = 1 << 29;

/** Bags are read by their indexes, and so from any place. */
export class BagFile {
  readonly size: number;
  readonly #fd: number;

  constructor(readonly path: string) {
    this.#fd = openSync(path, "r");
    this.size = fstatSync(this.#fd).size;
  }

  /** Gives fewer bytes at the file's end. */
  read(offset: number, length: number): Buffer {
    const held = Math.max(0, Math.min(length, this.size - offset));
    if (held > MAX_RECORD_BYTES) throw new Error("a record's size is damaged");
    const bytes = Buffer.allocUnsafeSlow(held);
    return bytes.subarray(0, readSync(this.#fd, bytes, 0, held, offset));
  }

  close(): void {
    closeSync(this.#fd);
  }
}
