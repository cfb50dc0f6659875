import { type Command, Option } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import { readImage } from "../boards/usb/image.js";
import { createCalibratedEstimator } from "../estimate/calibrate/apply.js";
import { readKey } from "../files/key.js";
import { openOutput, type Output } from "../files/output.js";
import { failingOnCoreFault } from "../sim/core-watch.js";
import { createFirmwareEngine } from "../sim/firmware/engine.js";
import { PcapWriter } from "../sim/pcap.js";
import { HardwareFault } from "../sim/radio-port.js";
import { openRecording, type Recording } from "../sim/recording.js";
import { readScenario } from "../sim/scenario-file.js";
import { Scoreboard } from "../sim/scoreboard.js";
import { altitudeSchema, imuSchema } from "../sim/sensors.js";
import { type SerialServer, serveSerial } from "../sim/serial-server.js";
import { Simulation, type Step } from "../sim/simulation.js";
import { solveOptionsOf, trackSimulation } from "../sim/tracking.js";
import { radioWarnings } from "../site/radio-mode.js";
import { stopSignal } from "./interrupt.js";
import { integerParser, repeated } from "./options.js";
import { showProgress } from "./progress.js";
import {
  addSimulationOptions,
  chosenScenario,
  coreOf,
  describeRun,
  type SimulationFlags,
  wasmEngineWith,
} from "./simulation.js";
import { printNews, printWarning as warn } from "./warnings.js";

/** Long enough for every radio's clock to wrap. */
const DEFAULT_SECONDS = 20;

interface Flags extends SimulationFlags {
  engine: "wasm" | "firmware";
  out?: string;
  pcap?: string;
  listen?: number;
  follow?: string[];
  key?: string;
  imu?: boolean;
  altitude?: boolean;
  image?: string;
}

async function simulate(scenario: string, flags: Flags): Promise<void> {
  // TCP has no baud rate to get wrong.
  const lineBaud = flags.listen === undefined ? undefined : "any";
  const site = await readScenario(scenario, warn);
  if (flags.imu) site.simulation.imu ??= imuSchema.parse({});
  if (flags.altitude) site.simulation.altitude ??= altitudeSchema.parse({});
  if (flags.follow && site.simulation.imu)
    throw new UsageError("a vehicle that is followed has its own IMU; take it with track --imu");
  const core = await coreOf(flags, site);
  if (flags.key !== undefined && flags.engine !== "firmware") throw new UsageError("--key needs --engine firmware");
  const key = flags.key === undefined ? undefined : readKey(flags.key);
  if (flags.image !== undefined && flags.engine !== "firmware") throw new UsageError("--image needs --engine firmware");
  const image = flags.image === undefined ? undefined : readImage(flags.image).bytes;
  radioWarnings(site.radio).forEach(warn);
  const firmware = createFirmwareEngine({ lineBaud, core: core?.bytes, key, image });
  const engine = flags.engine === "wasm" ? wasmEngineWith(core) : core ? failingOnCoreFault(firmware) : firmware;
  const simulation = new Simulation(site, { seed: flags.seed, engine, warn });
  const inputs = [scenario, flags.core, flags.key, flags.image].filter((path) => path !== undefined);
  let server: SerialServer | undefined;
  let recording: Recording | undefined;
  let pcapFile: Output | undefined;
  let stopFollowing: (() => Promise<void>) | undefined;
  try {
    const signal = stopSignal();
    if (flags.follow) {
      const { followVehicles } = await import("../sim/follow.js");
      stopFollowing = await followVehicles(simulation, flags.follow, { warn, say: printNews });
    }
    if (flags.out !== undefined) recording = await openRecording(flags.out, simulation.scenario, inputs);
    if (flags.pcap !== undefined)
      pcapFile = openOutput(flags.pcap, [...inputs, ...simulation.scenario.calibration.paths]);
    const pcap = pcapFile && new PcapWriter(pcapFile);
    if (pcap) simulation.world.air.onTransmit = (transmission) => pcap.add(transmission);
    if (flags.listen !== undefined) {
      server = await serveSerial(flags.listen, (bytes) => simulation.engine.writeSerial(simulation.usbBoard, bytes));
      console.error(`Serving the serial line on ${server.url}`);
    }
    const isLive = server !== undefined || flags.follow !== undefined;
    const seconds = flags.seconds ?? (isLive ? Infinity : DEFAULT_SECONDS);
    const scoreboard = new Scoreboard(simulation);
    const onStep = async (step: Step): Promise<void> => {
      if (seconds < Infinity) showProgress("Simulating", simulation.timeS / seconds);
      server?.write(step.serial);
      await recording?.write(step);
      await pcap?.flush(simulation.timeS);
    };
    const estimator = createCalibratedEstimator(solveOptionsOf(simulation, warn));
    await trackSimulation(simulation, { seconds, isLive, signal }, onStep, [scoreboard], estimator);
    await pcap?.flush(Infinity);
    recording?.commit();
    pcapFile?.commit();
    console.error(describeRun(simulation, scoreboard));
  } finally {
    recording?.discard();
    pcapFile?.discard();
    server?.close();
    simulation.close();
    await stopFollowing?.();
  }
}

function explainFault(error: unknown): never {
  throw error instanceof HardwareFault ? new InputError(`hardware fault: ${error.message}`) : error;
}

export function define(command: Command): void {
  addSimulationOptions(command)
    .addOption(
      new Option("--engine <name>", "run the core alone, or the whole firmware on emulated boards")
        .choices(["wasm", "firmware"])
        .default("wasm"),
    )
    .option("--image <file>", "run this firmware image on the emulated boards, in place of the built-in one")
    .option("--key <file>", "give every emulated board this key, to try changes by radio")
    .option("--out <folder>", "write ranges.csv, anchors.csv, truth.csv and capture.bin")
    .option("--imu", "give every tag an IMU, and fuse it; --out adds imu.csv")
    .option("--altitude", "give every tag an altitude sensor, and fuse it; --out adds altitude.csv")
    .option("--pcap <file>", "write every radio frame as a packet capture, for Wireshark")
    .option(
      "--listen <port>",
      "serve the serial line on loopback TCP, in real time; 0 picks a port",
      integerParser(0, 0xffff),
    )
    .option("--follow <url>", "move a tag with this SITL vehicle, in real time; may be repeated", repeated)
    .action((scenario: string | undefined, flags: Flags) =>
      simulate(chosenScenario(scenario, flags), flags).catch(explainFault),
    );
}
