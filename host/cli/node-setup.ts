import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../base/errors.js";
import { Family } from "../base/layout/index.js";
import { counted } from "../base/numbers.js";
import { describeNode } from "../boards/listing.js";
import { baudRatesFrom } from "../boards/port/baud.js";
import { connectorFor } from "../boards/port/line.js";
import { withBoard } from "../boards/usb/client.js";
import { checkDrive } from "../boards/usb/drives.js";
import { type Image, readImage } from "../boards/usb/image.js";
import { onceThere, pileFor } from "../boards/usb/pile.js";
import { readKey } from "../files/key.js";
import { readUnsurveyedSite } from "../files/site.js";
import { familyOfSite } from "../site/family.js";
import type { NodeSettings } from "../site/node-settings.js";
import type { UnsurveyedSite } from "../site/schema.js";
import { isOnAir } from "../wire/status.js";
import { configureOverUsb } from "./node-configure.js";
import { chooseDrives, FLASH_TIMEOUT_S, flashBoards } from "./node-flash.js";
import { parseIds } from "./node-remote.js";
import { timeoutOption } from "./options.js";
import { showProgress } from "./progress.js";
import { ask, Cancelled } from "./prompts.js";
import { printError, printWarning } from "./warnings.js";

interface SetupFlags {
  site: string;
  nodes?: string[];
  key?: string;
  flash: boolean;
  image?: string;
  drive?: string;
  stFlash?: boolean;
  port?: string;
  timeout: number;
}

interface Job {
  flags: SetupFlags;
  site: UnsurveyedSite;
  image?: Image;
  key?: Uint8Array;
  /** What each board was made, by its chip's id. */
  done: Map<string, NodeSettings>;
}

function parseStep(text: string): "go" | "skip" | "stop" {
  const step = (["go", "skip", "stop"] as const).find((each) => each === text.toLowerCase());
  if (step) return step;
  throw new InvalidArgumentError('Press Enter to go on, or type "skip" or "stop".');
}

async function setUp(settings: NodeSettings, { flags, site, image, key, done }: Job): Promise<void> {
  const { drive, stFlash, port, timeout: timeoutS } = flags;
  if (image) {
    showProgress("Waiting for the board's drive");
    if (!stFlash) await onceThere(() => chooseDrives({ drive }, "leave only one").forEach(checkDrive), timeoutS);
    await flashBoards(image, flags);
  }
  showProgress("Waiting for the board");
  const connect = connectorFor(port, baudRatesFrom());
  const { chipId } = await onceThere(() => withBoard(connect, { timeoutS }, (board) => board.getStatus()), timeoutS);
  const earlier = done.get(chipId.join());
  // The flashing may have erased what that board was given before.
  const status = await configureOverUsb(site, earlier ?? settings, key, flags);
  if (earlier) throw new InputError(`this board is ${describeNode(earlier)}, which is done; plug in another`);
  if (!isOnAir(status)) {
    throw new InputError("this board does not work; mend it, or put it aside and plug in another");
  }
  done.set(chipId.join(), settings);
}

/** Asks again after each failure, since the remedy is in the user's hands. */
async function askAndSetUp(settings: NodeSettings, place: string, job: Job): Promise<"done" | "skip" | "stop"> {
  const name = describeNode(settings);
  const message = `Board ${place}: plug in the one for ${name}, and no other. Press Enter, or type skip or stop.`;
  for (;;) {
    try {
      const step = (await ask({ message, usual: "go", parse: parseStep })) ?? "stop";
      if (step !== "go") return step;
      await setUp(settings, job);
      console.log(`Write "${name}" on this board.`);
      return "done";
    } catch (error) {
      if (error instanceof Cancelled) return "stop";
      if (!(error instanceof InputError)) throw error;
      printError(error.message);
    }
  }
}

async function setup(flags: SetupFlags): Promise<void> {
  const site = await readUnsurveyedSite(flags.site, printWarning);
  const pile = pileFor(site, flags.nodes);
  // A mistake in the port is told before any board is flashed.
  connectorFor(flags.port, baudRatesFrom());
  const image = flags.flash ? readImage(flags.image) : undefined;
  const job: Job = {
    flags,
    site,
    image,
    key: flags.key === undefined ? undefined : readKey(flags.key),
    done: new Map(),
  };
  for (const [index, settings] of pile.entries()) {
    if ((await askAndSetUp(settings, `${index + 1} of ${pile.length}`, job)) === "stop") break;
  }
  const left = pile.filter((settings) => ![...job.done.values()].includes(settings));
  if (left.length > 0) {
    throw new InputError(
      `${job.done.size} of ${counted(pile.length, "board")} done; for the rest, run this again with --nodes ${left.map(({ id }) => id).join(",")}`,
    );
  }
  const next =
    familyOfSite(site) === Family.TwoWay
      ? 'mount the anchors, and run "uwbloc survey" with --site, --heights and --save'
      : 'mount the boards, and run "uwbloc track"';
  console.error(`Set up ${counted(pile.length, "board")}. Next, ${next}.`);
}

export function addNodeSetupCommand(node: Command): void {
  node
    .command("setup")
    .description("flash and configure all of a site's boards, one after another")
    .requiredOption("--site <file>", "site file (YAML)")
    .option("--nodes <ids>", "only the boards with these ids; the listener's is 0", parseIds)
    .option("--key <file>", "the site's key, to store on each board")
    .option("--no-flash", "leave the firmware as it is")
    .option("--image <file>", "a .bin file (default: the firmware that comes with uwbloc)")
    .option("--drive <folder>", "where each board's USB drive appears (default: the one that is mounted)")
    .addOption(new Option("--st-flash", "use the st-flash program instead of the drive").conflicts("drive"))
    .option("--port <port>", "serial port, or tcp://HOST:PORT (default: the Nucleo on USB)")
    .addOption(timeoutOption(FLASH_TIMEOUT_S))
    .action(setup);
}
