import { type Estimator, runPipeline, type Sink, type Source } from "../base/pipeline.js";
import type { Reading } from "../base/types.js";
import type { Writer } from "../files/output.js";
import { formatOf, openPositions } from "../files/position-formats.js";
import { addressesOf, fileContentsOf, type OutputChoice, type OutputJob, prepareChosen } from "./output-choice.js";

/** Runs a log into `output`, if there is one, and in real time to each address. Returns a summary of each address. */
export async function solveToOutputs(
  pipeline: { source: Source<Reading>; estimator: Estimator; sinks: readonly Sink[] },
  output: Writer | undefined,
  choice: OutputChoice,
  job: OutputJob,
): Promise<string[]> {
  const addresses = addressesOf(choice);
  const ofRanges = addresses.find((address) => address.text("send") === "ranges");
  if (ofRanges) throw ofRanges.mistake("only track publishes ranges");
  const format = choice.format ?? formatOf(choice.output);
  const file = output && (await openPositions(output, format, fileContentsOf(choice, job)));
  const destinations = (await prepareChosen(choice, addresses, job))();
  try {
    const sinks = [...(file ? [file] : []), ...pipeline.sinks, destinations.paced()];
    await runPipeline(pipeline.source, pipeline.estimator, sinks);
    await file?.end?.();
  } finally {
    await destinations.close();
  }
  return destinations.summaries;
}
