/** The `firmware` engine: each board runs the real image on an emulated Cortex-M4. See docs/internals/emulator.md. */
import { existsSync, readFileSync } from "node:fs";
import { InputError } from "../../base/errors.js";
import { DEFAULT_BAUD } from "../../base/layout/index.js";
import { packagePath } from "../../base/paths.js";
import { Dw1000 } from "../dw1000/chip.js";
import type { Board, Engine, SerialListener, World } from "../engine.js";
import { EventQueue } from "../event-queue.js";
import type { RadioPort } from "../radio-port.js";
import { EmulatedBoard, type Timeline, type Wiring } from "./emulated-board.js";
import { Microcontroller, Port } from "./microcontroller.js";
import { provision, type Provisions } from "./provision.js";

const IMAGE_PATH = "build/firmware/uwbloc.bin";
/** The internal oscillator is good to about 1 %; slow is the side that misses deadlines. */
const USUAL_HSI_ERROR = -0.01;

export interface BoardOptions extends Provisions {
  /** The contents of flash from 0x08000000. By default, the built firmware. */
  image?: Uint8Array;
  /** False leaves the rest of the flash erased. */
  isProvisioned?: boolean;
  /** False: the ST-LINK's clock does not reach the processor. */
  hasHse?: boolean;
  pllLocks?: boolean;
  /** As a fraction. */
  hsiError?: number;
  /** What TIM2 counts from, in place of zero. */
  timerStart?: number;
  /** A mask of the pins of port C that are switched to ground. */
  closedSwitches?: number;
  /** The rate at the host's end: by default, the one in the board's settings. */
  lineBaud?: number | "any";
}

export interface FirmwareOptions extends BoardOptions {
  /** Laid over the others. */
  perBoard?: (board: Board) => BoardOptions | undefined;
}

export type RadioFactory<Radio extends RadioPort> = (world: World, board: Board, events: EventQueue) => Wiring<Radio>;

function builtImage(): Uint8Array {
  const path = packagePath(IMAGE_PATH);
  if (!existsSync(path)) throw new InputError(`there is no firmware image at ${path}: run "npm run build:firmware"`);
  return readFileSync(path);
}

function wireDw1000(world: World, board: Board, events: EventQueue): Wiring<Dw1000> {
  const radio = new Dw1000(world, board, events);
  const { faults } = radio;
  const isUnwired = (): boolean => faults.isResetCut || faults.spi === "ones" || faults.spi === "zeros";
  // The chip holds RSTn low itself until it has started.
  return { radio, resetLevel: () => (isUnwired() ? undefined : radio.state !== "off") };
}

export class FirmwareEngine<Radio extends RadioPort = Dw1000> implements Engine {
  /** Sees the serial line of every board, as the listener that the engine was made with does. */
  onAnySerial?: SerialListener;
  readonly #timeline: Timeline = { events: new EventQueue(), horizonS: 0 };
  readonly #boards = new Map<Board, EmulatedBoard<Radio>>();

  constructor(
    world: World,
    private readonly onSerial: SerialListener,
    options: FirmwareOptions,
    createRadio: RadioFactory<Radio>,
  ) {
    try {
      for (const board of world.boards) {
        const wiring = createRadio(world, board, this.#timeline.events);
        this.#add(board, wiring, world.random.u32(), { ...options, ...options.perBoard?.(board) });
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** A board's hardware: its radio, flash, reset button and counts. */
  hardware(board: Board): EmulatedBoard<Radio> {
    const hardware = this.#boards.get(board);
    if (!hardware) throw new RangeError(`board ${board.settings.id} is not part of this run`);
    return hardware;
  }

  runUntil(timeS: number): void {
    this.#timeline.horizonS = timeS;
    this.#timeline.events.runUntil(timeS);
    const messages = [...this.#boards].flatMap(([board, hardware]) =>
      hardware.takeMessages().map((message) => ({ board, ...message })),
    );
    for (const message of messages.sort((a, b) => a.timeS - b.timeS)) {
      this.onAnySerial?.(message.board, message.bytes, message.timeS);
      this.onSerial(message.board, message.bytes, message.timeS);
    }
  }

  setPower(board: Board, isOn: boolean): void {
    this.hardware(board).setPower(isOn);
  }

  writeSerial(board: Board, bytes: Uint8Array): void {
    this.hardware(board).writeSerial(bytes);
  }

  close(): void {
    for (const { mcu } of this.#boards.values()) mcu.close();
  }

  #add(board: Board, wiring: Wiring<Radio>, seed: number, options: BoardOptions): void {
    const { image = builtImage(), isProvisioned = true, hasHse = true, pllLocks = true } = options;
    const mcu = new Microcontroller(image, board.chipId, seed);
    const hardware = new EmulatedBoard(String(board.settings.id), mcu, wiring, this.#timeline);
    this.#boards.set(board, hardware);
    mcu.set(Port.CyclesPerInstruction, board.silicon.cyclesPerInstruction);
    mcu.set(Port.HasErrata, Number(board.silicon.hasErrata));
    // A board is configured in good health; its faults appear afterwards.
    mcu.set(Port.HasHse, 1);
    mcu.set(Port.PllLocks, 1);
    if (isProvisioned) provision(mcu, board.settings, options);
    mcu.set(Port.HasHse, Number(hasHse));
    mcu.set(Port.PllLocks, Number(pllLocks));
    mcu.set(Port.HsiError, options.hsiError ?? USUAL_HSI_ERROR);
    mcu.set(Port.TimerStart, options.timerStart ?? 0);
    mcu.set(Port.ClosedSwitches, options.closedSwitches ?? 0);
    hardware.setLineBaud(options.lineBaud ?? (isProvisioned ? board.settings.baud : DEFAULT_BAUD));
  }
}

export function createFirmwareEngine(
  options: FirmwareOptions = {},
): (world: World, onSerial: SerialListener) => FirmwareEngine {
  return (world, onSerial) => new FirmwareEngine(world, onSerial, options, wireDw1000);
}
