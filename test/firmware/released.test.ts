// Boards that run the released image keep working, and what they have stored outlasts a new one.
import { existsSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { crc32 } from "../../host/base/crc32.js";
import { CoreSource, FIRMWARE_VERSION } from "../../host/base/layout/index.js";
import { packagePath } from "../../host/base/paths.js";
import { inspectBoard } from "../../host/boards/inspect.js";
import { formatInspectionsJson } from "../../host/boards/listing.js";
import { updateSettings } from "../../host/boards/management/update-settings.js";
import { chooseSettings, configureBoard } from "../../host/boards/usb/configure.js";
import { readSite } from "../../host/files/site.js";
import { lab } from "../../host/sim/built-in.js";
import { scenarioSchema } from "../../host/sim/scenario.js";
import { nodeSettings } from "../../host/site/node-settings.js";
import { lineTo } from "../../tools/bench/line.js";
import { missedDeadlines } from "../../tools/bench/run.js";
import { PATIENT } from "../../tools/bench/update.js";
import { expectRanging, KEY, keyedSite, textsOf, withGateway } from "../boards/management/support.js";
import { runProgram } from "../cli/program.js";
import { errorsOf, mean, rangesOver } from "../sim/support.js";
import { emulate } from "./support.js";

const RELEASE = packagePath("../shared/released/e6af3c1");
const isPresent = existsSync(RELEASE);
if (!isPresent) console.warn("Skipping the tests of the released image: ../shared is absent.");
const STORAGE = [0x0804_0000, 256 * 1024];

// The figures are what release e6af3c1 gives this site's boards.
it("a board that is configured today keeps step with those that the release configured", async () => {
  const site = await readSite(packagePath("test/fixtures/site-v1.yaml"));
  expect(nodeSettings(site, "1").schedule).toEqual({
    firstResponseUus: 427,
    responseSpacingUus: 323,
    finalUus: 1906,
    firstReportUus: 2475,
    exchangeUus: 4008,
    leadUus: 294,
    cycleUus: 48750,
    slotUus: 48750,
    dutyCostUus: 0,
    anchorsPerRound: 4,
    anchorsPerPoll: 4,
    singleSided: 0,
    slot: 0,
  });
  site.ranging.scheme = "tdoa";
  expect(nodeSettings(site, "4").beats).toMatchObject({
    beatUus: 2868,
    blinkUus: 0,
    batchUus: 1379,
    place: 3,
    turn: 3,
    turns: 4,
  });
  expect(nodeSettings(site, "100").beats).toMatchObject({
    beatUus: 2868,
    blinkUus: 546,
    batchUus: 0,
    place: 0,
    turn: 0,
    turns: 4,
  });
});

describe.skipIf(!isPresent)("the released image", () => {
  const image = isPresent ? readFileSync(`${RELEASE}/uwbloc.bin`) : undefined;
  const releasedSite = (options) => keyedSite({ simulation: { errata: false } }, { image, ...options });
  const changed = ({ scenario }, section, changes) => ({
    ...scenario,
    [section]: { ...scenario[section], ...changes },
  });
  const byRadio = (simulation, site) =>
    withGateway(simulation, (gateway) =>
      updateSettings(gateway, { site, choice: "all", key: KEY, progress: () => {}, warn: () => {} }),
    );

  it("is stopped for its SCK", async ({ onTestFinished }) => {
    const args = ["simulate", "--engine", "firmware", "--image", `${RELEASE}/uwbloc.bin`];
    const { status, stderr } = await runProgram(onTestFinished, args);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/hardware fault: .*SCK's pad/)]);
  });

  it("without the errata is tracked, listed, and configured over USB and by radio", async () => {
    const simulation = releasedSite();
    expect(expectRanging(simulation, 1)).toEqual([expect.closeTo(1, 1)]);
    expect(simulation.decoder.counters.shortMessages).toBe(0);
    expect(simulation.warnings).toEqual([]);

    const inspections = await inspectBoard("USB", lineTo(simulation), { ...PATIENT, byRadio: true });
    const old = { firmware_version: 1, least_slack_us: null, faults: [] };
    expect(JSON.parse(formatInspectionsJson(inspections)).nodes).toMatchObject(
      ["0", "1", "101"].map((id) => ({ id, ...old })),
    );

    const site = changed(simulation, "ranging", { margin: 1.5 });
    const configured = await configureBoard(lineTo(simulation), chooseSettings(site, { listener: true }), PATIENT);
    expect(configured.changed).toBe(true);
    expect(textsOf(await byRadio(simulation, site))).toMatchObject({ 1: "configured", 101: "configured" });
    rangesOver(simulation, 0.3);
    expectRanging(simulation, 1);
  });

  it("refuses by name what it cannot hold, with the advice to flash, and is left as it was", async () => {
    const simulation = releasedSite();
    const [slow, sfd, passive] = [
      changed(simulation, "ranging", { baud: 115_200 }),
      changed(simulation, "radio", { sfd: "decawave" }),
      scenarioSchema.parse({ ...lab(4, 1), ranging: { scheme: "passive" } }),
    ];
    for (const [site, setting] of [
      [slow, "ranging.baud 115200"],
      [sfd, "radio.sfd decawave"],
      [passive, "ranging.scheme passive"],
    ]) {
      const configuring = configureBoard(lineTo(simulation), chooseSettings(site, { id: "1" }), PATIENT);
      await expect(configuring).rejects.toThrow(new RegExp(`cannot hold ${setting}; .*"uwbloc node flash"`));
    }
    await expect(byRadio(simulation, sfd)).rejects.toThrow(/radio.sfd decawave; .*"uwbloc node flash"/);
    expect(textsOf(await byRadio(simulation, slow))[1]).toMatch(/^FAILED: .*ranging.baud 115200; .*node flash/);
    expect(simulation.world.boards.map((board) => simulation.engine.hardware(board).flashOperations)).toEqual([
      0, 0, 0,
    ]);
  });

  it("leaves settings, a key and a core that the new image runs, spared the launch gain", () => {
    // With an empty custom section, since a copy of its own built-in core would not be stored.
    const core = Buffer.concat([readFileSync(`${RELEASE}/core.wasm`), Uint8Array.of(0, 2, 1, 0x78)]);
    const site = { ...lab(8, 1), ranging: { rate_hz: "max", baud: 1_000_000 } };
    const before = emulate({ ...site, simulation: { errata: false } }, { image, core, key: KEY });
    const simulation = { noise_m: 0, loss: 0, launch_gain_ppm: [3.4, 3.4], launch_gain_order: "before-marker" };
    const after = emulate({ ...site, simulation }, { isProvisioned: false, lineBaud: "any" });
    for (const { settings } of before.world.boards) {
      const id = String(settings.id);
      after.hardware(id).writeFlash(STORAGE[0], before.hardware(id).readFlash(...STORAGE));
    }
    rangesOver(after, 0.15);
    const ofLastPlace = rangesOver(after, 0.05).filter(({ anchor }) => anchor === "8");
    expect(Math.abs(mean(errorsOf(ofLastPlace)))).toBeLessThan(0.02);
    expect(missedDeadlines(after, after.engine)).toBe(0);
    expect(after.decoder.status).toMatchObject({
      firmwareVersion: FIRMWARE_VERSION,
      coreSource: CoreSource.Stored,
      coreCrc: crc32(core),
      hasKey: 1,
    });
  });
});
