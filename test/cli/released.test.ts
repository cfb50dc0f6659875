// What each release left in users' hands must go on working. Its boards are tested in test/firmware.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { Command } from "commander";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { decodeRanges } from "../../host/bridges/range-message.js";
import { addCommands } from "../../host/cli/commands.js";
import { Banks } from "../../host/core/bank.js";
import { openCore } from "../../host/files/core.js";
import { readKey } from "../../host/files/key.js";
import { readPositions } from "../../host/files/positions.js";
import { readSite } from "../../host/files/site.js";
import * as library from "../../host/index.js";
import { readScenario } from "../../host/sim/scenario-file.js";

const RELEASES = packagePath("../shared/released");
const isPresent = existsSync(RELEASES);
if (!isPresent) console.warn("Skipping the tests of released files: ../shared is absent.");
const json = (path) => JSON.parse(readFileSync(path, "utf8"));
const rowCount = (path) => readFileSync(path, "utf8").trim().split("\n").length - 1;

async function flatten(batches) {
  const all = [];
  for await (const batch of batches) all.push(...batch);
  return all;
}

it.skipIf(!isPresent)("keeps every flag of every release", async () => {
  const program = new Command();
  await addCommands(program, () => true);
  const lists = readdirSync(RELEASES).map((release) => `${RELEASES}/${release}/flags.json`);
  const commands = lists.filter(existsSync).flatMap((path) => Object.entries(json(path)));
  expect(commands).not.toEqual([]);
  for (const [words, flags] of commands) {
    const command = words
      .split(" ")
      .reduce((parent, word) => parent.commands.find((each) => each.name() === word), program);
    const options = [...command.options, ...command.createHelp().visibleOptions(command)];
    expect(
      options.flatMap(({ short, long }) => [short, long]),
      words,
    ).toEqual(expect.arrayContaining(flags));
  }
});

describe.skipIf(!isPresent)("the files of release e6af3c1", () => {
  const file = (name) => `${RELEASES}/e6af3c1/${name}`;

  it.each([
    ["", 97],
    ["tdoa/", 541],
  ])("%scapture.bin solves to %i positions", async (folder, count) => {
    const anchors = await library.readAnchors(file(`${folder}anchors.csv`));
    const log = library.readLog(file(`${folder}capture.bin`), { anchors });
    expect(await flatten(library.estimate(log, library.createEstimator({ anchors })))).toHaveLength(count);
  });

  it("has tables that are read whole", async () => {
    expect(await flatten(library.readLog(file("ranges.csv")))).toHaveLength(rowCount(file("ranges.csv")));
    expect(await readPositions(file("truth.csv"))).toHaveLength(rowCount(file("truth.csv")));
  });

  it("has settings, a key and messages that open with no warning", async () => {
    const warn = ({ message }) => expect.unreachable(message);
    expect((await readSite(file("site-v1.yaml"), warn)).anchors).not.toEqual([]);
    expect((await readScenario(file("scenario-v1.yaml"), warn)).tags).not.toEqual([]);
    expect(Object.keys(await library.readCalibration([file("calibration-v1.yaml")], warn))).toEqual(
      expect.arrayContaining(["delays", "bias", "flight"]),
    );
    expect(readKey(file("key-v1.txt"))).toHaveLength(32);
    expect(await flatten(library.readLog(file("recording-v1.txt")))).not.toEqual([]);
    const message = file("range-message-v1.json");
    expect(decodeRanges(readFileSync(message)).ranges).toHaveLength(json(message).ranges.length);
  });

  it("has a core that still loads and filters", async () => {
    const banks = new Banks(0, (await openCore(file("core.wasm"), { needsBank: true })).module);
    expect(banks.update(banks.add(), 2.5, 0.01)).toBeCloseTo(2.5);
  });
});
