import { expect, test } from "vitest";
import { readSite } from "../../host/files/site.js";
import { scratchFile } from "./scratch.js";

const ANCHOR = "anchors:\n  - id: A\n    position: [0, 0, 1]\n";
const read = (text) => readSite(scratchFile("site.yaml", text));

test("ids stay as typed, while other numbers are numbers", async () => {
  const ids = ["0E15", "007", "0x1A", "1.10", "true", "12"];
  const anchors = ids.map((id) => `  - { id: ${id}, position: [1e1, 0, 0] }\n`).join("");
  const site = await read(`anchors:\n${anchors}radio: { pan_id: 0x10 }\n`);
  expect(site.anchors.map(({ id }) => id)).toEqual(ids);
  expect([site.anchors[0].position.xM, site.radio.pan_id]).toEqual([10, 16]);
});

test("a file saved by Notepad reads the same", async () => {
  expect(await read(Buffer.from(`\ufeff${ANCHOR.replaceAll("\n", "\r\n")}`, "utf16le"))).toEqual(await read(ANCHOR));
});

test.each([
  [`${ANCHOR}radio:\n  chanel: 5\n`, "site.yaml, line 5: radio.chanel: unknown key"],
  [`${ANCHOR}radio:\n  channel: 6\n`, "line 5: radio.channel: expected"],
  [`${ANCHOR}  - id: B\n`, "line 4: anchors[1].position: missing"],
  [`${ANCHOR}  - id: B\n    position: [0, x, 1]\n`, "line 5: anchors[1].position[1]: expected number"],
  [`${ANCHOR}  - id: A\n    position: [0, 0, 1]\n`, 'line 4: anchors[1].id: id "A" is listed twice'],
  [`${ANCHOR}side: below\nside: above\n`, "line 5: Map keys must be unique"],
  [`version: 2\n${ANCHOR}`, "line 1: version: this uwbloc reads"],
  ["anchors: *nothing\n", "site.yaml: Unresolved alias"],
  ["# nothing yet\n", "site.yaml is empty"],
])("%j is refused: %s", async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});
