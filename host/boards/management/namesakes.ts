/** Two boards with one id answer at the same moment, and spoil or mix each other's ranges. */
import { InputError } from "../../base/errors.js";
import { Role } from "../../base/layout/index.js";
import type { Warn } from "../../base/types.js";
import { isOnAir, type Status } from "../../wire/status.js";
import { describeNode } from "../listing.js";
import type { Connect } from "../port/connection.js";
import { type ClientOptions, withBoard } from "../usb/client.js";
import { Gateway } from "./gateway.js";
import { callRoll } from "./roll.js";

/** Asks, through the board on USB, which is in the state `own`. Listeners never range, so they may share an id. */
export async function warnOfNamesakes(
  connect: Connect,
  own: Status,
  options: ClientOptions,
  warn: Warn,
): Promise<void> {
  if (!isOnAir(own) || own.role === Role.Listener) return;
  try {
    const others = await withBoard(connect, options, async (board) => {
      const gateway = await Gateway.open(board);
      return callRoll(gateway, gateway.settings, true);
    });
    for (const { status } of others.filter(({ status }) => status.id === own.id && status.role !== Role.Listener)) {
      warn({
        code: "id-on-air",
        message: `another board is on the air as ${describeNode(status)}; switch it off, or give one of the two another id`,
      });
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warn({ code: "id-unchecked", message: `cannot tell whether another board has id ${own.id}: ${error.message}` });
  }
}
