import { existsSync } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import { MAX_ANCHORS } from "../base/layout/index.js";
import { counted } from "../base/numbers.js";
import type { Point } from "../base/types.js";
import { STANDARD_STREAM } from "../files/input.js";
import { MAX_IDS } from "../files/limits.js";
import { withOutput } from "../files/output.js";
import { formatNewSite } from "../files/site-template.js";
import { MIN_ROOM_SIDE_M } from "../site/suggested-layout.js";
import { integerParser } from "./options.js";
import { ask, isInteractive } from "./prompts.js";
import { printable, printWarning } from "./warnings.js";

const ANCHORS_FOR_3D = 4;
/** Beyond the radios' reach, so a larger number is more likely centimetres. */
const MAX_ROOM_SIDE_M = 200;

interface InitFlags {
  anchors?: number;
  tags?: number;
  room?: Point;
  output?: string;
}

const parseAnchors = integerParser(1, MAX_ANCHORS);
const parseTags = integerParser(1, MAX_IDS);

function parseRoom(text: string): Point {
  const sidesM = text.split(/[x×*]/i).map((side) => Number(side.replace(",", ".")));
  if (sidesM.length === 3 && sidesM.every((sideM) => sideM >= MIN_ROOM_SIDE_M && sideM <= MAX_ROOM_SIDE_M)) {
    return { xM: sidesM[0], yM: sidesM[1], zM: sidesM[2] };
  }
  throw new InvalidArgumentError(
    `Expected the width, depth and height in metres, each from ${MIN_ROOM_SIDE_M} to ${MAX_ROOM_SIDE_M}, such as 8x6x2.5.`,
  );
}

const isTaken = (path: string): boolean => path !== STANDARD_STREAM && existsSync(path);

function parseNewPath(path: string): string {
  if (isTaken(path)) throw new InvalidArgumentError("That file exists already; choose another name.");
  return path;
}

async function askForRest(flags: InitFlags): Promise<InitFlags> {
  // Whoever gave both counts knows the flags, and has left the room out on purpose.
  const asksForRoom = !flags.room && (flags.anchors === undefined || flags.tags === undefined);
  const anchors =
    flags.anchors ??
    (await ask({ message: "How many anchors? 3D takes 4, and 8 are better.", usual: "8", parse: parseAnchors }));
  const tags = flags.tags ?? (await ask({ message: "How many tags?", usual: "1", parse: parseTags }));
  const room = asksForRoom
    ? await ask({
        message: "How large is the room, in metres, as in 8x6x3? With that, the file suggests places for the anchors.",
        usual: "unknown",
        parse: (text) => (text === "unknown" ? undefined : parseRoom(text)),
      })
    : flags.room;
  const output =
    flags.output ??
    (process.stdout.isTTY
      ? await ask({ message: "Which file shall it be?", usual: "site.yaml", parse: parseNewPath })
      : undefined);
  return { anchors, tags, room, output };
}

async function init(flags: InitFlags): Promise<void> {
  if (flags.output !== undefined && isTaken(flags.output)) {
    throw new InputError(`${flags.output} exists already, and init never replaces a file; choose another name`);
  }
  const { anchors, tags, room, output = STANDARD_STREAM } = isInteractive ? await askForRest(flags) : flags;
  if (anchors === undefined || tags === undefined) {
    throw new UsageError("there is no terminal to ask on, so give --anchors N and --tags M");
  }
  await withOutput(output, [], (file) =>
    file.write(formatNewSite({ anchorCount: anchors, tagCount: tags, size: room })),
  );
  if (anchors < ANCHORS_FOR_3D) {
    printWarning({ code: "too-few-anchors", message: `a 3D position takes at least ${ANCHORS_FOR_3D} anchors` });
  }
  if (output === STANDARD_STREAM) return;
  console.error(
    `Wrote ${printable(output)}, with ${counted(anchors, "anchor")} and ${counted(tags, "tag")}. ` +
      `With the listener, that takes ${anchors + tags + 1} boards.`,
  );
  if (room) console.error("Its positions are suggestions, until you have mounted the anchors and surveyed them.");
  console.error('Next, "uwbloc node setup" flashes and configures the boards.');
}

export function define(command: Command): void {
  command
    .option("--anchors <n>", "how many anchors; their ids start at 1", parseAnchors)
    .option("--tags <n>", "how many tags; their ids start at 101", parseTags)
    .option("--room <WxDxH>", "the room's size in metres, such as 8x6x3, to suggest places for the anchors", parseRoom)
    .option("-o, --output <file>", "the new file (default: asked for, or else standard output)")
    .action(init);
}
