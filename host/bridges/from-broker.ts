/** A solver for the ranges that listeners publish. */
import { InputError } from "../base/errors.js";
import type { Estimator } from "../base/pipeline.js";
import { Address } from "./address.js";
import type { LiveOutputs } from "./live-outputs.js";
import type { TagChoice } from "./tag-share.js";

/** Runs until `stop` aborts, and returns the source's lines of the summary. */
export async function trackFromBroker(
  url: string,
  choice: TagChoice,
  outputs: LiveOutputs,
  solver: Estimator,
  { stop, onConnected }: { stop: AbortSignal; onConnected(name: string): void },
): Promise<string[]> {
  const address = new Address(url);
  const { RangeSubscriber } = await import("./range-subscriber.js");
  const subscriber = new RangeSubscriber(address, choice, outputs.warn);
  const { estimator, sinks, samples } = outputs.start(solver);
  await subscriber.run(estimator, sinks, stop, () => onConnected(address.name), samples);
  if (!subscriber.hasRanges) throw new InputError(`no range came from ${address.name} (${subscriber.summary})`);
  return [subscriber.summary];
}
