import { InputError } from "../base/errors.js";
import { CoreFault, MessageType } from "../base/layout/index.js";
import { decodeStatus } from "../wire/board-status.js";
import { WireDecoder } from "../wire/framing.js";
import { explainStatus } from "../wire/status.js";
import type { EngineFactory } from "./engine.js";

/**
 * Ends the run at the first fault of any board's core. The board itself would go back to the built-in core, whose
 * results would then pass for those of the one on trial.
 */
export function failingOnCoreFault(createEngine: EngineFactory): EngineFactory {
  return (world, onSerial) => {
    const decoders = new Map(world.boards.map((board) => [board, new WireDecoder(() => {})]));
    return createEngine(world, (board, bytes, timeS) => {
      for (const { type, payload } of decoders.get(board)?.push(bytes) ?? []) {
        const status = type === MessageType.Status ? decodeStatus(payload) : undefined;
        if (!status || status.coreFault === CoreFault.None) continue;
        // The advice that follows the cause is for a real board.
        throw new InputError(`on node ${board.settings.id}, ${explainStatus(status).core.split(/;|, and/)[0]}`);
      }
      onSerial(board, bytes, timeS);
    });
  };
}
