/** Where positions are to go, whether they come from a log or from a live source. */
import type { Warn } from "../base/types.js";
import type { SolveOptions } from "../estimate/solve/estimator.js";
import type { FileFormat } from "../files/position-formats.js";
import type { Site } from "../site/schema.js";
import { Address } from "./address.js";
import { type Destinations, prepareDestinations } from "./destinations.js";
import { isChosen, type TagChoice } from "./tag-share.js";

export interface OutputChoice extends TagChoice {
  output?: string;
  format?: FileFormat;
  to?: string[];
  heading?: number;
}

export interface OutputJob {
  options: SolveOptions;
  site?: Site;
  inputs: readonly (string | undefined)[];
  warn: Warn;
}

export function expectedTags(choice: OutputChoice, { site }: OutputJob): string[] | undefined {
  const tags = (choice.tags ?? site?.tags.map(({ id }) => id))?.filter((tag) => isChosen(tag, choice));
  return tags?.length ? tags : undefined;
}

export function prepareChosen(
  choice: OutputChoice,
  addresses: readonly Address[],
  job: OutputJob,
): Promise<() => Destinations> {
  const headingDeg = choice.heading ?? job.site?.heading_deg ?? 0;
  const { options, warn } = job;
  return prepareDestinations(addresses, { headingDeg, twoD: !!options.twoD, tags: expectedTags(choice, job), warn });
}

export const addressesOf = (choice: OutputChoice): Address[] => (choice.to ?? []).map((url) => new Address(url));
