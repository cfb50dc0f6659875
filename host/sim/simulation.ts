/** A running scenario, seen from the host's end of the USB cable. */
import { sum } from "../base/numbers.js";
import type { Point, Position, Range, Warn } from "../base/types.js";
import type { RangeDecoder } from "../wire/ranges.js";
import type { Board, Engine, EngineFactory, World } from "./engine.js";
import type { Scenario } from "./scenario.js";
import { UsbLine } from "./usb-line.js";
import { createWasmEngine } from "./wasm-engine.js";
import { createWorld, withUnlistedTag } from "./world.js";

const TRUTH_RATE_HZ = 50;

export interface SimulationOptions {
  seed?: number;
  engine?: EngineFactory;
  warn?: Warn;
}

/**
 * What happened since the step before. `ranges` and `truth` are in the host's time, the clock of the board on USB. `serial`
 * is that board's alone, but `ranges` also has those of any other passive tags.
 */
export interface Step {
  serial: Uint8Array;
  ranges: Range[];
  truth: Position[];
}

export class Simulation {
  readonly scenario: Scenario;
  readonly world: World;
  readonly engine: Engine;
  readonly usbBoard: Board;
  readonly decoder: RangeDecoder;
  #timeS = 0;
  #serial: Uint8Array[] = [];
  #ranges: Range[] = [];
  #truthSamples = 0;
  /** Each passive tag has a line of its own. The first is the host's. */
  readonly #lines: Map<Board, UsbLine>;
  readonly #host: UsbLine;
  readonly #switches: { timeS: number; board: Board; isOn: boolean }[];

  constructor(scenario: Scenario, { seed = 1, engine = createWasmEngine, warn = () => {} }: SimulationOptions = {}) {
    this.scenario = withUnlistedTag(scenario);
    this.world = createWorld(this.scenario, seed);
    const { boards } = this.world;
    const { usb } = scenario.simulation;
    const onUsb = usb === undefined ? boards.filter((board) => board.settings.reportsOverUsb) : [this.board(usb)];
    // Every line would say the same of the anchors.
    this.#lines = new Map(onUsb.map((board, index) => [board, new UsbLine(board, index === 0 ? warn : () => {})]));
    [this.#host] = this.#lines.values();
    ({ board: this.usbBoard, decoder: this.decoder } = this.#host);
    this.engine = engine(this.world, (board, bytes, timeS) => this.#receive(board, bytes, timeS));
    const outages = scenario.simulation.boards.flatMap(({ id, off_s }) =>
      off_s.flatMap((span) => span.map((timeS, end) => ({ timeS, board: this.board(id), isOn: end === 1 }))),
    );
    this.#switches = [...boards.map((board) => ({ timeS: 0, board, isOn: true })), ...outages].sort(
      (a, b) => a.timeS - b.timeS,
    );
  }

  get timeS(): number {
    return this.#timeS;
  }

  /** All that have been decoded so far. */
  get rangeCount(): number {
    return sum([...this.#lines.values()].map(({ decoder }) => decoder.counters.ranges));
  }

  board(id: string): Board {
    const board = this.world.boards.find(({ settings }) => String(settings.id) === id);
    if (!board) throw new RangeError(`the scenario has no board with the id ${id}`);
    return board;
  }

  /** The true time at which the host's time was `hostS`. */
  trueTimeS(hostS: number): number {
    return this.#host.trueTimeS(hostS);
  }

  truthAt(id: string, hostS: number): Point {
    return this.board(id).positionAt(this.trueTimeS(hostS));
  }

  advanceTo(timeS: number): Step {
    while (this.#switches.length > 0 && this.#switches[0].timeS <= timeS) {
      const [{ timeS: switchS, board, isOn }] = this.#switches.splice(0, 1);
      this.engine.runUntil(switchS);
      this.engine.setPower(board, isOn);
    }
    this.engine.runUntil(timeS);
    this.#timeS = timeS;
    const step = { serial: Buffer.concat(this.#serial), ranges: this.#ranges, truth: this.#sampleTruth() };
    [this.#serial, this.#ranges] = [[], []];
    return step;
  }

  close(): void {
    this.engine.close();
  }

  #receive(board: Board, bytes: Uint8Array, timeS: number): void {
    const line = this.#lines.get(board);
    if (!line) return;
    const ranges = line.receive(bytes, timeS);
    if (line === this.#host) {
      this.#serial.push(bytes);
      this.#ranges.push(...ranges);
    } else if (line.hasTime && this.#host.hasTime) {
      for (const range of ranges)
        this.#ranges.push({ ...range, timeS: this.#host.lineTimeS(line.trueTimeS(range.timeS)) });
    }
  }

  #sampleTruth(): Position[] {
    const truth: Position[] = [];
    for (; this.#truthSamples / TRUTH_RATE_HZ <= this.decoder.latestS && this.#host.hasTime; this.#truthSamples++) {
      const timeS = this.#truthSamples / TRUTH_RATE_HZ;
      for (const { id } of this.scenario.tags) truth.push({ timeS, tag: id, ...this.truthAt(id, timeS) });
    }
    return truth;
  }
}
