import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError, UsageError } from "../../host/base/errors.js";
import { packagePath } from "../../host/base/paths.js";
import { parseKitLine } from "../../host/files/kits/line.js";
import { createLogEstimator } from "../../host/files/kits/log-estimator.js";
import { anchorsNamed, read } from "./reading.js";

const LES = "0C01[0.00,-1.50,2.50]=2.69 0E15[6.00,0.00,0.50]=4.15 le_us=3000 est[2.00,1.00,1.00,90]";
const mc = (clock) => `mc 01 000003e8 00000000 00000000 00000000 0001 01 ${clock} a0:0\n`;

describe("kits' lines", () => {
  test.each([
    [LES, ["1 0C01 2.69", "1 0E15 4.15"]],
    [`dwm> ${LES}`, ["1 0C01 2.69", "1 0E15 4.15"]],
    ["DIST,2,AN0,0C01,0.00,-1.50,2.50,0.00,AN1,0E15,6.00,0.00,0.50,4.15,POS,2.00,1.00,1.00,50", ["1 0E15 4.15"]],
    ["mc 05 000003e8 000007d0 00000bb8 00000000 0001 01 0000a000 a2:0", ["2 0 1", "2 2 3"]],
    ["mc 00 000003e8 ffffffff 00000bb8 00000000 0001 01 00001000 t0:0 0000", ["0 0 1", "0 2 3"]],
    ["mc 01 000003e8 ffffffff 00000bb8 00000000 0001 01 00001000 t0:0 1f40", ["0 0 1", "0 2 3"]],
    [`mc 80 ${"00000000 ".repeat(7)}000005dc 0001 01 00001000 t11:0`, ["11 7 1.5"]],
    ['{"links":[{"A":"17a2","R":"2.5"},{"A":"83","R":1.25}]}', ["1 17A2 2.5", "1 83 1.25"]],
    ['{"id":3,"range":[120,0,203,0,0,0,0,0]}', ["3 0 1.2", "3 2 2.03"]],
    [
      "AT+RANGE=tid:4,mask:03,seq:9,range:(150,275,0),rssi:(-70.5,-80.1,0.00),ancid:(12,5,-1)",
      ["4 12 1.5", "4 5 2.75"],
    ],
    ["mc 03 000003e8 000007d0 00000000 00000000 0010 20 0 t0:0", ["0 0 1", "0 1 2"]],
    ["from: 17a2\t Range: 2.50 m\t RX power: -80.10 dBm", ["1 17A2 2.5"]],
    ["From: 81, Range: 3.91m", ["1 81 3.91"]],
    ["from:0x82 Range:1.25 RX power:-70", ["1 82 1.25"]],
    ["from: 83 | Range = 150 cm", ["1 83 1.5"]],
    [
      'SESSION_INFO_NTF: {session_handle=1, n_measurements=2 [mac_address=0x0001, status="RX_TIMEOUT"]; ' +
        '[mac_address=0x0002, status="SUCCESS", distance[cm]=91, RSSI[dBm]=-66.5]}',
      ["1 0x0002 0.91"],
    ],
    [
      '{"Block":3, "results":[{"Addr":"0x0001","Status":"Ok","D_cm":39},{"Addr":"0x0002","Status":"Err"}]}',
      ["1 0x0001 0.39"],
    ],
    [
      '{"utime": 5,"nrng": {"seq": 1,"mask": 3,"rng": ["8.088","1.320"],"uid": ["1946","5199"]}}',
      ["1 1946 8.088", "1 5199 1.32"],
    ],
    ['{"utime": 5,"nrng": {"seq": 1,"mask": 1,"rng": [1069547520],"uid": [7]}}', ["1 7 1.5"]],
    ['{"utime": 5,"seq": 1,"uid": 9,"ouid": [1,2],"rng": [1.5,2.5]}', ["9 1 1.5", "9 2 2.5"]],
    [
      '{"utime": 5, "twr": {"rng": "1.071","uid": "d22d"},"uid": "55a6", "diag": {"rssi": "-79.5"}}',
      ["55a6 d22d 1.071"],
    ],
    ['{"utime": 5,"seq": 1,"uid": 4,"ouid": 6,"raz": [4.25,null,null]}', ["4 6 4.25"]],
  ])("%s", async (line, expected) => {
    expect((await read(`Booting\r\n${line}\r\nmr 0f 00000001\r\n`)).brief).toEqual(expected);
    expect((await read(Buffer.from(`\ufeff${line}`, "utf16le"))).brief).toEqual(expected);
    const words = (separator) =>
      line
        .split(separator)
        .map((word) => `'${word}'`)
        .join(", ");
    const lists = line.includes('"') ? [] : [`"[${words(line.startsWith("DIST") ? "," : /\s+/)}]"`];
    const wrapped = [
      `b'${line}\\r\\n'`,
      `7,"${line.replaceAll('"', '""')}",0`,
      JSON.stringify({ data: line }),
      ...lists,
    ];
    for (const text of wrapped) expect((await read(`${text}\n`)).brief, text).toEqual(expected);
    for (const [length] of [...line].entries()) {
      const { round } = parseKitLine(line.slice(0, length)) ?? {};
      const rangesM = round?.ranges.map(({ rangeM }) => rangeM).filter((rangeM) => rangeM > 0) ?? [];
      if (!line.startsWith("mc"))
        expect(expected.map((brief) => Number(brief.split(" ")[2]))).toEqual(expect.arrayContaining(rangesM));
    }
  });

  test("a round of several lines has one time, from its stamp or from the rate", async () => {
    const round = (stamp) =>
      `${stamp}SESSION_INFO_NTF: {n_measurements=2\n [mac_address=0x0001, status="SUCCESS", distance[cm]=100];\n` +
      ` [mac_address=0x000a, status="SUCCESS", distance[cm]=200]}\n`;
    const { ranges, brief } = await read(round("") + round(""), { anchors: anchorsNamed("A1", "10") });
    expect(brief).toEqual(["1 A1 1", "1 10 2", "1 A1 1", "1 10 2"]);
    expect(ranges.map(({ timeS }) => timeS)).toEqual([0, 0, 0.1, 0.1]);
    expect(await read(round("[1.5] ") + round("[1.7] "))).toMatchObject({ times: [1.5, 1.7], warnings: "" });
    const single = ["81", "82", "81", "82", "82"].map((id) => `from: ${id} Range: 1.00 m\n`).join("");
    expect((await read(single)).ranges.map(({ timeS }) => timeS)).toEqual([0, 0, 0.1, 0.1, 0.2]);
  });

  test("a range between two nodes that are printed alike goes to the one that is an anchor", async () => {
    const line = '{"utime": 5,"seq": 1,"uid": 4,"ouid": 6,"raz": [4.25]}\n';
    expect((await read(line, { anchors: anchorsNamed("4") })).brief).toEqual(["6 4 4.25"]);
  });

  test("a line that is cut anywhere gives no wrong range, and damage is counted", async () => {
    const cuts = [...LES].map((_, length) => `${LES.slice(0, length)}\n`);
    const { brief, warnings } = await read(`${LES}\n${cuts.join("")}`);
    expect(new Set(brief)).toEqual(new Set(["1 0C01 2.69", "1 0E15 4.15"]));
    expect(warnings).toMatch(/left out \d+ damaged lines, from line 12 on/);
  });

  test("any damage gives finite ranges or an InputError", async () => {
    const lines = [LES, mc("0000a000"), '{"links":[{"A":"1","R":"2.5"}]}', "DIST,1,AN0,0C01,0.00,1.50,2.50,1.00"];
    const junk = fc.string({ unit: fc.constantFrom(...'019ef.,-[]"\n \0'), maxLength: 4 });
    const property = fc.asyncProperty(fc.constantFrom(...lines), fc.nat(60), junk, async (line, at, text) => {
      const result = await read(line.slice(0, at) + text + line.slice(at + 1)).catch((error) => error);
      if (result instanceof Error) expect(result).toBeInstanceOf(InputError);
      else expect(result.ranges.every(({ timeS, rangeM }) => Number.isFinite(timeS + rangeM))).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  test("anchors take the user's names, unless two would fit", async () => {
    expect((await read(LES, { anchors: anchorsNamed("0x0c01", "DW0E15") })).brief).toEqual([
      "1 0x0c01 2.69",
      "1 DW0E15 4.15",
    ]);
    expect((await read(mc("0000a000"), { anchors: anchorsNamed("A0", "A1") })).brief).toEqual(["0 A0 1"]);
    expect((await read(mc("0000a000"), { anchors: anchorsNamed("A0", "anchor 0") })).brief).toEqual(["0 0 1"]);
  });

  test("a log or a capture is found behind 100 kB of something else", async () => {
    const noise = "starting up\n".repeat(8500);
    expect((await read(noise + LES)).ranges).toHaveLength(2);
    const capture = readFileSync(packagePath("test/fixtures/capture-v1.bin"));
    const { ranges } = await read(capture);
    expect(ranges.length).toBeGreaterThan(0);
    expect((await read(Buffer.concat([Buffer.from(`${noise}\0`), capture]))).ranges).toEqual(ranges);
  });
});

describe("times", () => {
  const stamped = (...stamps) => stamps.map((stamp) => `${stamp}${LES}\n`).join("");

  test("are 10 Hz with a warning, or as --rate says", async () => {
    expect(await read(stamped("", "", ""))).toMatchObject({
      times: [0, 0.1, 0.2],
      warnings: expect.stringMatching(/10 Hz.*--rate/),
    });
    expect(await read(stamped("", "", ""), { rateHz: 4 })).toMatchObject({ times: [0, 0.25, 0.5], warnings: "" });
  });

  test.each([
    [stamped("12.5 ", "13.25 "), [12.5, 13.25]],
    [stamped("[2023-11-14T22:13:20.25Z] "), [1700000000.25]],
    [stamped("23:59:59.500 -> ", "00:00:00.250 -> "), [86399.5, 86400.25]],
    [mc("000003e8") + mc("000004e2"), [1, 1.25]],
    [mc("00002ee0") + mc("000003e8") + mc("000004e2"), [12, 14, 14.25]],
    [mc("00000000") + mc("00000000"), [0, 0.1]],
  ])("of %j are %j", async (text, times) => {
    expect((await read(text)).times).toEqual(times);
  });

  test("a clock that never shows a letter is decimal", async () => {
    const times = Array.from({ length: 40 }, (_, round) => round / 8);
    expect((await read(times.map((timeS) => mc(`${timeS * 1000}`.padStart(8, "0"))).join(""))).times).toEqual(times);
  });

  test("a version 1 recording reads, and a later one is refused", async () => {
    const text = readFileSync(packagePath("test/fixtures/kits/recording-v1.txt"), "utf8");
    expect((await read(text)).times).toEqual([1700000000.1, 1700000000.2, 1700000000.4]);
    await expect(read(text.replace("version 1", "version 2"))).rejects.toThrow("update uwbloc");
  });
});

describe("anchors from the log", () => {
  const PLACES = { "000A": [0, 0], "000B": [6, 0], "000C": [6, 4], "000D": [0, 4] };
  const les = (ids, places = PLACES) => {
    const item = (id) => {
      const [x, y] = places[id];
      return `${id}[${x.toFixed(2)},${y.toFixed(2)},0.00]=${Math.hypot(PLACES[id][0] - 2, PLACES[id][1] - 1).toFixed(2)}`;
    };
    return `${[...ids].map((letter) => item(`000${letter}`)).join(" ")}\n`;
  };

  async function solve(text) {
    const codes = [];
    const estimator = createLogEstimator({ anchors: [], twoD: true, warn: ({ code }) => codes.push(code) });
    return { fixes: [...estimator.push((await read(text)).ranges), ...estimator.finish()], codes };
  }

  test("one that turns up later is used, and one wrong coordinate is not", async () => {
    const damaged = les("BCD", { ...PLACES, "000B": [9, 0] });
    const { fixes, codes } = await solve(les("AB") + les("ABC") + les("BCD") + damaged + les("BCD"));
    expect(fixes.map(({ timeS }) => timeS)).toEqual([0.1, 0.2, 0.3, 0.4]);
    for (const { xM, yM } of fixes) expect(Math.hypot(xM - 2, yM - 1)).toBeLessThan(0.02);
    expect(codes).toEqual([]);
  });

  test("new coordinates count from their second line", async () => {
    const shifted = Object.fromEntries(Object.entries(PLACES).map(([id, [x, y]]) => [id, [x + 10, y]]));
    const { fixes, codes } = await solve(les("ABC") + les("ABC", shifted).repeat(2));
    expect(fixes.map(({ xM }) => Math.round(xM))).toEqual([2, 12]);
    expect(codes).toContain("anchor-moved");
  });

  test("anchors that were never set are named", async () => {
    const origin = Object.fromEntries(Object.keys(PLACES).map((id) => [id, [0, 0]]));
    await expect(solve(les("ABC", origin))).rejects.toThrow(/000A, 000B, 000C .*never set.*--anchors/);
    expect((await solve(les("ABCD", { ...PLACES, "000D": [0, 0] }))).codes).toContain("unset-anchors");
  });

  test("a log with none asks for them", async () => {
    await expect(solve(mc("0000a000"))).rejects.toThrow(UsageError);
  });
});

describe("wide tables", () => {
  const anchors = anchorsNamed("A0", "A1");

  test.each([
    ["time,A0,A1\n0.5,1.5,2.25\n", {}],
    ["time,0,1\n0.5,1.5,2.25\n", {}],
    ["Time (ms);d1 [cm];d0 [cm]\n500;225;150\n", {}],
    ["Index,Time,A0 Range,A0 Smoothed Range,A1 Range,\n0,0.5,1500,7,2250,\n", { unit: "mm" }],
    ["t,range_A0_mm,distance to anchor 1 (mm)\n0.5,1500,2250\n0.6,0,-1\n0.7,,NaN\n", {}],
    ["500\t9\t1500\t2250\n", { labels: ["time_ms", "-", "A0", "A1"], unit: "mm" }],
    ["Zeit;links;rechts\n0,5;1,5;2,25\n", { labels: ["time", "A0", "A1"] }],
    ["0.5 1 A0 150\n0.5 1 A1 225\n", { labels: ["time", "tag", "anchor", "range"], unit: "cm" }],
  ])("%j with %j", async (text, options) => {
    expect(await read(text, { anchors, ...options })).toMatchObject({
      brief: ["1 A0 1.5", "1 A1 2.25"],
      times: [0.5],
      warnings: "",
    });
  });

  test("with no time column, or none for an anchor, say so", async () => {
    const { times, warnings } = await read("A0,A1\n1,2\n1,2\n", { anchors: anchorsNamed("A0", "A1", "A2") });
    expect(times).toEqual([0, 0.1]);
    expect(warnings).toMatch(/no column for anchor "A2".*\n.*--rate/);
  });

  test.each([
    ["500\t0\t1500\t2250\n", {}, /no header, so its 4 columns.*--columns.*--unit/],
    ["time,A0,A1\n0.5,1500,2250\n", {}, /line 2: .*--unit mm/],
    ["time,d1,d2\n0.5,1.5,2.25\n", {}, /column for anchor "2".*--columns/],
    ["time,left,right\n0.5,1.5,2.25\n", {}, /--columns/],
    ["time,A0,A0 range,A1\n0.5,1,2,3\n", {}, /could both be A0/],
    ["time,A0,A1\n100,1,2\n200,1,2\n300,1,2\n400,1,2\n500,1,2\n", {}, /time_ms.*--columns/],
    ["0.5,1,2,3\n", { labels: ["time", "A0", "A1"] }, /no row of numbers with the 3 columns/],
    ["POS,0,0C2E,1.20,3.40,0.50,80,x03\n", {}, /positions but no ranges/],
  ])("%j is refused", async (text, options, message) => {
    await expect(read(text, { anchors, ...options })).rejects.toThrow(message);
  });
});
