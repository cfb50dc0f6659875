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

test("a bare id is a node with no other key", async () => {
  expect((await read(`${ANCHOR}tags: [101, 007, { id: 5 }]\n`)).tags).toEqual([
    { id: "101" },
    { id: "007" },
    { id: "5" },
  ]);
});

test("a file saved by Notepad reads the same", async () => {
  expect(await read(Buffer.from(`\ufeff${ANCHOR.replaceAll("\n", "\r\n")}`, "utf16le"))).toEqual(await read(ANCHOR));
});

test.each([
  [`${ANCHOR}radio:\n  chanel: 5\n`, "site.yaml, line 5: radio.chanel: unknown key; did you mean channel?"],
  [`${ANCHOR}Tags: [1]\n`, "line 4: Tags: unknown key; did you mean tags?"],
  [`${ANCHOR}tags: [{ id: 1, antenna_delay: 3 }]\n`, "did you mean antenna_delay_ticks?"],
  [`${ANCHOR}ranging: { rate: 5 }\n`, "did you mean rate_hz?"],
  [`${ANCHOR}ranging: { bias: { by: level, rwos: [[1, 0]] } }\n`, "bias.rwos: unknown key; did you mean rows?"],
  [`${ANCHOR}rate_hz: 5\n`, "rate_hz: unknown key; did you mean rate_hz under ranging?"],
  [`${ANCHOR}room: { min: [0, 0, 0], max: [1, 1, 1], colour: red }\n`, /room.colour: unknown key$/],
  [`${ANCHOR}tags:\n  - id:101\n`, "line 5: tags[0]: a key's colon needs a plain space"],
  ["anchors: [1, 2]\n", "line 1: anchors[1].position: missing"],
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
