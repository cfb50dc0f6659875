/** What became of a node's update, in words. */
import { CoreFault, type StateAnswer, UpdateOutcome } from "../../base/layout/index.js";
import type { RecordOf } from "../../base/layout/struct.js";
import { nameOf } from "../../wire/status.js";
import type { ManagedNode } from "./gateway.js";

export type NodeState = RecordOf<typeof StateAnswer>;

export interface NodeResult {
  /** Only the id is known of a node that was not heard. */
  node: ManagedNode | { id: string };
  isDone: boolean;
  text: string;
}

export const NO_KEY = 'it has no key, so changes by radio are off; give it one over USB with "uwbloc node key"';
export const WRONG_KEY =
  'it has another key; give the right file to --key, or set its key over USB with "uwbloc node key"';
export const NOT_HEARD = "not heard; check its power, and that the board on USB is within its reach";
export const LOST = "it stopped answering; unless it was confirmed, it goes back to what it had by itself";
export const OTHERS_FAILED = "went back to what it had, as another node failed";

const FAULTS: Record<keyof typeof CoreFault, string> = {
  None: "failed",
  Invalid: "could not be compiled",
  OutOfMemory: "did not fit the RAM",
  WrongInterface: "has the wrong interface",
  BadOutput: "gave an address or a length out of bounds",
  Trap: "trapped",
  Endless: "looped without end",
  StackOverflow: "ran out of stack",
  LacksScheme: "lacks the node's scheme",
};

const OUTCOMES: Record<Exclude<keyof typeof UpdateOutcome, "Faulted">, string> = {
  None: "it restarted before it was confirmed",
  Kept: "another update took its place",
  Withdrawn: "another update took its place",
  Incomplete: "part of the update never arrived",
  Altered: "what arrived was not what was signed",
  InvalidSettings: "it finds the settings invalid",
  FlashFailed: "it could not write its flash",
  Unconfirmed: "its trial ran out before it was confirmed",
};

/** Why a node that should be receiving, or on trial, is not. */
export function explainFailure({ outcome, fault }: NodeState): string {
  const name = nameOf(UpdateOutcome, outcome) as keyof typeof UpdateOutcome | undefined;
  const reason =
    name === "Faulted"
      ? `the core ${FAULTS[(nameOf(CoreFault, fault) ?? "None") as keyof typeof CoreFault]}`
      : name
        ? OUTCOMES[name]
        : `outcome ${outcome}, which this uwbloc does not know`;
  return `${reason}; it went back to what it had`;
}
