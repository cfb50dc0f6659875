import { describe, expect, it } from "vitest";
import { Beacon, FrameHeader, Role } from "../../host/base/layout/index.js";
import { distanceM } from "../../host/base/numbers.js";
import { airTimeS } from "../../host/base/radio/mode.js";
import { chooseSettings } from "../../host/boards/usb/configure.js";
import { lab } from "../../host/sim/built-in.js";
import { Crystal } from "../../host/sim/clock.js";
import { Random } from "../../host/sim/random.js";
import { nodeSettings } from "../../host/site/node-settings.js";
import { makePlan } from "../../host/site/plan/plan.js";
import { siteSchema, unsurveyedSiteSchema } from "../../host/site/schema.js";
import { scorePassive } from "../../tools/bench/passive.js";
import { framesOf, groupBy, largest, longestGapS, mean, rms, simulate } from "./support.js";

const passive = (anchors, tags, { ranging = {}, ...changes } = {}) => ({
  ...lab(anchors, tags),
  ranging: { scheme: "passive", ...ranging },
  ...changes,
});

function settled(scenario, seconds = 0.3) {
  const simulation = simulate(scenario);
  simulation.advanceTo(seconds);
  return simulation;
}

function differencesOver(simulation, seconds) {
  return simulation.advanceTo(simulation.timeS + seconds).ranges.map((range) => {
    const [tag, a, b] = [range.tag, range.anchorA, range.anchor].map((id) => simulation.truthAt(id, range.timeS));
    return { ...range, errorM: range.rangeM - distanceM(tag, b) + distanceM(tag, a) };
  });
}

const errorsOf = (differences) => differences.map(({ errorM }) => errorM);
const anchorsIn = (differences) => new Set(differences.flatMap(({ anchor, anchorA }) => [anchor, anchorA]));
const referencesIn = (frames) => new Set(frames.map(({ frame }) => Beacon.decode(frame).referencePlace));
/** Six standard deviations of two stamps of 6.5 cm, and two anchors' times at the 8 cm beyond which they keep quiet. */
const WRONG_M = 6 * Math.SQRT2 * Math.hypot(0.065, 0.08);

it("gives each of many tags its fixes, with only the anchors' frames on the air", () => {
  const [one, many] = [1, 12].map((tags) => scorePassive(settled(passive(8, tags)), 1));
  expect(many.fixesPerS).toBeGreaterThan(150);
  expect(many.rmseM).toBeLessThan(0.12);
  expect(many.framesPerS / one.framesPerS).toBeCloseTo(1, 2);
  expect(many.framesPerS / many.fixesPerS).toBeCloseTo(8, 0);
});

it("keeps to 20 cm with a fifth of all frames lost", () => {
  const { fixesPerS, rmseM } = scorePassive(settled(passive(8, 1, { simulation: { loss: 0.2 } })), 4);
  expect(fixesPerS).toBeGreaterThan(150);
  expect(rmseM).toBeLessThan(0.2);
});

it("corrects for the tag's clock, which gains 48 m on the anchors' in a round", () => {
  const boards = [...lab(8, 0).anchors.map(({ id }) => ({ id, clock_ppm: -20 })), { id: 101, clock_ppm: 20 }];
  const differences = differencesOver(settled(passive(8, 1, { simulation: { boards } })), 2);
  const byAnchor = groupBy(differences, ({ anchor }) => anchor);
  expect(byAnchor.size).toBe(7);
  for (const each of byAnchor.values()) expect(Math.abs(mean(errorsOf(each)))).toBeLessThan(0.04);
});

it("learns its clock's rate again after a time out of reach", () => {
  const simulation = settled(passive(8, 1, { ranging: { rate_hz: 50 } }), 1);
  const { conditions } = simulation.world.air;
  const tag = simulation.board("101");
  conditions.outOfReach = simulation.world.boards.map((board) => [board, tag]).filter(([board]) => board !== tag);
  simulation.advanceTo(2);
  // One part in a million, as a few degrees make, is 1.2 m in a round.
  tag.crystal = new Crystal((tag.crystal.rate - 1) * 1e6 + 1);
  conditions.outOfReach = [];
  expect(largest(errorsOf(differencesOver(simulation, 0.3)))).toBeLessThan(WRONG_M);
});

