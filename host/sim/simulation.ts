/** A running scenario, seen from the host's end of the USB cable. */
import { sum } from "../base/numbers.js";
import type { Point, Position, Range, Sample, Warn } from "../base/types.js";
import type { RangeDecoder } from "../wire/ranges.js";
import type { Board, Engine, EngineFactory, World } from "./engine.js";
import { Random } from "./random.js";
import type { Scenario } from "./scenario.js";
import { altitudeOf, SimulatedImu } from "./sensors.js";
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
 * What happened since the step before. `ranges`, `samples` and `truth` are in the host's time, the clock of the board on USB. `serial`
 * is that board's alone, but `ranges` also has those of any other passive tags.
 */
export interface Step {
  serial: Uint8Array;
  ranges: Range[];
  samples: Sample[];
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
  readonly #sampleCounts = { imu: 0, altitude: 0 };
  readonly #imus = new Map<string, SimulatedImu>();
  /** Apart from the radios' own, so that adding a sensor changes no range. */
  readonly #sensorRandom: Random;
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
    this.#sensorRandom = new Random(~seed);
    const { imu } = scenario.simulation;
    for (const { id, antenna_offset: antenna } of this.scenario.tags) {
      const board = this.board(id);
      if (imu)
        this.#imus.set(
          id,
          new SimulatedImu((timeS) => board.positionAt(timeS), imu, this.#sensorRandom.fork(), antenna),
        );
    }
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
    const board =
      this.world.boards.find(({ settings }) => String(settings.id) === id) ??
      (this.#host.ids.has(id) ? this.usbBoard : undefined);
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
    const step = {
      serial: Buffer.concat(this.#serial),
      ranges: this.#ranges,
      samples: this.#sampleSensors(),
      truth: this.#sampleTruth(),
    };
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

  #sampleSensors(): Sample[] {
    const { imu, altitude } = this.scenario.simulation;
    const samples: Sample[] = [];
    for (const timeS of this.#sampleTimesS("imu", imu?.rate_hz)) {
      for (const [tag, sensor] of this.#imus) samples.push({ timeS, tag, ...sensor.sampleAt(this.trueTimeS(timeS)) });
    }
    if (!altitude) return samples;
    for (const timeS of this.#sampleTimesS("altitude", altitude.rate_hz)) {
      for (const { id: tag } of this.scenario.tags) {
        samples.push({ timeS, tag, ...altitudeOf(this.truthAt(tag, timeS), altitude, this.#sensorRandom) });
      }
    }
    return samples;
  }

  *#sampleTimesS(sensor: Sample["sensor"], rateHz: number | undefined): Generator<number> {
    const counts = this.#sampleCounts;
    while (rateHz && this.#host.hasTime && counts[sensor] / rateHz <= this.decoder.latestS)
      yield counts[sensor]++ / rateHz;
  }

  #sampleTruth(): Position[] {
    const truth: Position[] = [];
    for (; this.#truthSamples / TRUTH_RATE_HZ <= this.decoder.latestS && this.#host.hasTime; this.#truthSamples++) {
      const timeS = this.#truthSamples / TRUTH_RATE_HZ;
      for (const { id } of this.scenario.tags) {
        const attitude = this.#imus.get(id)?.attitudeAt(this.trueTimeS(timeS));
        truth.push({ timeS, tag: id, ...this.truthAt(id, timeS), ...(attitude && { attitude }) });
      }
    }
    return truth;
  }
}
