/** A running scenario, seen from the host's end of the USB cable. */
import type { Point, Position, Range, Warn } from "../base/types.js";
import { RangeDecoder } from "../wire/ranges.js";
import type { Board, Engine, EngineFactory, World } from "./engine.js";
import type { Scenario } from "./scenario.js";
import { createWasmEngine } from "./wasm-engine.js";
import { createWorld } from "./world.js";

const TRUTH_RATE_HZ = 50;

export interface SimulationOptions {
  seed?: number;
  engine?: EngineFactory;
  warn?: Warn;
}

/** What happened since the step before. `ranges` and `truth` are in the host's time, the clock of the board on USB. */
export interface Step {
  serial: Uint8Array;
  ranges: Range[];
  truth: Position[];
}

export class Simulation {
  readonly world: World;
  readonly engine: Engine;
  readonly usbBoard: Board;
  readonly decoder: RangeDecoder;
  #timeS = 0;
  #serial: Uint8Array[] = [];
  #ranges: Range[] = [];
  #truthSamples = 0;
  #reboots = 0;
  /** How far the host's time is behind the USB board's crystal; unknown until that board has spoken. */
  #hostLagS = Infinity;
  readonly #switches: { timeS: number; board: Board; isOn: boolean }[];

  constructor(
    readonly scenario: Scenario,
    { seed = 1, engine = createWasmEngine, warn = () => {} }: SimulationOptions = {},
  ) {
    this.world = createWorld(scenario, seed);
    const { boards } = this.world;
    this.usbBoard = boards.find((board) => board.settings.reportsOverUsb) as Board;
    this.decoder = new RangeDecoder(warn);
    this.engine = engine(this.world, (board, bytes, timeS) => board === this.usbBoard && this.#receive(bytes, timeS));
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

  board(id: string): Board {
    const board = this.world.boards.find(({ settings }) => String(settings.id) === id);
    if (!board) throw new RangeError(`the scenario has no board with the id ${id}`);
    return board;
  }

  /** The true time at which the host's time was `hostS`. */
  trueTimeS(hostS: number): number {
    return (hostS + this.#hostLagS) / this.usbBoard.crystal.rate;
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

  #receive(bytes: Uint8Array, timeS: number): void {
    const { health } = this.decoder;
    this.#serial.push(bytes);
    this.#ranges.push(...this.decoder.push(bytes));
    if (this.decoder.health === health) return;
    const { reboots } = this.decoder.counters;
    if (reboots !== this.#reboots) this.#hostLagS = Infinity;
    this.#reboots = reboots;
    // The message that was quickest to arrive says best where the board's clock stands.
    this.#hostLagS = Math.min(this.#hostLagS, timeS * this.usbBoard.crystal.rate - this.decoder.latestS);
  }

  #sampleTruth(): Position[] {
    const truth: Position[] = [];
    for (
      ;
      this.#truthSamples / TRUTH_RATE_HZ <= this.decoder.latestS && this.#hostLagS < Infinity;
      this.#truthSamples++
    ) {
      const timeS = this.#truthSamples / TRUTH_RATE_HZ;
      for (const { id } of this.scenario.tags) truth.push({ timeS, tag: id, ...this.truthAt(id, timeS) });
    }
    return truth;
  }
}
