import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../host/base/errors.js";
import { readAnchors } from "../../host/files/anchors.js";
import { readPositions } from "../../host/files/positions.js";
import { readRanges } from "../../host/files/ranges.js";
import { anchorsWriter, positionsWriter, rangesWriter, truthWriter } from "../../host/files/writers.js";
import { scratchFile } from "./scratch.js";

const HEADER = "time_s,tag,anchor,range_m\n";

async function read(content, { anchors, chunkBytes = Infinity } = {}) {
  const bytes = Buffer.from(content);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  const [ranges, warnings] = [[], []];
  const warn = ({ message }) => warnings.push(message);
  for await (const batch of readRanges({ name: "log.csv", chunks: chunks() }, warn, anchors)) ranges.push(...batch);
  return { ranges, warnings };
}

async function written(makeWriter, rows) {
  let text = "";
  await makeWriter({ write: async (data) => void (text += data) }).write(rows);
  return text;
}

describe("bad input", () => {
  test.each([
    ["", "log.csv is empty"],
    [HEADER, "no rows of data"],
    ["0,T,9,1\n", "no header; expected the columns time_s,tag,anchor,range_m"],
    ["Title\ntime_s,tag,anchor,range_yd\n0,T,A,1\n", "line 2: missing column range_m"],
    ["time_s,tag,anchor,range_cm,range_mm\n", "could both be range_m"],
    [`${HEADER}\n0,T,A,1.2x\n`, 'log.csv, line 3: range_m "1.2x" is not a number'],
    [`${HEADER}0,T,A,0x10\n`, "is not a number"],
    [`${HEADER}0,T,A,\n`, "range_m is empty"],
    [`${HEADER}0,T,A,1e999\n`, "is too large"],
    [`${HEADER}#DIV/0!,T,A,1\n`, 'line 2: time_s "#DIV/0!"'],
    [`${HEADER}0,T,A\n1,T,A,1\n`, "line 2: expected 4 cells as in the header, found 3"],
    [`${HEADER}0,T,A,1,5\n`, "decimal commas need semicolons"],
    [`${HEADER}0,T,"A,1\n1,T,A,1\n`, "line 2: a quote is never closed"],
    [`${HEADER}0,T,"A,1\n1,T,A,1`, "line 2: a quote is never closed"],
    [`${HEADER}0,T\x1b[2J,A,1\n`, 'tag "T\\u001b[2J" holds a control character'],
    [`${HEADER}2,T,A,1\n0,U,A,1\n1,T,A,1\n`, 'line 4: time runs backwards for tag "T"'],
    [`${HEADER}170000000000,T,A,1\n`, "time_ms"],
    [`${HEADER}01/02/2024 10:00,T,A,1\n`, "ISO 8601"],
    [`${HEADER}2024-02-30T10:00:00Z,T,A,1\n`, "ISO 8601"],
    ["time,tag,anchor,range\n0,T,A,4250\n", "range_mm"],
    ["time;tag;anchor;range_mm\n0;T;A;1.234\n", "thousands separator"],
    ["time;tag;anchor;range_m\n0,5;T;A;1.234\n", "follows numbers with a decimal comma"],
    [`${HEADER}s,,,mm\n0,T,A,1\n`, "contradicts the header"],
    [`time,tag,anchor,range\n${[1, 2, 3, 4, 5].map((step) => `${step}00,T,A,1\n`).join("")}`, "time_ms"],
    ["PK\x03\x04", "workbook"],
  ])("%j is refused: %s", async (text, message) => {
    const error = await read(text).catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(message);
  });

  test("an unknown anchor is named with its line", async () => {
    await expect(read(`${HEADER}0,T,A,1\n0,T,B,1\n`, { anchors: [{ id: "A" }] })).rejects.toThrow(
      'line 3: unknown anchor "B"',
    );
  });

  test("limits are enforced", async () => {
    await expect(read("x".repeat(200_000), { chunkBytes: 4096 })).rejects.toThrow("line 1: longer than the limit");
    const rows = Array.from({ length: 10_001 }, (_, tag) => `0,${tag},A,1\n`).join("");
    await expect(read(HEADER + rows)).rejects.toThrow("line 10002: more than the limit of 10000 tags");
    const anchors = `anchor,x,y,z\n${rows.replaceAll(/^0,(\d+),A/gm, "$1,0,0")}`;
    await expect(readAnchors(scratchFile("anchors.csv", anchors))).rejects.toThrow("the limit of 10000 anchors");
    await expect(read(`${HEADER}0,${"T".repeat(257)},A,1\n`)).rejects.toThrow("the limit of 256 characters");
    await expect(read(`${`${"x".repeat(60_000)}\n`.repeat(2)}${HEADER}0,T,A,1\n`)).rejects.toThrow(
      "not a known format",
    );
    await expect(read(`${"title\n".repeat(1001)}${HEADER}0,T,A,1\n`)).rejects.toThrow(/no header|not a known format/);
  });

  test.each([
    ["anchor,x,y,z\nA,0,0,0\nA,1,0,0", 'line 3: duplicate anchor "A"'],
    ["anchor,x,y,z\nA,0,0,0\nB,1,0", "line 3: expected 4 cells"],
    ["anchor,x,y,z\nA,1,0,0\nTotal,1,0,0\n", "row of totals"],
    ["anchor,x (cm),y,z\nA,0,0,0\n", '"y" has no unit'],
    ["anchor,x,y,z\nA,0,0,0\nB,400,0,250\n", "x_cm"],
  ])("anchors %j are refused: %s", async (text, message) => {
    await expect(readAnchors(scratchFile("anchors.csv", text))).rejects.toThrow(message);
  });

  test("a missing file is named", async () => {
    await expect(readAnchors("absent.csv")).rejects.toThrow("cannot read absent.csv: no such file");
  });

  test("any bytes give ranges or an InputError", async () => {
    const junk = fc.string({ unit: fc.constantFrom(...'01.,;-e"#\n\r\t Ts\0é'), maxLength: 40 });
    const property = fc.asyncProperty(junk, async (text) => {
      const result = await read(HEADER + text).catch((error) => error);
      if (result instanceof Error) expect(result).toBeInstanceOf(InputError);
      else expect(result.ranges.every(({ timeS, rangeM }) => Number.isFinite(timeS + rangeM))).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe("a last line with no line end", () => {
  const whole = `${HEADER}0.1,T,A,12.345\n0.2,T,A,12.346\n`;
  const last = "0.3,T,A,12.347";

  test.each(Array.from(last.slice(1), (_, i) => last.slice(0, i + 1)))("%j costs only that line", async (cut) => {
    const { ranges, warnings } = await read(whole + cut);
    expect(ranges.map((range) => range.rangeM)).toEqual([12.345, 12.346]);
    expect(warnings).toEqual([expect.stringMatching(/line 4: .*cut short/)]);
  });

  test("is kept in silence when it is whole", async () => {
    expect(await read(whole + last)).toEqual(await read(`${whole}${last}\n`));
  });

  test("is kept with a warning where the rows above vary too much to tell", async () => {
    const { ranges, warnings } = await read(`${HEADER}0,T,A,1.25\n1,T,A,2.5\n2,T,A,3`);
    expect(ranges).toHaveLength(3);
    expect(warnings).toEqual([expect.stringContaining("taken as whole")]);
  });

  test("is left out when it ends in the start of another id", async () => {
    const { ranges } = await read("time_s,tag,range_m,anchor\n0,T,1,A12\n1,T,1,A1");
    expect(ranges).toHaveLength(1);
  });

  test("is whole in an anchors file", async () => {
    const anchors = await readAnchors(scratchFile("anchors.csv", "anchor,x,y,z\nA,0,0,2.75\nB,1,0,2"));
    expect(anchors[1].zM).toBe(2);
  });
});

test.each(["utf8", "utf16le"])("%s read one byte at a time keeps its text and line numbers", async (encoding) => {
  const bytes = (text) => Buffer.from(`\ufeff${HEADER}0,Tü𝄞,A,1\n${text}`.replaceAll("\n", "\r\n"), encoding);
  expect((await read(bytes(""), { chunkBytes: 1 })).ranges[0].tag).toBe("Tü𝄞");
  await expect(read(bytes("1,T,A,x\n"), { chunkBytes: 1 })).rejects.toThrow("line 3:");
});

test("numbers read exactly as JavaScript reads them", async () => {
  const cells = fc
    .sample(fc.tuple(fc.double({ min: -1e7, max: 1e7, noNaN: true }), fc.nat(16)), { seed: 2, numRuns: 2000 })
    .flatMap(([value, decimals]) => [value.toFixed(decimals), String(value)]);
  const { ranges } = await read(HEADER + cells.map((cell) => `0,T,A,${cell}\n`).join(""));
  expect(ranges.map((range) => range.rangeM)).toEqual(cells.map(Number));
});

test("truth leaves out rows with no position, with a warning", async () => {
  const codes = [];
  const path = scratchFile("truth.csv", "time,x,y,z\n0,1,2,3\n1,,,\n2,NaN,NaN,NaN\n3,1,2,3\n");
  const truth = await readPositions(path, ({ code }) => codes.push(code));
  expect(truth.map(({ timeS }) => timeS)).toEqual([0, 3]);
  expect(codes).toEqual(["no-tag-column", "no-position"]);
});

describe("writers", () => {
  const position = { timeS: 1.5, tag: "T", xM: -0.00001, yM: 2, zM: -3.12346 };

  test("write the documented columns", async () => {
    expect(await written(truthWriter, [position])).toBe("time_s,tag,x_m,y_m,z_m\n1.500000,T,0.0000,2.0000,-3.1235\n");
    const fix = { ...position, sigmaXM: 0.01, sigmaYM: 0.02, sigmaZM: 0.03, anchorsUsed: 4 };
    expect(await written(positionsWriter, [fix])).toBe(
      "time_s,tag,x_m,y_m,z_m,sigma_x_m,sigma_y_m,sigma_z_m,anchors_used\n" +
        "1.500000,T,0.0000,2.0000,-3.1235,0.0100,0.0200,0.0300,4\n",
    );
  });

  test("optional range columns read back, present or not", async () => {
    const range = { timeS: 0, tag: "T", anchor: "A", rangeM: 1.5 };
    const ranges = [range, { ...range, filteredM: 1.25, rxPowerDbm: -80.5, fpPowerDbm: -83 }];
    const text = await written(
      (output) => rangesWriter(output, ["filtered_m", "rx_power_dbm", "fp_power_dbm"]),
      ranges,
    );
    expect((await read(text)).ranges).toEqual(ranges);
  });

  test("ids read back as they were, and no cell starts a formula", async () => {
    const id = fc
      .string({ unit: fc.constantFrom(..."=+-@'\",;#` a1é"), minLength: 1 })
      .map((text) => text.trim() || "a");
    const ids = [...new Set(fc.sample(id, { seed: 3, numRuns: 2000 }))];
    const text = await written(
      anchorsWriter,
      ids.map((id) => ({ id, xM: 0, yM: 0, zM: 0 })),
    );
    expect(text).not.toMatch(/^"?[=+\-@]/m);
    expect((await readAnchors(scratchFile("anchors.csv", text))).map((anchor) => anchor.id)).toEqual(ids);
  });
});
