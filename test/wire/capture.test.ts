import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { CaptureRecorder, looksLikeCapture, readCapture } from "../../host/files/capture.js";
import { RangeDecoder } from "../../host/wire/ranges.js";
import { Board } from "../boards/tracking/board.js";

/** Made with Python's struct and zlib: the end of a frame, Range, Health, Duplicate, and a Range after a reboot. */
const fixture = readFileSync(new URL("../fixtures/capture-v1.bin", import.meta.url));
const report = { rangeM: 2.5, filteredM: 2.46875, filteredVarianceM2: 2 ** -10, leadingMember: 2, delayTicks: 32872 };

async function read(bytes) {
  const [ranges, codes] = [[], []];
  for await (const batch of readCapture([bytes], "flight.bin", ({ code }) => codes.push(code))) ranges.push(...batch);
  return { ranges, codes };
}

it("reads a version 1 capture", async () => {
  const common = {
    ...report,
    tag: "100",
    rxPowerDbm: -79.5,
    fpPowerDbm: -81.25,
    obstructed: false,
    biasCalibrated: false,
  };
  expect(await read(fixture)).toEqual({
    ranges: [
      { ...common, timeS: expect.closeTo(1, 9), anchor: "3", endsRound: true },
      { ...common, timeS: expect.closeTo(2.5, 9), anchor: "1", endsRound: false },
    ],
    codes: ["duplicate-id", "reboot"],
  });
  const decoder = new RangeDecoder(() => {});
  decoder.push(fixture);
  expect(decoder.health).toMatchObject({ id: 200, role: 3, counters: { malformedFrames: 1, duplicateIdFrames: 10 } });
});

it("encodes the documented example, which is also in that capture", () => {
  const fields = { ...report, rxPowerCentiDbm: -7950, fpPowerCentiDbm: -8125, flags: 1, anchor: 3 };
  const frame = Buffer.from(new Board(0x1234, 7).range(1, fields));
  expect(fixture.includes(frame)).toBe(true);
  const manual = readFileSync(new URL("../../docs/reference/serial.md", import.meta.url), "utf8");
  expect(manual.replace(/\s/g, "")).toContain(frame.toString("hex"));
});

it("warns of damage and of a last message cut short, and refuses a capture with no message", async () => {
  const bytes = new Board().rounds(0, 2).subarray(0, -3);
  bytes[60] ^= 1;
  const { ranges, codes } = await read(bytes);
  expect([ranges.length, codes]).toEqual([6, ["capture-losses", "capture-cut"]]);
  await expect(read(bytes.subarray(0, 20))).rejects.toThrow(/flight.bin: there is no whole message/);
});

it("knows a capture from text, however either begins", () => {
  const csv = "time_s,tag,anchor,range_m\n" + "0.01,āĀ锚,1,2.5\n".repeat(100);
  const utf16 = Buffer.from(`\ufeff${csv}`, "utf16le");
  const texts = [Buffer.from(csv), utf16, Buffer.from(utf16).swap16(), Buffer.alloc(0), Buffer.alloc(999)];
  expect(texts.filter(looksLikeCapture)).toEqual([]);
  for (let start = 0; start < 60; start++) expect(looksLikeCapture(fixture.subarray(start))).toBe(true);
  expect(looksLikeCapture(Buffer.concat([Buffer.from(csv), new Board().health(1)]))).toBe(true);
});

it("never records over a file", () => {
  const folder = mkdtempSync(join(tmpdir(), "uwbloc-capture-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, "flight.bin");
  writeFileSync(path, "yesterday");
  expect(() => new CaptureRecorder(path, () => {})).toThrow(/exists already/);
  expect(readFileSync(path, "utf8")).toBe("yesterday");
});
