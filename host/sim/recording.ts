/** The folder that `simulate --out` writes. */
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { isPaired } from "../base/range-kind.js";
import type { Range } from "../base/types.js";
import { fileError } from "../files/input.js";
import { openOutput, type Output } from "../files/output.js";
import { anchorsWriter, rangesWriter, sensorWriter, type TableWriter, truthWriter } from "../files/writers.js";
import { anchorsOf } from "../site/schema.js";
import type { Scenario } from "./scenario.js";
import type { Step } from "./simulation.js";

export interface Recording {
  write(step: Step): Promise<void>;
  commit(): void;
  /** Does nothing after `commit`. */
  discard(): void;
}

export async function openRecording(folder: string, scenario: Scenario, inputs: string[]): Promise<Recording> {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw fileError(error, "write", folder);
  }
  const { paths } = scenario.calibration;
  const outputs: Output[] = [];
  const discard = (): void => outputs.forEach((output) => output.discard());
  const open = (name: string): Output =>
    outputs[outputs.push(openOutput(join(folder, name), [...inputs, ...paths])) - 1];
  try {
    await anchorsWriter(open("anchors.csv")).write(anchorsOf(scenario));
    // These keep solve from applying the boards' calibration again.
    const applied = paths.length > 0 ? (["delay_ticks", "bias_calibrated"] as const) : [];
    const rangesFile = open("ranges.csv");
    const tables = new Map<Range["kind"], TableWriter<Range>>();
    // A table holds one kind. If the radio mode changes during the run, the later kind gets a file of its own.
    const addTable = (first: Range): void => {
      const output = tables.size === 0 ? rangesFile : open(`ranges-${first.kind ?? "two-way"}.csv`);
      const optional = isPaired(first) ? [] : (["rx_power_dbm", "fp_power_dbm", ...applied] as const);
      tables.set(first.kind, rangesWriter(output, optional, first.kind));
    };
    const truth = truthWriter(open("truth.csv"), scenario.simulation.imu !== undefined);
    const sensors = (["imu", "altitude"] as const)
      .filter((sensor) => scenario.simulation[sensor])
      .map((sensor) => ({ sensor, table: sensorWriter(open(`${sensor}.csv`), sensor) }));
    const capture = open("capture.bin");
    return {
      async write(step) {
        for (const range of step.ranges) if (!tables.has(range.kind)) addTable(range);
        for (const [kind, table] of tables) await table.write(step.ranges.filter((range) => range.kind === kind));
        for (const { sensor, table } of sensors)
          await table.write(step.samples.filter((each) => each.sensor === sensor));
        await truth.write(step.truth);
        await capture.write(step.serial);
      },
      commit: () => outputs.forEach((output) => output.commit()),
      discard,
    };
  } catch (error) {
    discard();
    throw error;
  }
}