describe("a tag that the site does not list", () => {
  it("is configured as a tag that reports over USB", () => {
    const site = siteSchema.parse(passive(4, 0));
    expect(chooseSettings(site, { id: "500" })).toMatchObject({ id: 500, role: Role.Tag, reportsOverUsb: 1 });
  });

  it("keeps its true path in the simulator if it is given another id", () => {
    const simulation = settled(passive(4, 1));
    simulation.engine.setPower(simulation.usbBoard, false);
    const board = Object.assign(simulation.usbBoard, { settings: { ...simulation.usbBoard.settings, id: 500 } });
    simulation.engine.setPower(board, true);
    // The scenario goes on knowing it by the old one.
    board.settings = { ...board.settings, id: 101 };
    const differences = differencesOver(simulation, 0.2);
    expect(differences.at(-1).tag).toBe("500");
    expect(largest(errorsOf(differences))).toBeLessThan(WRONG_M);
  });

  it("flies in the simulator, and never sends", () => {
    const simulation = settled(passive(4, 0, { simulation: { usb: 500 } }), 0);
    const frames = framesOf(simulation);
    expect(new Set(differencesOver(simulation, 0.5).map(({ tag }) => tag))).toEqual(new Set(["500"]));
    expect(new Set(frames.map(({ frame }) => FrameHeader.decode(frame).source))).toEqual(new Set([1, 2, 3, 4]));
  });
});

describe("the anchors", () => {
  it("carry on when one after another dies, and take each back", () => {
    const simulation = settled(passive(5, 1));
    const differences = [];
    for (const id of ["1", "2", "3", "4", "5"]) {
      simulation.engine.setPower(simulation.board(id), false);
      differences.push(...differencesOver(simulation, 0.15));
      const without = differencesOver(simulation, 0.1);
      expect(anchorsIn(without).size).toBe(4);
      simulation.engine.setPower(simulation.board(id), true);
      differences.push(...without, ...differencesOver(simulation, 0.1));
      expect(anchorsIn(differences.slice(-12)).size).toBe(5);
    }
    expect(longestGapS(differences)).toBeLessThan(0.05);
    expect(largest(errorsOf(differences))).toBeLessThan(WRONG_M);
  });

  it("keep to one time if one of them cannot hear the reference", () => {
    const simulation = settled(passive(5, 1, { simulation: { out_of_reach: [[1, 5]] } }));
    const frames = framesOf(simulation);
    const differences = differencesOver(simulation, 0.5);
    expect(referencesIn(frames).size).toBe(1);
    expect(anchorsIn(differences).size).toBeGreaterThanOrEqual(4);
    expect(largest(errorsOf(differences))).toBeLessThan(WRONG_M);
  });

  it("agree on one time again after the air was jammed", () => {
    const simulation = settled(passive(5, 1));
    simulation.world.air.conditions.loss = 1;
    simulation.advanceTo(2);
    simulation.world.air.conditions.loss = 0;
    expect(largest(errorsOf(differencesOver(simulation, 0.2)))).toBeLessThan(WRONG_M);
    const frames = framesOf(simulation);
    expect(anchorsIn(differencesOver(simulation, 0.1)).size).toBe(5);
    expect(referencesIn(frames).size).toBe(1);
  });

  it("are named if two have one id, or one is not calibrated", () => {
    const scenario = passive(5, 1);
    delete scenario.anchors[3].antenna_delay_ticks;
    const simulation = simulate(scenario);
    simulation.board("3").settings = simulation.board("2").settings;
    simulation.advanceTo(2);
    expect(simulation.warnings).toContainEqual(expect.objectContaining({ code: "uncalibrated", anchor: "4" }));
    expect(simulation.warnings.map(({ message }) => message).join()).toContain("two boards use id 2");
  });

  it("may be 32, of which a fix uses 30", () => {
    const anchors = Array.from({ length: 32 }, (_, index) => ({
      id: index + 1,
      position: [4 + 4 * Math.cos(index), 3 + 3 * Math.sin(index), index % 2 ? 2.8 : 0.2],
    }));
    const differences = differencesOver(settled(passive(0, 1, { anchors, simulation: { loss: 0 } }), 0.6), 0.2);
    expect([...groupBy(differences, ({ timeS }) => timeS).values()][1]).toHaveLength(29);
    expect(largest(errorsOf(differences))).toBeLessThan(WRONG_M);
  });
});

