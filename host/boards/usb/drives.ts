/** Finds the USB drives that Nucleo boards show. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../base/errors.js";

/** The first digits of the code in the drive's MBED.HTM name the kind of board. */
const F401RE_CODE = "0720";

/** Undefined if it cannot be read, as while the drive is away. */
export function readDriveFile(drive: string, name: string): string | undefined {
  try {
    return readFileSync(join(drive, name), "latin1");
  } catch {
    return undefined;
  }
}

export function isProgrammerDrive(drive: string): boolean {
  return ["MBED.HTM", "DETAILS.TXT"].some((name) => existsSync(join(drive, name)));
}

function boardCode(drive: string): string | undefined {
  return readDriveFile(drive, "MBED.HTM")?.match(/(?:code|auth)=([0-9a-f]{4})/i)?.[1];
}

/** The FAT file systems in the text of /proc/mounts, where a space is written \040. */
export function fatMountPoints(mounts: string): string[] {
  return mounts
    .split("\n")
    .map((line) => line.split(" "))
    .filter(([, , type]) => type === "vfat" || type === "msdos")
    .map(([, path]) => path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8))));
}

function mountPoints(): string[] {
  if (process.platform === "win32") return [..."DEFGHIJKLMNOPQRSTUVWXYZ"].map((letter) => `${letter}:\\`);
  if (process.platform === "darwin") return readdirSync("/Volumes").map((name) => join("/Volumes", name));
  return fatMountPoints(readDriveFile("/proc", "mounts") ?? "");
}

/** Only those that say they are a Nucleo-F401RE, so that no other board on the desk is overwritten. */
export function findDrives(candidates = mountPoints()): string[] {
  return candidates.filter((drive) => {
    const code = boardCode(drive);
    return code ? code === F401RE_CODE : isProgrammerDrive(drive) && /NODE?_F401RE/.test(drive);
  });
}

/** For a drive that the user named. */
export function checkDrive(drive: string): void {
  if (!isProgrammerDrive(drive)) {
    throw new InputError(`${drive} is not a Nucleo's drive: it holds neither MBED.HTM nor DETAILS.TXT`);
  }
  const code = boardCode(drive) ?? F401RE_CODE;
  if (code !== F401RE_CODE) {
    throw new InputError(
      `${drive} belongs to another kind of board: its code is ${code}, and a Nucleo-F401RE's is ${F401RE_CODE}`,
    );
  }
}
