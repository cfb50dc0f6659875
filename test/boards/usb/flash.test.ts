import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { findNucleos } from "../../../host/boards/port/ports.js";
import { fatMountPoints, findDrives } from "../../../host/boards/usb/drives.js";
import { flashByDrive } from "../../../host/boards/usb/flash.js";
import { readImage } from "../../../host/boards/usb/image.js";
import { runProgram } from "../../cli/program.js";
import { scratchFile, scratchFolder } from "../../files/scratch.js";
import { until } from "../tracking/pty.js";

/** The stack at the top of RAM, and a start at 0x08000008 in Thumb code. */
const BYTES = Buffer.from("0080012009000008fee7", "hex");
const IMAGE = { path: "", bytes: BYTES };

function drive(code = "0720") {
  const folder = scratchFolder();
  writeFileSync(join(folder, "MBED.HTM"), `<meta content="0; url=/device/?code=${code}0221AB"/>`);
  return folder;
}

/** Does what an ST-LINK does with a copied image. */
async function program(folder, failure) {
  const [copy, fail] = [join(folder, "uwbloc.bin"), join(folder, "FAIL.TXT")];
  await until(() => expect(readFileSync(copy)).toEqual(BYTES));
  if (failure) writeFileSync(fail, failure);
  else rmSync(fail, { force: true });
  rmSync(copy);
}

it("finds the drives and ports of Nucleo boards, and no others", async () => {
  const ours = drive();
  expect(findDrives([scratchFolder(), drive("0740"), ours, join(ours, "absent")])).toEqual([ours]);
  const mounts = "/dev/sda1 / ext4 rw 0 0\n/dev/sdb /media/my\\040lab/NODE_F401RE vfat rw 0 0\n";
  expect(fatMountPoints(mounts)).toEqual(["/media/my lab/NODE_F401RE"]);
  const port = (path, productId) => ({ path, vendorId: "0483", productId });
  const ports = [port("COM3", "374B"), port("COM4", "5740"), port("COM5", "3752")];
  expect(await findNucleos(async () => ports)).toEqual(["COM3", "COM5"]);
});

it("flashes through a drive, whatever an earlier try left there", async ({ onTestFinished }) => {
  const folder = drive();
  writeFileSync(join(folder, "FAIL.TXT"), "An old failure");
  const args = ["node", "flash", "--drive", folder, "--image", scratchFile("image.bin", BYTES)];
  const [{ status, stderr }] = await Promise.all([runProgram(onTestFinished, args), program(folder)]);
  expect([status, stderr]).toEqual([0, expect.stringContaining("Flashed.")]);
});

it("quotes FAIL.TXT, and claims nothing when the drive does not react", async () => {
  const folder = drive();
  const flashing = Promise.all([flashByDrive(IMAGE, folder, 60), program(folder, "Target not\r\nfound\r\n")]);
  await expect(flashing).rejects.toThrow('FAIL.TXT says "Target not found"');
  expect(await flashByDrive(IMAGE, drive(), 0.2)).toBe(false);
});

it("writes nothing to a folder or a board of the wrong kind", async () => {
  const [folder, other] = [scratchFolder(), drive("0740")];
  await expect(flashByDrive(IMAGE, folder, 1)).rejects.toThrow("not a Nucleo's drive");
  await expect(flashByDrive(IMAGE, other, 1)).rejects.toThrow("another kind of board");
  expect([readdirSync(folder), readdirSync(other)]).toEqual([[], ["MBED.HTM"]]);
});

it.for([
  ["empty", ""],
  ["an ELF file", "\x7fELF\x01\x01\x01\x00\x00\x00"],
  ["too long", Buffer.concat([BYTES], 512 * 1024 + 1)],
])("refuses an image that is %s", ([, content]) => {
  expect(() => readImage(scratchFile("image.bin", content))).toThrow("not a firmware image");
});

it.skipIf(process.platform === "win32")("gives st-flash a path as it is, and fails with it", async (context) => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "st-flash"), '#!/bin/sh\nprintf "[%s]" "$@"\nexit 3\n', { mode: 0o755 });
  const image = scratchFile("my $image; v2.bin", BYTES);
  const args = ["node", "flash", "--st-flash", "--serial", "066F", "--image", image];
  const { status, stderr } = await runProgram(context.onTestFinished, args, { PATH: folder });
  expect(stderr).toContain(`[--reset][--serial][066F][write][${image}][0x8000000]error: st-flash failed`);
  expect(status).toBe(1);
});
