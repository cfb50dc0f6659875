import type { Board, World } from "../engine.js";
import type { EventQueue } from "../event-queue.js";
import type { Random } from "../random.js";
import type { Counter } from "./counter.js";
import type { Counts, Faults } from "./faults.js";
import type { Registers } from "./registers.js";
import type { Status } from "./status.js";

/** What the blocks of one chip share. */
export interface Parts {
  world: World;
  board: Board;
  events: EventQueue;
  random: Random;
  registers: Registers;
  status: Status;
  counter: Counter;
  faults: Faults;
  counts: Counts;
}
