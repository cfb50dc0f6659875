import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { readPositions } from "../../host/files/positions.js";
import { scratchFile } from "./scratch.js";

const fixture = (name) => readFileSync(packagePath(`test/fixtures/kits/${name}`), "utf8");

async function read(text, options) {
  const codes = [];
  const positions = await readPositions(scratchFile("truth", text), ({ code }) => codes.push(code), options);
  return { rows: positions.map(({ timeS, tag, xM, yM, zM }) => [timeS, tag, xM, yM, zM]), codes };
}

const flightOf = (tag) => [
  [0, tag, 2, 1, 1.5],
  [0.02, tag, 2.25, 0.5, 1.5],
];

describe.each([
  ["tum.txt", "1"],
  ["motive.csv", "drone"],
  ["vicon.csv", "drone"],
])("%s gives metres with z up", (name, body) => {
  test.each(
    Object.entries({
      "as exported": (text) => text,
      "with no comment": (text) => text.replace(/^#.*\n/, ""),
      "with CRLF in UTF-16": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
      "with semicolons and decimal commas": (text) => text.replaceAll(",", ";").replaceAll(".", ","),
    }),
  )("%s", async (_, save) => {
    expect((await read(save(fixture(name)), { bodies: [`T=${body}`] })).rows).toEqual(flightOf("T"));
  });
});

test("a TUM file needs no header, but other eight columns do", async () => {
  expect(await read("0 2 1 1.5 0 0 0 1\n0.02 2.25 0.5 1.5 0 0 0 1\n")).toEqual({ rows: flightOf("1"), codes: [] });
  await expect(read("0 1 2 1 1.5 7 8 9\n")).rejects.toThrow("no header");
});

test("the up axis is said where it is assumed, and can be given", async () => {
  expect((await read(fixture("motive.csv"))).codes).toEqual(["assumed-up"]);
  const asItIs = await read(fixture("motive.csv"), { up: "z" });
  expect([asItIs.rows[0], asItIs.codes]).toEqual([[0, "drone", 2, 1.5, -1], []]);
  expect((await read("time,x,y,z\n0,2,1.5,-1\n", { up: "y" })).rows).toEqual([[0, "1", 2, 1, 1.5]]);
});

test("several bodies become tags, and a wrong name lists them", async () => {
  const { rows, codes } = await read(fixture("vicon.csv"));
  expect([rows[1], codes]).toEqual([[0, "rover", 4, 3, 0.125], ["several-bodies"]]);
  await expect(read(fixture("vicon.csv"), { bodies: ["dron"] })).rejects.toThrow('it has "drone, rover"');
});

test("an export that ends inside a number loses that frame", async () => {
  const { rows, codes } = await read(fixture("vicon.csv").slice(0, -5), { bodies: ["drone"] });
  expect([rows, codes]).toEqual([flightOf("drone").slice(0, 1), ["last-line-cut"]]);
});

test.each([
  ["motive.csv", "Millimeters", "Cubits", 'Length Units, "Cubits"'],
  ["motive.csv", "2250.0", "22x", 'line 10: x of "drone" "22x" is not a number'],
  ["vicon.csv", "\n100\n", "\nfast\n", "rows of rate"],
  ["vicon.csv", "rover:rover", "drone:drone", "same name"],
])("%s with %j as %j is refused", async (name, from, to, message) => {
  await expect(read(fixture(name).replace(from, to))).rejects.toThrow(message);
});
