import { type Command, Option } from "commander";
import { InputError, UsageError } from "../base/errors.js";
import { findDrives } from "../boards/usb/drives.js";
import { flashByDrive, flashByStFlash } from "../boards/usb/flash.js";
import { type Image, readImage } from "../boards/usb/image.js";
import { timeoutOption } from "./options.js";
import { endProgress, showProgress } from "./progress.js";
import { printable, printWarning } from "./warnings.js";

/** Erasing the whole flash takes up to 16 s, and the system then has to mount the drive again. */
export const FLASH_TIMEOUT_S = 20;

interface FlashFlags {
  image?: string;
  drive?: string;
  all?: boolean;
  stFlash?: boolean;
  serial?: string;
  timeout: number;
}

export function chooseDrives({ drive, all }: Partial<FlashFlags>, remedy = "choose with --drive or --all"): string[] {
  if (drive !== undefined) return [drive];
  const drives = findDrives();
  if (drives.length === 0) {
    throw new InputError(
      "no drive of a Nucleo-F401RE is mounted; plug the board in with a data cable and open its drive, name that with --drive, or use --st-flash",
    );
  }
  if (drives.length === 1 || all) return drives;
  throw new InputError(`${drives.length} boards are plugged in (${drives.join(", ")}); ${remedy}`);
}

export async function flashBoards(image: Image, flags: FlashFlags): Promise<void> {
  if (flags.stFlash) {
    // It draws on the terminal itself.
    endProgress();
    flashByStFlash(image, flags.serial);
    console.error(`Flashed ${image.bytes.length} bytes.`);
  } else {
    for (const drive of chooseDrives(flags)) {
      console.error(`Copying ${image.bytes.length} bytes to ${printable(drive)}…`);
      showProgress("Flashing");
      if (await flashByDrive(image, drive, flags.timeout)) console.error("Flashed.");
      else
        printWarning({
          code: "flash-unconfirmed",
          message: `the image is copied, but ${drive} did not come back to confirm it`,
        });
    }
  }
}

async function flash(flags: FlashFlags): Promise<void> {
  if (flags.serial !== undefined && !flags.stFlash) throw new UsageError("--serial goes with --st-flash");
  await flashBoards(readImage(flags.image), flags);
  console.error('Next, "uwbloc node list" shows whether it runs, and whether it needs "uwbloc node configure".');
}

export function addNodeFlashCommand(node: Command): void {
  node
    .command("flash")
    .description("put the firmware on a Nucleo-F401RE")
    .option("--image <file>", "a .bin file (default: the firmware that comes with uwbloc)")
    .option("--drive <folder>", "the board's USB drive (default: the one that is mounted)")
    .addOption(new Option("--all", "flash every board whose drive is mounted").conflicts("drive"))
    .addOption(new Option("--st-flash", "use the st-flash program instead of the drive").conflicts(["drive", "all"]))
    .option("--serial <number>", "with --st-flash: the ST-LINK's serial number")
    .addOption(timeoutOption(FLASH_TIMEOUT_S))
    .action(flash);
}
