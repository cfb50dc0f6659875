// Lets the host run logs through the anchors' own bank. The host grows the memory and lays one bank a link in it.
import { OBSTRUCTED_VARIANCE_FACTOR } from "../layout";
import { Bank } from "./bank";

export { BANK_BYTES } from "./bank";

/** Updates the bank at `address` and returns its filtered range. */
export function replayRange(address: usize, kind: i32, rangeM: f32, elapsedS: f32, isObstructed: bool): f32 {
  const bank = changetype<Bank>(address);
  bank.update(kind, rangeM, elapsedS, isObstructed ? <f32>OBSTRUCTED_VARIANCE_FACTOR : 1);
  return bank.rangeM;
}

export function replayLeadingMember(address: usize): i32 {
  return changetype<Bank>(address).leadingMember;
}

export function replayVariance(address: usize): f32 {
  return changetype<Bank>(address).varianceM2;
}
