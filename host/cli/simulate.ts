import type { Command } from "commander";
import { openRecording, type Recording } from "../formats/recording.js";
import { Scoreboard } from "../sim/scoreboard.js";
import { type SerialServer, serveSerial } from "../sim/serial-server.js";
import type { Step } from "../sim/simulation.js";
import { stopSignal } from "./interrupt.js";
import { integerParser } from "./options.js";
import {
  addSimulationOptions,
  describeRun,
  openSimulation,
  type SimulationFlags,
  trackSimulation,
} from "./simulation.js";

/** Long enough for every radio's clock to wrap. */
const DEFAULT_SECONDS = 20;

interface Flags extends SimulationFlags {
  out?: string;
  listen?: number;
}

async function simulate(scenario: string, flags: Flags): Promise<void> {
  const simulation = await openSimulation(scenario, flags);
  let server: SerialServer | undefined;
  let recording: Recording | undefined;
  try {
    const signal = stopSignal();
    if (flags.out !== undefined) recording = await openRecording(flags.out, simulation.scenario, [scenario]);
    if (flags.listen !== undefined) {
      server = await serveSerial(flags.listen, (bytes) => simulation.engine.writeSerial(simulation.usbBoard, bytes));
      console.error(`Serving the serial line on ${server.url}`);
    }
    const isLive = server !== undefined;
    const scoreboard = new Scoreboard(simulation);
    const onStep = async (step: Step): Promise<void> => {
      server?.write(step.serial);
      await recording?.write(step);
    };
    const seconds = flags.seconds ?? (isLive ? Infinity : DEFAULT_SECONDS);
    await trackSimulation(simulation, { seconds, isLive, signal }, onStep, [scoreboard]);
    recording?.commit();
    console.error(describeRun(simulation, scoreboard));
  } finally {
    recording?.discard();
    server?.close();
    simulation.close();
  }
}

export function addSimulateCommand(program: Command): void {
  addSimulationOptions(
    program.command("simulate").description("run a simulated site, and save or serve its serial line"),
  )
    .option("--out <folder>", "write ranges.csv, anchors.csv, truth.csv and capture.bin")
    .option(
      "--listen <port>",
      "serve the serial line on loopback TCP, in real time; 0 picks a port",
      integerParser(0, 0xffff),
    )
    .action(simulate);
}
