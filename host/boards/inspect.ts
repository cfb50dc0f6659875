/** Asks a board how it is. */
import { InputError } from "../base/errors.js";
import { HealthMessage, MessageType } from "../base/layout/index.js";
import type { Health } from "../wire/ranges.js";
import { isOnAir, type Status } from "../wire/status.js";
import { Gateway } from "./management/gateway.js";
import { callRoll } from "./management/roll.js";
import type { Connect } from "./port/connection.js";
import { type ClientOptions, withBoard } from "./usb/client.js";

/** Health comes every second, but never from a core that will not start. */
const HEALTH_WAIT_MS = 1500;

/** `isRemote`: it was heard by radio, through the board on `port`. */
export type Inspection =
  { port: string; status: Status; health?: Health; isRemote?: boolean } | { port: string; error: string };

/**
 * The board, and with `byRadio` the nodes in its reach. A board that cannot be reached gives its reason, so that it
 * does not hide the others.
 */
export async function inspectBoard(
  port: string,
  connect: Connect,
  options: ClientOptions & { byRadio?: boolean } = {},
): Promise<Inspection[]> {
  try {
    return await withBoard(connect, options, async (board) => {
      const heard = board.next(
        ({ type, payload }) => type === MessageType.Health && payload.length >= HealthMessage.size,
        HEALTH_WAIT_MS,
      );
      const status = await board.getStatus();
      const message = isOnAir(status) ? await heard : undefined;
      const gateway = options.byRadio && isOnAir(status) ? await Gateway.open(board) : undefined;
      const others = gateway ? await callRoll(gateway, gateway.settings, true) : [];
      return [
        { port, status, health: message && HealthMessage.decode(message.payload) },
        ...others.map((other) => ({ port, status: other.status, isRemote: true })),
      ];
    });
  } catch (error) {
    if (error instanceof InputError) return [{ port, error: error.message }];
    throw error;
  }
}

/** A node that several boards hear is listed once, and not by radio at all if it is on USB. */
export function withoutRepeats(inspections: readonly Inspection[]): Inspection[] {
  const chipOf = (inspection: Inspection): string | undefined =>
    "status" in inspection ? inspection.status.chipId.join() : undefined;
  const isRemote = (inspection: Inspection): boolean => "status" in inspection && inspection.isRemote === true;
  const listed = inspections.filter((inspection) => !isRemote(inspection));
  for (const inspection of inspections.filter(isRemote)) {
    if (!listed.some((other) => chipOf(other) === chipOf(inspection))) listed.push(inspection);
  }
  return listed;
}
