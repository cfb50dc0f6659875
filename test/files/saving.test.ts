import { describe, expect, onTestFinished, test, vi } from "vitest";
import { readAnchors, readHeights } from "../../host/files/anchors.js";
import { readLog } from "../../host/files/log.js";
import { readPositions } from "../../host/files/positions.js";
import { readSamples } from "../../host/files/samples.js";
import { scratchFile } from "./scratch.js";

async function readRanges(path, options) {
  const ranges = [];
  for await (const batch of readLog(path, options)) ranges.push(...batch);
  return ranges;
}

const TABLES = {
  anchors: {
    read: readAnchors,
    text: "anchor,x_m,y_m,z_m\nTür€,-1.5,0,2.125\n007,4,3.25,0.375\n",
    expected: [
      { id: "Tür€", xM: -1.5, yM: 0, zM: 2.125 },
      { id: "007", xM: 4, yM: 3.25, zM: 0.375 },
    ],
  },
  ranges: {
    read: readRanges,
    text: "time_s,tag,anchor,range_m\n0.25,Tür€,007,2.125\n1.5,Tür€,0E15,12.375\n",
    expected: [
      { timeS: 0.25, tag: "Tür€", anchor: "007", rangeM: 2.125 },
      { timeS: 1.5, tag: "Tür€", anchor: "0E15", rangeM: 12.375 },
    ],
  },
  "wide ranges": {
    read: (path) => readRanges(path, { anchors: [{ id: "A0" }, { id: "A1" }] }),
    text: "time_s,tag,A0_m,A1_m\n0.25,Tür€,2.125,3.5\n1.5,Tür€,12.375,4.625\n",
    expected: [
      { timeS: 0.25, tag: "Tür€", anchor: "A0", rangeM: 2.125, endsRound: false },
      { timeS: 0.25, tag: "Tür€", anchor: "A1", rangeM: 3.5, endsRound: true },
      { timeS: 1.5, tag: "Tür€", anchor: "A0", rangeM: 12.375, endsRound: false },
      { timeS: 1.5, tag: "Tür€", anchor: "A1", rangeM: 4.625, endsRound: true },
    ],
  },
  heights: {
    read: async (path) => Object.fromEntries(await readHeights(path, () => {})),
    text: "anchor,z_m\nTür€,2.125\n007,0.375\n",
    expected: { "Tür€": 2.125, "007": 0.375 },
  },
  "calibration samples": {
    read: async (path) => (await readSamples(path)).samples,
    text: "true_m,range_m\n2,2.125\n12.25,12.375\n",
    expected: [
      { trueM: 2, rangeM: 2.125 },
      { trueM: 12.25, rangeM: 12.375 },
    ],
  },
  "positions and truth": {
    read: readPositions,
    text: "time_s,tag,x_m,y_m,z_m\n0.25,Tür€,-1.5,0,2.125\n1.5,Tür€,4,3.25,0.375\n",
    expected: [
      { timeS: 0.25, tag: "Tür€", xM: -1.5, yM: 0, zM: 2.125 },
      { timeS: 1.5, tag: "Tür€", xM: 4, yM: 3.25, zM: 0.375 },
    ],
  },
};

const eachRow = (change) => (text) => text.replace(/^.+$/gm, (line) => change(line.split(",")).join(","));
const inHeader = (change) => (text) => text.replace(/^.+/, change);

/** Renames the columns that end in `suffix`, and rewrites their values. */
const convert = (suffix, rename, change) => (text) => {
  const names = text.split("\n")[0].split(",");
  const rewrite = (cell, name) => (cell === name ? rename(name.slice(0, -suffix.length)) : change(Number(cell)));
  return eachRow((cells) => cells.map((cell, i) => (names[i].endsWith(suffix) ? rewrite(cell, names[i]) : cell)))(text);
};
const lengthsIn = (unit, perMetre) =>
  convert(
    "_m",
    (name) => name + unit,
    (metres) => metres * perMetre,
  );
const timesAs = (name, change) => convert("_s", () => name, change);

