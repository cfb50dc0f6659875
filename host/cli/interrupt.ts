import { STOP_SIGNALS } from "../files/output.js";
import { endProgress } from "./progress.js";

/** Aborts on Ctrl-C or the like, for a command that finishes its files before it exits. */
export function stopSignal(): AbortSignal {
  // Such a run is open-ended, unless the command says how far it has come.
  endProgress();
  const controller = new AbortController();
  // Not `once`: npm passes a Ctrl-C on to its child, which so gets two.
  for (const signal of STOP_SIGNALS) process.on(signal, () => controller.abort());
  return controller.signal;
}
