// The commands that write a site file or write into one, and the schema for editors.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { METRES_PER_TICK } from "../../host/base/layout/index.js";
import { distanceM } from "../../host/base/numbers.js";
import { packagePath } from "../../host/base/paths.js";
import { connectorFor } from "../../host/boards/port/line.js";
import { RangeCorrector } from "../../host/estimate/calibrate/apply.js";
import { readSite, readUnsurveyedSite } from "../../host/files/site.js";
import { siteJsonSchema } from "../../tools/generate/json-schema.js";
import { anchorsAt, rangesBetween } from "../estimate/survey/support.js";
import { scratchFile, scratchFolder } from "../files/scratch.js";
import { runHere } from "./in-process.js";

async function init(...flags) {
  const path = join(scratchFolder(), "site.yaml");
  await runHere("init", ...flags, "-o", path);
  return path;
}

const warningsOfPlan = async (...flags) =>
  JSON.parse((await runHere("plan", "--json", "--height", 1, ...flags)).stdout).warnings.map(({ code }) => code);

describe("init", () => {
  it("numbers the boards, and invents no position", async () => {
    const path = await init("--anchors", 4, "--tags", 2);
    const { anchors, tags } = await readUnsurveyedSite(path);
    expect([...anchors, ...tags]).toEqual(["1", "2", "3", "4", "101", "102"].map((id) => ({ id })));
    await expect(readSite(path)).rejects.toThrow("survey --save");
    await expect(runHere("init", "--anchors", 6, "--tags", 1, "-o", path)).rejects.toThrow("never replaces");
    await expect(runHere("init", "--anchors", 6)).rejects.toThrow("give --anchors N and --tags M");
  });

  it.each([
    [6, 1],
    [8, 100],
  ])("suggests places for %i anchors and %i tags that plan and simulate take", async (anchors, tags) => {
    const path = await init("--anchors", anchors, "--tags", tags, "--room", "8x6x3");
    expect(await warningsOfPlan("--site", path)).toEqual([]);
    expect((await runHere("simulate", "--site", path, "--seconds", 0.5)).stderr).toMatch(/ [1-9]\d* fixes/);
    await expect(runHere("demo", "room", "--site", path)).rejects.toThrow("not both");
  });
});

describe("the JSON Schema", () => {
  const schema = siteJsonSchema();
  const isValid = (text) => new Ajv({ strict: false }).validate(schema, parse(text));

  it("takes what init writes, even with its commented keys in force, and the manual's example", async () => {
    const text = readFileSync(await init("--anchors", 4, "--tags", 1), "utf8");
    const uncommented = text.replace(/# (?=\w+: )/g, "");
    expect(Object.keys(parse(uncommented))).toContain("heading_deg");
    await readUnsurveyedSite(scratchFile("site.yaml", uncommented));
    const [, example] = /```yaml\n([^`]*)/.exec(readFileSync(packagePath("docs/reference/site-file.md"), "utf8"));
    expect([text, uncommented, example, "anchors: [1]\ntags: [101]"].map(isValid)).not.toContain(false);
  });

  it.each(["radio: { chanel: 5 }", "radio: { channel: 6 }", "tags: [{ name: 1 }]", "room: { min: [0, 0] }"])(
    "refuses %s",
    (line) => expect(isValid(`anchors: [1]\n${line}`)).toBe(false),
  );

  it("explains every key, by its row in the reference", () => {
    const unexplained = [];
    JSON.stringify(schema, (name, value) => {
      if (name === "properties") unexplained.push(...Object.keys(value).filter((key) => !value[key].description));
      return value;
    });
    expect(unexplained).toEqual([]);
    expect(schema.properties.room.properties.min.description).toContain("[x, y, z]");
    expect(schema.properties.floor_plan.properties.min.description).toContain("[x, y]");
    expect(schema.properties.radio.properties.prf_mhz.description).toMatch(/pulse repetition frequency/);
  });
});

