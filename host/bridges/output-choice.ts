/** Where positions are to go, whether they come from a log or from a live source. */
import { UsageError } from "../base/errors.js";
import { givesVelocity, type SolveOptions } from "../estimate/solve/estimator.js";
import { type FileContents, type FileFormat, formatOf } from "../files/position-formats.js";
import { messageNamesIn } from "../files/ros/messages.js";
import type { Site } from "../site/schema.js";
import { Address } from "./address.js";
import type { Setting } from "./destination.js";
import { type Destinations, prepareDestinations } from "./destinations.js";
import type { SensorChoice } from "./sensor.js";
import { isChosen, type TagChoice } from "./tag-share.js";

export interface OutputChoice extends TagChoice, SensorChoice {
  output?: string;
  format?: FileFormat;
  /** Names between commas. */
  mcapMessages?: string;
  to?: string[];
  heading?: number;
}

export interface OutputJob extends Pick<Setting, "warn" | "say" | "showAutopilot"> {
  options: SolveOptions;
  site?: Site;
  inputs: readonly (string | undefined)[];
}

export function expectedTags(choice: OutputChoice, { site }: OutputJob): string[] | undefined {
  const tags = (choice.tags ?? site?.tags.map(({ id }) => id))?.filter((tag) => isChosen(tag, choice));
  return tags?.length ? tags : undefined;
}

export function fileContentsOf(
  { mcapMessages, format, output, imu }: OutputChoice,
  { options }: OutputJob,
): FileContents {
  const mistake = (message: string): Error => new UsageError(`--mcap-messages: ${message}`);
  if (mcapMessages !== undefined && (format ?? formatOf(output)) !== "mcap") throw mistake("add -o FILE.mcap");
  const withVelocity = givesVelocity(options.method);
  return {
    withVelocity,
    withAttitude: imu !== undefined,
    anchors: options.anchors,
    rosMessages: messageNamesIn(mcapMessages, withVelocity, mistake),
  };
}

export function prepareChosen(
  choice: OutputChoice,
  addresses: readonly Address[],
  job: OutputJob,
): Promise<() => Destinations> {
  const headingDeg = choice.heading ?? job.site?.heading_deg ?? 0;
  const { options, site, warn, say, showAutopilot } = job;
  if (options.relative && (choice.tags || choice.share)) {
    throw new UsageError(
      "relative positions need every node's ranges, so leave out --tags and --share; tag= in a URL picks what is sent",
    );
  }
  return prepareDestinations(addresses, {
    headingDeg,
    origin: site?.origin,
    anchors: options.anchors,
    twoD: !!options.twoD,
    hasVelocity: givesVelocity(options.method),
    isUnanchored: !!options.relative && options.anchors.length < 3,
    hasAttitude: choice.imu !== undefined,
    tags: expectedTags(choice, job),
    ...{ warn, say, showAutopilot },
  });
}

export const addressesOf = (choice: OutputChoice): Address[] => (choice.to ?? []).map((url) => new Address(url));
