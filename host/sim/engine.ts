/** What the simulator asks of an engine, the part that stands in for the boards. */
import type { Sensors } from "../core/node.js";
import type { NodeSettings } from "../site/node-settings.js";
import type { Air, Antenna } from "./air.js";
import type { Random } from "./random.js";
import type { ReceiverModel } from "./receiver.js";

/** How a board's chips fall short of ideal ones. Only the `firmware` engine has chips. */
export interface Silicon {
  cyclesPerInstruction: number;
  /** Whether firmware that ignores the chips' known faults is punished for it. */
  hasErrata: boolean;
  /** What the radio's counter gains when a delayed send leaves, as a share of how long it was armed. */
  launchGain: number;
  gainsBeforeMarker: boolean;
}

export interface Board extends Antenna {
  /** What it was configured with before the run. */
  settings: NodeSettings;
  /** The processor's 96-bit unique id. */
  chipId: Uint8Array;
  sensors: Sensors;
  silicon: Silicon;
}

export interface World {
  air: Air;
  receiver: ReceiverModel;
  boards: Board[];
  random: Random;
}

/** Bytes that a board has put on its serial line, with the time at which the last of them was complete. */
export type SerialListener = (board: Board, bytes: Uint8Array, timeS: number) => void;

/** Every board starts switched off. The other calls act at the time that the last `runUntil` reached. */
export interface Engine {
  runUntil(timeS: number): void;
  setPower(board: Board, isOn: boolean): void;
  writeSerial(board: Board, bytes: Uint8Array): void;
  close(): void;
}

export type EngineFactory = (world: World, onSerial: SerialListener) => Engine;