describe("survey --save", () => {
  const ANCHORS = anchorsAt([[0, 0, 0.2], [8, 0, 2.8], [8, 6, 0.2], [0, 6, 2.8], [0, 0, 2.8], [8, 0, 0.2], [8, 6, 2.8], [0, 6, 0.2]]); // prettier-ignore
  const HEIGHTS = ["--heights", ANCHORS.map(({ zM }) => zM).join()];
  const log = (extraM) => {
    const rows = rangesBetween(ANCHORS, extraM).map(({ tag, anchor, rangeM }) => `0,${tag},${anchor},${rangeM}\n`);
    return scratchFile("ranges.csv", `time_s,tag,anchor,range_m\n${rows.join("")}`);
  };
  const worstErrorM = async (path, sign) =>
    Math.max(
      ...(await readSite(path)).anchors.map(({ position }, node) =>
        distanceM(position, { ...ANCHORS[node], yM: sign * ANCHORS[node].yM }),
      ),
    );

  it("saves the positions, and each --mirror turns the saved ones round", async () => {
    const path = await init("--anchors", 8, "--tags", 1);
    const comments = () => readFileSync(path, "utf8").match(/#.*/g);
    const before = comments();
    for (const [flags, sign, wrongSide] of [
      [[], 1, "right"],
      [["--mirror"], -1, "left"],
      [[], -1, "left"],
      [["--mirror"], 1, "right"],
    ]) {
      const { stderr } = await runHere("survey", log(), "--site", path, ...HEIGHTS, "--save", ...flags);
      expect(await worstErrorM(path, sign)).toBeLessThan(0.05);
      expect(stderr).toContain(
        `looking from 1 to 2, anchor 3 is on your ${wrongSide}, run the survey again with --mirror`,
      );
      expect(stderr).not.toContain("warning");
    }
    expect(comments()).toEqual(before);
  });

  it("warns that z need not be up, and of anchors that are not where the file had them", async () => {
    const survey = async (...flags) =>
      (await runHere("survey", log(), "--site", await init("--anchors", 8, "--tags", 1, ...flags), "--save")).stderr;
    expect(await survey()).toMatch(/warning: with no heights, z need not point up/);
    expect(await survey("--room", "8x6x3")).toMatch(/warning: anchor .* from where the file had it/);
  });

  it("chooses the axes afresh when heights follow a survey that had none", async () => {
    const path = await init("--anchors", 8, "--tags", 1);
    await runHere("survey", log(), "--site", path, "--save");
    expect((await runHere("survey", log(), "--site", path, ...HEIGHTS, "--save")).stderr).not.toContain("warning");
    expect(await worstErrorM(path, 1)).toBeLessThan(0.05);
  });

  it("warns that four anchors cannot tell their delays from their positions", async () => {
    const path = await init("--anchors", 4, "--tags", 1);
    const { stderr } = await runHere("survey", log(), "--site", path, "--heights", "0.2,2.8,0.2,2.8");
    expect(stderr).toMatch(/warning: these anchors are too few/);
  });

  it("refuses what would spoil the site file, before it measures", async () => {
    const path = await init("--anchors", 8, "--tags", 1, "--room", "8x6x3");
    const text = readFileSync(path, "utf8");
    await expect(runHere("survey", log(), "-o", path)).rejects.toThrow("give --site FILE --save");
    await expect(runHere("survey", log(), "--save")).rejects.toThrow("name one with --site");
    await expect(runHere("survey", log(), "--site", path, "--heights", "1,2", "--save")).rejects.toThrow(
      "lists 2 heights",
    );
    await expect(runHere("calibrate", "delays", log(), "--anchors", "a.csv", "-o", path)).rejects.toThrow(
      "is a site file",
    );
    expect(readFileSync(path, "utf8")).toBe(text);
  });

  it("is followed by calibrate delays --save", async () => {
    const nodes = ANCHORS.map(({ id, xM, yM, zM }) => `- { id: ${id}, position: [${xM}, ${yM}, ${zM}] }\n`);
    const path = scratchFile("site.yaml", `anchors:\n${nodes.join("")}`);
    const lateByTicks = (tag, anchor) => ([tag, anchor].includes("3") ? 40 * METRES_PER_TICK : 0);
    await runHere("calibrate", "delays", log(lateByTicks), "--site", path, "--save");
    const ticks = (await readSite(path)).anchors.map(({ antenna_delay_ticks }) => antenna_delay_ticks - 16436);
    ticks.forEach((excess, node) => expect(Math.abs(excess - (node === 2 ? 40 : 0))).toBeLessThan(4));
  });
});

it.each([
  ["neither board has its delay", 2 * 16436, 30],
  ["only the tag has", 16446 + 16436, 20],
  ["only the anchor has", 16456 + 16436, 10],
  ["both have", 16446 + 16456, 0],
  ["they have those of a calibration file", 16400 + 16401, 0],
  ["the log does not say", undefined, 0],
])("the host makes up for a site's delays where %s", (_, delayTicks, lackedTicks) => {
  const warnings = [];
  const setDelayTicks = new Map(Object.entries({ 101: 16446, 1: 16456 }));
  const corrector = new RangeCorrector({ anchors: [], setDelayTicks, warn: ({ code }) => warnings.push(code) });
  const { rangeM } = corrector.correct({ timeS: 0, tag: "101", anchor: "1", rangeM: 5, delayTicks });
  expect(rangeM).toBeCloseTo(5 - lackedTicks * 0.00469, 3);
  expect(warnings).toEqual(delayTicks === 32801 ? ["other-delays"] : []);
});

it("plans a site in millimetres with named anchors, but warns", async () => {
  const path = scratchFile("site.yaml", "");
  const write = (scale, ids, tag) => {
    const positions = [[0, 0, 0.2], [6, 0, 2.8], [6, 5, 0.2], [0, 5, 2.8]]; // prettier-ignore
    const anchors = ids.map((id, node) => ({ id, position: positions[node].map((valueM) => valueM * scale) }));
    writeFileSync(path, JSON.stringify({ anchors, tags: [tag] }));
    return warningsOfPlan("--site", path);
  };
  expect(await write(1000, [1, 2, 3, 4], 101)).toContain("site-too-wide");
  for (const [last, tag] of [
    ["door", 101],
    [65535, 101],
    [4, "0101"],
    [4, 4],
  ]) {
    expect(await write(1, [1, 2, 3, last], tag)).toContain("id-not-for-boards");
  }
  expect((await write(1, [0, 2, 3, 65534], 101)).join()).not.toMatch(/site-too-wide|id-not-for-boards/);
});

it("suggests tcp:// for a port that is an address", () => {
  expect(() => connectorFor("localhost:7000", [])).toThrow("did you mean tcp://localhost:7000?");
  expect(() => connectorFor("7000", [])).toThrow("did you mean tcp://127.0.0.1:7000?");
  expect(connectorFor("/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1", [])).toBeTypeOf("function");
});
