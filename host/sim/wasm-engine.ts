/** The `wasm` engine: each board is an instance of the compiled core on an ideal radio, and takes no time to think. */
import { crc32 } from "../base/crc32.js";
import { InputError } from "../base/errors.js";
import { familyOf } from "../base/families.js";
import {
  Command,
  CommandResult,
  MAX_FRAME_BYTES,
  MessageType,
  ReplyMessage,
  SERIAL_BUFFER_BYTES,
} from "../base/layout/index.js";
import { builtInCore } from "../core/module.js";
import { CoreNode, type CoreResult } from "../core/node.js";
import { BITS_PER_SERIAL_BYTE } from "../site/schedule.js";
import { encodeMessage, WireDecoder } from "../wire/framing.js";
import type { Board, Engine, SerialListener, World } from "./engine.js";
import { EventQueue } from "./event-queue.js";
import { IdealRadio } from "./ideal-radio.js";

const HEALTH_PERIOD_S = 1;
/** More than a board could serve. Here a wake takes no time, so deadlines that are always due would stop the clock. */
const MAX_WAKES_PER_PERIOD = 100_000;

/** One board from power-on to power-off. */
class RunningBoard {
  readonly radio: IdealRadio;
  readonly #core: CoreNode;
  readonly #session: number;
  readonly #commands = new WireDecoder(() => {});
  #sequence = 0;
  #lineFreeAtS = 0;
  #wakeAtTicks?: number;
  #wakeCount = 0;
  #wakesInPeriod = 0;
  #isOn = true;

  constructor(
    core: WebAssembly.Module,
    world: World,
    private readonly board: Board,
    private readonly events: EventQueue,
    private readonly onSerial: SerialListener,
  ) {
    this.#session = world.random.u32() & 0xffff;
    this.#core = new CoreNode(core, board.settings, crc32(board.chipId));
    this.radio = new IdealRadio(world, board, events, (frame, { stampTicks, quality }) =>
      this.#carryOut(this.#core.receive(stampTicks, frame, quality)),
    );
    this.#carryOut(this.#core.start(this.radio.nowTicks, board.sensors));
    this.#reportHealth();
  }

  switchOff(): void {
    this.#isOn = false;
    this.radio.switchOff();
  }

  /** Other commands are the firmware's business, and get no answer. */
  readSerial(bytes: Uint8Array): void {
    for (const { type, session, sequence, payload } of this.#commands.push(bytes)) {
      if (type !== Command.ToCore || payload.length > MAX_FRAME_BYTES) continue;
      this.#carryOut(this.#core.command(this.radio.nowTicks, payload));
      this.#writeMessage(MessageType.Reply, ReplyMessage.encode({ session, sequence, result: CommandResult.Done }));
    }
  }

  #at(timeS: number, action: () => void): void {
    this.events.at(timeS, () => this.#isOn && action());
  }

  #reportHealth(): void {
    this.#wakesInPeriod = 0;
    this.#carryOut(this.#core.health(this.radio.nowTicks, this.board.sensors));
    this.#at(this.events.nowS + HEALTH_PERIOD_S, () => this.#reportHealth());
  }

  #carryOut({ send, message, wakeAtTicks }: CoreResult): void {
    if (send) this.radio.send(send.frame, send.atTicks);
    if (message) this.#writeMessage(message.type, message.payload);
    if (wakeAtTicks === this.#wakeAtTicks) return;
    this.#wakeAtTicks = wakeAtTicks;
    const wake = ++this.#wakeCount;
    if (wakeAtTicks === undefined) return;
    this.#at(this.radio.timeOf(wakeAtTicks), () => {
      if (wake !== this.#wakeCount) return;
      if (++this.#wakesInPeriod > MAX_WAKES_PER_PERIOD) {
        throw new InputError(`the core of node ${this.board.settings.id} asks to be woken again at once, without end`);
      }
      this.#wakeAtTicks = undefined;
      this.#carryOut(this.#core.wake(this.radio.nowTicks));
    });
  }

  #writeMessage(type: number, payload: Uint8Array): void {
    const bytes = encodeMessage({ type, session: this.#session, sequence: this.#sequence++ & 0xffff }, payload);
    const byteS = BITS_PER_SERIAL_BYTE / this.board.settings.baud;
    const doneS = Math.max(this.#lineFreeAtS, this.events.nowS) + bytes.length * byteS;
    if (doneS - this.events.nowS > SERIAL_BUFFER_BYTES * byteS) return;
    this.#lineFreeAtS = doneS;
    this.#at(doneS, () => this.onSerial(this.board, bytes, doneS));
  }
}

/** Without a `core`, each board runs the built-in one that its settings name. */
export function createWasmEngine(world: World, onSerial: SerialListener, core?: WebAssembly.Module): Engine {
  const events = new EventQueue();
  const running = new Map<Board, RunningBoard>();
  for (const board of world.boards) world.air.attach(board, (arrival) => running.get(board)?.radio.hear(arrival));
  return {
    runUntil: (timeS) => events.runUntil(timeS),
    setPower(board, isOn) {
      if (isOn === running.has(board)) return;
      running.get(board)?.switchOff();
      const module = core ?? builtInCore(familyOf(board.settings));
      if (isOn) running.set(board, new RunningBoard(module, world, board, events, onSerial));
      else running.delete(board);
    },
    writeSerial: (board, bytes) => running.get(board)?.readSerial(bytes),
    close: () => running.clear(),
  };
}