const WAYS = {
  "as uwbloc writes it": (text) => text,
  "with a byte-order mark": (text) => `\ufeff${text}`,
  "in UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "in big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "in UTF-16 with no mark": (text) => Buffer.from(text, "utf16le"),
  "in Windows-1252": (text) => Buffer.from(text.replaceAll("€", "\x80"), "latin1"),
  "with accents apart": (text) => text.normalize("NFD"),
  "with CRLF": (text) => text.replaceAll("\n", "\r\n"),
  "with CR": (text) => text.replaceAll("\n", "\r"),
  "with no final newline": (text) => text.trimEnd(),
  "with semicolons": (text) => text.replaceAll(",", ";"),
  "with semicolons and decimal commas": (text) => text.replaceAll(",", ";").replaceAll(".", ","),
  "with tabs": (text) => text.replaceAll(",", "\t"),
  "aligned with spaces": (text) => text.replaceAll(",", "   "),
  "with spaces around cells": (text) => text.replaceAll(",", " , "),
  "with every cell quoted": eachRow((cells) => cells.map((cell) => `"${cell}"`)),
  "with headers in capitals": inHeader((header) => header.toUpperCase()),
  "with spaces in headers": inHeader((header) => header.replaceAll("_", " ")),
  "with plain headers": inHeader((header) => header.replace(/_[ms]\b/g, "")),
  "with the header as a comment": inHeader((header) => `# ${header}`),
  "with columns reversed": eachRow((cells) => cells.reverse()),
  "with an extra column": eachRow((cells) => ["remark", ...cells]),
  "with a remark of two lines": (text) =>
    eachRow((cells) => [...cells, '"a, ""b""\nc"'])(text).replace(/"a[^c]*c"/, "a"),
  "with a separator after each row": eachRow((cells) => [...cells, ""]),
  "with empty rows": (text) => text.replaceAll("\n", "\n\n,,,\n  \n"),
  "with comments": (text) => `# Lab 2\n${text.replaceAll("\n", '\n# a 5" mast, moved\n')}`,
  "under a title": (text) => `Flight 3; tag, anchor and time\n\nsep=,\n${text}`,
  "with the header repeated": (text) => text.replace(/^(.+\n)(.+\n)/, "$1$2$1"),
  "in millimetres": lengthsIn("_mm", 1000),
  "in centimetres": lengthsIn(" (cm)", 100),
  "with a row of units": (text) =>
    lengthsIn(
      "",
      1000,
    )(text).replace(
      "\n",
      `\n${text
        .split("\n")[0]
        .replace(/\w+_m/g, "[mm]")
        .replace(/time_s|tag|anchor/g, "")}\n`,
    ),
  "with times in milliseconds": timesAs("time_ms", (timeS) => timeS * 1000),
  "with ISO 8601 times": timesAs("time", (timeS) => new Date(timeS * 1000).toISOString()),
};

describe.each(Object.entries(TABLES))("%s", (_, { read, text, expected }) => {
  test.each(Object.entries(WAYS))("read the same %s", async (_, save) => {
    expect(await read(scratchFile("table.csv", save(text)))).toEqual(expected);
  });
});

test.each([
  "1700000000.25",
  "2023-11-14T22:13:20.25Z",
  "2023-11-14 22:13:20.250000",
  "2023-11-15T03:43:20.25+05:30",
  "2023-11-14T17:13:20.25-0500",
])("%s is Unix time 1700000000.25", async (time) => {
  const [range] = await readRanges(scratchFile("log.csv", `time,tag,anchor,range\n${time},T,A,1\n`));
  expect(range.timeS).toBe(1700000000.25);
});

test.each([
  ["windows-1251", "c4e2e5f0fc", "Дверь"],
  ["gbk", "c3c5", "门"],
  ["shift_jis", "83688341", "ドア"],
])("a name in %s is shown as misread, and is right once the code page is named", async (codePage, hex, name) => {
  const parts = [Buffer.from("anchor,x,y,z\n"), Buffer.from(hex, "hex"), Buffer.from(",0,0,1\n")];
  const [path, warnings] = [scratchFile("anchors.csv", Buffer.concat(parts)), []];
  const read = async () => (await readAnchors(path, ({ message }) => warnings.push(message)))[0].id;
  const guess = await read();
  vi.stubEnv("UWBLOC_CODE_PAGE", codePage);
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await read()).toBe(name);
  expect(warnings).toEqual([expect.stringMatching(new RegExp(`line 2: .*"${guess}".*UWBLOC_CODE_PAGE`))]);
});
