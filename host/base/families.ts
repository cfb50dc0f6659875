/** The families of ranging schemes, each of which has a core of its own. See docs/internals/core.md. */
import { Family } from "./layout/index.js";

export interface FamilyFacts {
  /** In assembly/. */
  folder: string;
  /** Its compiled core, from the package. */
  path: string;
  words: string;
}

/** By `Family`. */
export const FAMILIES: readonly FamilyFacts[] = Object.values({
  [Family.TwoWay]: { folder: "two-way", path: "build/core.wasm", words: "two-way ranging" },
  [Family.Tdoa]: { folder: "tdoa", path: "build/core-tdoa.wasm", words: "TDoA" },
  [Family.Passive]: { folder: "passive", path: "build/core-passive.wasm", words: "passive" },
  [Family.Peers]: { folder: "peers", path: "build/core-peers.wasm", words: "peers" },
});

export const familyOf = (settings: { family: number; beats: { beatUus: number } }): number =>
  settings.beats.beatUus > 0 ? Family.Tdoa : settings.family;
