/** `track --from`: a solver for the ranges that listeners publish. */
import { InputError } from "../errors.js";
import { Address } from "../outputs/address.js";
import type { TagChoice } from "../outputs/tag-share.js";
import type { Estimator } from "../pipeline.js";
import type { LiveOutputs } from "./outputs.js";
import { printable } from "./warnings.js";

/** Runs until `stop` aborts, and returns the source's lines of the summary. */
export async function trackFromBroker(
  url: string,
  choice: TagChoice,
  outputs: LiveOutputs,
  solver: Estimator,
  stop: AbortSignal,
): Promise<string[]> {
  const address = new Address(url);
  const { RangeSubscriber } = await import("../outputs/range-subscriber.js");
  const subscriber = new RangeSubscriber(address, choice, outputs.warn);
  const { estimator, sinks } = outputs.start(solver);
  await subscriber.run(estimator, sinks, stop, () => {
    console.error(`tracking on ${printable(address.name)}; Ctrl-C stops`);
  });
  if (!subscriber.hasRanges) throw new InputError(`no range came from ${address.name} (${subscriber.summary})`);
  return [subscriber.summary];
}
