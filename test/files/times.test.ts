import { describe, expect, test } from "vitest";
import { readPositions } from "../../host/files/positions.js";
import { read } from "./reading.js";
import { scratchFile } from "./scratch.js";

const LES = "0C01[0.00,-1.50,2.50]=2.69 le_us=3000";
/** `date -u -d "2023-11-14 09:13:20" +%s` */
const UNIX_S = 1699953200;
const DAY_S = 9 * 3600 + 13 * 60 + 20;

describe("a stamp", () => {
  test.each([
    ["1699953200.25", UNIX_S],
    ["1699953200250", UNIX_S],
    ["1699953200250000", UNIX_S],
    ["1699953200250000000", UNIX_S],
    ["2023-11-14 9:13:20.250", UNIX_S],
    ["2023-11-14 09:13:20,250", UNIX_S],
    ["2023-11-14T10:13:20,250+01:00", UNIX_S],
    ["2023-11-14T05:43:20.25-0330", UNIX_S],
    ["2023/11/14 09:13:20.25", UNIX_S],
    ["2023/11/14/09:13:20.250000", UNIX_S],
    ["14/11/2023 09:13:20.25", UNIX_S],
    ["11/14/2023 9:13:20.25 AM", UNIX_S],
    ["[Tue Nov 14 09:13:20.250 2023]", UNIX_S],
    ["[2023-11-14 09:13:20.250]", UNIX_S],
    ["14-Nov-2023 09:13:20.250", UNIX_S],
    ["14 November 2023 09:13:20.250", UNIX_S],
    ["Nov 14 09:13:20.250", DAY_S],
    ["9:13:20.25", DAY_S],
    ["09:13:20,250", DAY_S],
    ["[09:13:20:250]", DAY_S],
    ["<09:13:20.250>", DAY_S],
    ["9:13:20.25 PM", DAY_S + 43_200],
    ["01/02/2024 09:13:20.25", DAY_S],
  ])("%s is read in a table and before a kit's line", async (stamp, wholeS) => {
    const tables = [",", ";", "\t"].map((mark) =>
      `time,anchor,range\n${stamp}|A|1\n`.replace("time,anchor,", "time|anchor|").replaceAll("|", mark),
    );
    const lines = [" ", ",", "\t", " -> ", ": ", " - INFO - "].map((mark) => `${stamp}${mark}${LES}\n`);
    for (const text of [...tables, ...lines, `4,"${stamp}","${LES}"\n`]) {
      expect((await read(text)).times, text).toEqual([expect.closeTo(wholeS + 0.25, 5)]);
    }
  });

  test("says what was assumed", async () => {
    expect((await read("time,anchor,range\n1699953200250,A,1\n")).warnings).toContain("Unix time in milliseconds");
    expect((await read("time,anchor,range\n01/02/2024 09:13:20,A,1\n")).codes).toContain("unclear-date");
  });

  test("is found in ROS's log lines, and split over two cells by spaces", async () => {
    expect((await read(`[INFO] [1699953200.250000]: ${LES}\n`)).times).toEqual([UNIX_S + 0.25]);
    expect((await read("time anchor range\n2023-11-14 09:13:20.25 A 1\n")).times).toEqual([UNIX_S + 0.25]);
  });

  test("is not given the next cell as its fraction", async () => {
    expect(await read("time,anchor,range\n09:13:20,250,1\n")).toMatchObject({ times: [DAY_S], brief: ["1 250 1"] });
    expect((await read(`09:13:20,4,${LES}\n`)).times).toEqual([DAY_S]);
  });

  test("runs on past midnight", async () => {
    expect((await read("time,anchor,range\n23:59:59.5,A,1\n0:00:00.5,A,1\n")).times).toEqual([86399.5, 86400.5]);
  });

  test("that a spreadsheet has rounded is refused", async () => {
    await expect(read("time,anchor,range\n1.69995E+12,A,1\n")).rejects.toThrow("lost its last digits");
  });
});

describe("whole seconds", () => {
  const rows = (seconds, tag = "T") => seconds.map((second) => `${second},${tag},A,1\n${second},${tag},B,1\n`).join("");
  const table = (text) => read(`time_s,tag,anchor,range_m\n${text}`);

  test("are spread, and the first and the last keep their neighbours' pace", async () => {
    expect(await table(rows([5, 5, 6, 6, 6, 6, 7, 7]))).toMatchObject({
      times: [5.5, 5.75, 6, 6.25, 6.5, 6.75, 7, 7.25],
      codes: ["whole-seconds"],
    });
    const stamps = ["00:00:01", "00:00:01", "00:00:02", "00:00:02"];
    expect((await read(stamps.map((stamp) => `[${stamp}] ${LES}\n`).join(""))).times).toEqual([1, 1.5, 2, 2.5]);
  });

  test("are spread for each tag alone, however the tags interleave", async () => {
    const { ranges } = await table([1, 1, 2, 2].map((second) => rows([second]) + rows([second + 7], "U")).join(""));
    const timesOf = (tag) =>
      ranges.filter((range) => range.tag === tag && range.anchor === "B").map(({ timeS }) => timeS);
    expect([timesOf("T"), timesOf("U")]).toEqual([
      [1, 1.5, 2, 2.5],
      [8, 8.5, 9, 9.5],
    ]);
  });

  test.each([[[1, 2, 3]], [[0, 0, 0]], [[0, 0, 0.5, 1, 1]]])("%j stay as they are", async (seconds) => {
    expect(await table(rows(seconds))).toMatchObject({ times: [...new Set(seconds)], codes: [] });
  });

  test("are spread in the truth too", async () => {
    const truth = await readPositions(scratchFile("truth.csv", "t,x,y,z\n1,0,0,0\n1,1,0,0\n2,2,0,0\n2,3,0,0\n"));
    expect(truth.map(({ timeS }) => timeS)).toEqual([1, 1.5, 2, 2.5]);
  });
});
