/** Whether what is sent to a topic is really published: rosbridge refuses only in its own log. No I/O and no clock. */
import { fieldOf, secondsOf } from "./socket.js";

/** ROS 2 may take a second or two to match a subscriber with a publisher. */
const PATIENCE_S = 3;
/** An echo comes well within this many messages. */
const REMEMBERED = 2000;

/** Tells our messages from those of other publishers, of which /tf has many. */
function markOf(message: unknown): string {
  const first = fieldOf(message, "transforms.0") ?? fieldOf(message, "markers.0") ?? message;
  return `${secondsOf(fieldOf(first, "header.stamp"))} ${String(fieldOf(first, "child_frame_id"))}`;
}

export class Echoes {
  readonly #awaited = new Map<string, { marks: Set<string>; sinceS: number; count: number }>();
  readonly #confirmed = new Set<string>();

  /** The topics of which nothing has come back. */
  get unconfirmed(): string[] {
    return [...this.#awaited.keys()];
  }

  /** Those of them that have had time, and a second message. The first may be lost while ROS connects the two ends. */
  overdueAt(timeS: number): string[] {
    return [...this.#awaited]
      .filter(([, { sinceS, count }]) => count > 1 && timeS - sinceS > PATIENCE_S)
      .map(([topic]) => topic);
  }

  noteSent(topic: string, message: object, timeS: number): void {
    if (this.#confirmed.has(topic)) return;
    const awaited = this.#awaited.get(topic) ?? { marks: new Set<string>(), sinceS: timeS, count: 0 };
    this.#awaited.set(topic, awaited);
    awaited.count++;
    const [oldest] = awaited.marks.add(markOf(message));
    if (awaited.marks.size > REMEMBERED) awaited.marks.delete(oldest);
  }

  /** Returns whether this is the first of our messages to come back on its topic. */
  hear(topic: string, message: unknown): boolean {
    if (!this.#awaited.get(topic)?.marks.has(markOf(message))) return false;
    this.#awaited.delete(topic);
    this.#confirmed.add(topic);
    return true;
  }
}