describe("the plan", () => {
  it("gives the rate, the air time and the serial load that the simulator has, under the duty-cycle limit", () => {
    const simulation = settled(passive(8, 1, { radio: { channel: 2, enforce_duty_cycle: true } }), 1);
    const { schedule, duty } = makePlan(simulation.scenario);
    const frames = framesOf(simulation);
    const { ranges, serial } = simulation.advanceTo(11);
    const sentS = frames.reduce((sum, { mode, frame }) => sum + airTimeS(mode, frame.length), 0) / 8;
    expect(sentS / 10).toBeLessThan(0.005);
    expect(sentS / 10 / duty.anchor.ofHour).toBeCloseTo(1, 1);
    expect(duty.tag.ofHour).toBe(0);
    expect(ranges.filter(({ endsRound }) => endsRound).length / 10).toBeCloseTo(schedule.rateHz, 0);
    expect(serial.length / 10 / schedule.serialBytesPerS).toBeCloseTo(1, 1);
  });

  it("allows no rate at which the differences suffer much", () => {
    const differences = differencesOver(settled(passive(8, 1, { ranging: { rate_hz: 10 } }), 2), 20);
    expect(differences.length).toBeGreaterThan(0.9 * 7 * 10 * 20);
    expect(rms(errorsOf(differences))).toBeLessThan(Math.SQRT2 * Math.hypot(0.065, 0.08));
    expect(() => simulate(passive(8, 1, { ranging: { rate_hz: 9 } }))).toThrow("needs 10 Hz or more");
  });

  it("refuses anchors with no positions", () => {
    const site = unsurveyedSiteSchema.parse({ anchors: [1, 2, 3, 4], ranging: { scheme: "passive" } });
    expect(() => nodeSettings(site, "1")).toThrow("the passive scheme needs every anchor's position");
  });
});

it("runs for two minutes, with loss and random reboots, with no stall and no wrong difference", () => {
  const random = new Random(5);
  const simulation = settled(passive(6, 1, { ranging: { rate_hz: 50 }, simulation: { loss: 0.2 } }), 1);
  const { boards } = simulation.world;
  let [count, worstM, longestS] = [0, 0, 0];
  const run = (seconds, isTagOn = true) => {
    const fromS = simulation.decoder.latestS;
    const differences = differencesOver(simulation, seconds);
    count += differences.length;
    worstM = Math.max(worstM, largest(errorsOf(differences)));
    const untilS = fromS + seconds;
    if (isTagOn) longestS = Math.max(longestS, longestGapS([{ timeS: fromS }, ...differences, { timeS: untilS }]));
  };
  while (simulation.timeS < 120) {
    const board = boards[random.u32() % boards.length];
    simulation.engine.setPower(board, false);
    run(random.uniform(0, 0.4), board !== simulation.usbBoard);
    simulation.engine.setPower(board, true);
    run(random.uniform(0.3, 1.5));
  }
  expect(worstM).toBeLessThan(WRONG_M);
  // A change of reference takes about ten cycles, and loss may add as many.
  expect(longestS).toBeLessThan(25 / 50);
  expect(count).toBeGreaterThan(0.6 * 5 * 50 * 120);
  expect(new Set(simulation.warnings.map(({ code }) => code))).toEqual(new Set(["reboot"]));
});
