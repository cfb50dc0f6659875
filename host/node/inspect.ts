/** Asks a board how it is. */
import { InputError } from "../errors.js";
import { HealthMessage, MessageType } from "../layout/index.js";
import type { Connect } from "../link/connection.js";
import type { Health } from "../link/ranges.js";
import { isOnAir, type Status } from "../link/status.js";
import { type ClientOptions, withBoard } from "./client.js";

/** Health comes every second, but never from a core that will not start. */
const HEALTH_WAIT_MS = 1500;

export type Inspection = { port: string; status: Status; health?: Health } | { port: string; error: string };

/** A board that cannot be reached gives its reason, so that it does not hide the others. */
export async function inspectBoard(port: string, connect: Connect, options: ClientOptions = {}): Promise<Inspection> {
  try {
    return await withBoard(connect, options, async (board) => {
      const heard = board.next(
        ({ type, payload }) => type === MessageType.Health && payload.length >= HealthMessage.size,
        HEALTH_WAIT_MS,
      );
      const status = await board.getStatus();
      const message = isOnAir(status) ? await heard : undefined;
      return { port, status, health: message && HealthMessage.decode(message.payload) };
    });
  } catch (error) {
    if (error instanceof InputError) return { port, error: error.message };
    throw error;
  }
}
