/** The two ways to put an image into a board. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../base/errors.js";
import { fileError } from "../../files/input.js";
import { checkDrive, isProgrammerDrive, readDriveFile } from "./drives.js";
import { FLASH_START, type Image } from "./image.js";

const NAME_ON_DRIVE = "uwbloc.bin";
const POLL_MS = 100;

async function copy(bytes: Uint8Array, path: string): Promise<void> {
  try {
    const file = await open(path, "w");
    // The system would otherwise keep the bytes in its cache for many seconds.
    await file
      .writeFile(bytes)
      .then(() => file.sync())
      .finally(() => file.close());
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOSPC") throw fileError(error, "write", path);
    throw new InputError(
      `there is no room for ${path}; unplug the board and plug it in again, which empties its drive`,
    );
  }
}

/**
 * The ST-LINK programs what is copied to its drive, and then shows the drive afresh: without the image, and with a
 * FAIL.TXT if it failed. Returns false if that was not seen in time, so that the outcome is unknown.
 */
export async function flashByDrive(image: Image, drive: string, timeoutS: number): Promise<boolean> {
  checkDrive(drive);
  const earlierFailure = readDriveFile(drive, "FAIL.TXT");
  const path = join(drive, NAME_ON_DRIVE);
  await copy(image.bytes, path);
  for (let waitedMs = 0; waitedMs < timeoutS * 1000; waitedMs += POLL_MS) {
    await sleep(POLL_MS);
    const isAfresh = !existsSync(path) && isProgrammerDrive(drive);
    const failure = readDriveFile(drive, "FAIL.TXT");
    if (failure !== undefined && (isAfresh || failure !== earlierFailure)) {
      throw new InputError(
        `the board at ${drive} was not flashed; its FAIL.TXT says "${failure.trim().replace(/\s+/g, " ")}"; ` +
          "check that both CN2 jumpers and JP6 are fitted, plug it in again, and retry",
      );
    }
    if (isAfresh) return true;
  }
  return false;
}

/** `serial` picks one of several ST-LINKs. The program's own output goes to standard error. */
export function flashByStFlash(image: Image, serial: string | undefined): void {
  const choice = serial === undefined ? [] : ["--serial", serial];
  const args = ["--reset", ...choice, "write", image.path, `0x${FLASH_START.toString(16)}`];
  const { status, signal, error } = spawnSync("st-flash", args, { stdio: ["ignore", 2, 2] });
  if (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new InputError(
      isMissing
        ? "st-flash is not installed; on Debian and Ubuntu it is in stlink-tools"
        : `cannot run st-flash: ${error.message}`,
    );
  }
  if (status !== 0) throw new InputError(`st-flash failed (${signal ?? `exit status ${status}`}); its reason is above`);
}
