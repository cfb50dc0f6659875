import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { nameCalibrationInSite, saveInSite } from "../../host/files/site-edit.js";
import { scratchFile } from "./scratch.js";

const POSITIONS = { key: "position", byId: new Map([["1", [1, -2, 0.5]]]) };
const DELAYS = { key: "antenna_delay_ticks", byId: new Map(Object.entries({ 1: 16400, "007": 16500 })) };

async function edited(content, values = POSITIONS) {
  const path = scratchFile("site.yaml", content);
  expect(readFileSync(await saveInSite(path, values))).toEqual(Buffer.from(content));
  return readFileSync(path);
}

test.each([
  ["# mine\nanchors:\n- {id: 1}   # door\n\n", "# mine\nanchors:\n- {id: 1, position: [1, -2, 0.5]}   # door\n\n"],
  [
    "anchors:\n    -   id: 1 # door\n    - 2",
    "anchors:\n    -   id: 1 # door\n        position: [1, -2, 0.5]\n    - 2",
  ],
  ["anchors:\r\n- id: 1\r\n", "anchors:\r\n- id: 1\r\n  position: [1, -2, 0.5]\r\n"],
  ["# old Mac\ranchors:\r- id: 1\r", "# old Mac\ranchors:\r- id: 1\r  position: [1, -2, 0.5]\r"],
  ["anchors: [2, '1'] # two\n", "anchors: [2, { id: '1', position: [1, -2, 0.5] }] # two\n"],
  [
    "anchors:\n- position:\n  - 0 # x\n  - 0 # y\n  - 3\n  id: 1\n",
    "anchors:\n- position:\n  - 1 # x\n  - -2 # y\n  - 0.5\n  id: 1\n",
  ],
  ['{"anchors":[{"id":1,"position":[0,0,0]}]}', '{"anchors":[{"id":1,"position":[1,-2,0.5]}]}'],
])("only the position changes in %j", async (before, after) => {
  expect(String(await edited(before))).toBe(after);
});

test("delays go to tags and anchors, and other numbers keep their spelling", async () => {
  const site = (anchor, tag) =>
    `anchors: [{ id: 1, antenna_delay_ticks: ${anchor} }]\ntags: [${tag}]\nradio: { pan_id: 0x10C5 }\n`;
  expect(String(await edited(site(5, "007"), DELAYS))).toBe(site(16400, "{ id: 007, antenna_delay_ticks: 16500 }"));
});

test.each([
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["big-endian UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
  ["a code page", (text) => Buffer.from(text, "latin1")],
])("a file in %s stays in it", async (_, encode) => {
  const site = (node) => encode(`anchors: [${node}] # Tür\n`);
  expect(await edited(site("1"))).toEqual(site("{ id: 1, position: [1, -2, 0.5] }"));
});

test("a value that an alias shares is left alone, and the result is not lost", async () => {
  const text = "anchors: [{ id: 1, position: &corner [0, 0, 0] }]\nroom: { min: *corner, max: [9, 9, 9] }\n";
  const path = scratchFile("site.yaml", text);
  await expect(saveInSite(path, POSITIONS)).rejects.toThrow("{ id: 1, position: [1, -2, 0.5] }");
  expect([readFileSync(path, "utf8"), readdirSync(dirname(path))]).toEqual([text, ["site.yaml"]]);
});

test("no copy replaces an earlier one, and no change makes none", async () => {
  const path = scratchFile("site.yaml", "anchors: [1]\n");
  const copies = [await saveInSite(path, POSITIONS), await saveInSite(path, DELAYS), await saveInSite(path, DELAYS)];
  expect(copies).toEqual([`${path}.bak`, `${path}.2.bak`, undefined]);
  expect(readFileSync(copies[0], "utf8")).toBe("anchors: [1]\n");
});

test.each([
  ["# end", '# end\ncalibration: ["sub/b.yaml"]\n'],
  ["calibration: a.yaml # old\n", 'calibration: [a.yaml, "sub/b.yaml"] # old\n'],
  ["calibration: []\n", 'calibration: ["sub/b.yaml"]\n'],
  ["calibration: [a.yaml]\n", 'calibration: [a.yaml, "sub/b.yaml"]\n'],
  ["calibration:\n  - a.yaml # old\nside: below\n", 'calibration:\n  - a.yaml # old\n  - "sub/b.yaml"\nside: below\n'],
  ["calibration: ./sub/b.yaml\n", "calibration: ./sub/b.yaml\n"],
])("a calibration is named after %j", async (before, after) => {
  const path = scratchFile("site.yaml", `anchors: [1]\n${before}`);
  await nameCalibrationInSite(path, join(dirname(path), "sub", "b.yaml"));
  expect(readFileSync(path, "utf8")).toBe(`anchors: [1]\n${after}`);
});
