import { describe, expect, it } from "vitest";
import { airTimeS, beforeMarkerS } from "../../host/base/radio/mode.js";
import { lab } from "../../host/sim/built-in.js";
import { Random } from "../../host/sim/random.js";
import { createWasmEngine } from "../../host/sim/wasm-engine.js";
import { createBoard } from "../../host/sim/world.js";
import { planSite } from "../../host/site/schedule.js";
import { byLink, errorsOf, framesOf, groupBy, largest, longestGapS, rangesOver } from "./support.js";
import { simulate, simulateLab, WRONG_RANGE_M } from "./support.js";

const FULL_SPEED = { rate_hz: "max", baud: 1000000 };

const overlaps = (frames) =>
  frames.slice(1).filter(({ markerS }, i) => {
    const before = frames[i];
    return markerS < before.markerS + airTimeS(before.mode, before.frame.length);
  });

/** An engine with more boards than the scenario's, all switched off. */
function withBoards(makeBoards) {
  return (world, onSerial) => {
    const extra = makeBoards(world);
    return Object.assign(createWasmEngine({ ...world, boards: [...world.boards, ...extra] }, onSerial), { extra });
  };
}

describe("more tags", () => {
  it.each([2, 5, 10, 16, 32])("share the air fairly when %d start at one instant (field report 13)", (tags) => {
    for (const seed of tags > 5 ? [1] : [1, 2]) {
      const simulation = simulateLab({ tags, ranging: FULL_SPEED, simulation: { loss: 0 } }, { seed });
      const early = rangesOver(simulation, 1);
      const frames = framesOf(simulation);
      const ranges = rangesOver(simulation, 1);
      const links = byLink(ranges);
      expect(links.size).toBe(4 * tags);
      const { rateHz } = planSite(simulation.scenario);
      for (const link of links.values()) expect(Math.abs(link.length - rateHz)).toBeLessThan(1.5);
      expect(overlaps(frames)).toEqual([]);
      expect(largest(errorsOf([...early, ...ranges]))).toBeLessThan(WRONG_RANGE_M);
    }
  });

  it("keep apart though they cannot hear each other", () => {
    const boards = [-14, 22].map((x, i) => ({ id: 101 + i, path: [[x, 3, 1]], clock_ppm: i ? 20 : -20 }));
    const simulation = simulateLab({ tags: 2, ranging: FULL_SPEED, simulation: { loss: 0, boards } });
    rangesOver(simulation, 1);
    const frames = framesOf(simulation);
    expect(byLink(rangesOver(simulation, 5)).size).toBe(8);
    expect(overlaps(frames)).toEqual([]);
  });

  it("carry on while any one node is off, and have it back within a second (field report 15)", () => {
    const simulation = simulateLab({ anchors: 5, tags: 3, ranging: { rate_hz: 20 }, simulation: { loss: 0 } });
    rangesOver(simulation, 1);
    for (const id of ["1", "2", "3", "4", "5", "101", "102", "103"]) {
      simulation.engine.setPower(simulation.board(id), false);
      const during = rangesOver(simulation, 1);
      simulation.engine.setPower(simulation.board(id), true);
      const links = byLink([...during, ...rangesOver(simulation, 1)]);
      expect(links.size).toBe(15);
      for (const ranges of links.values()) {
        const [{ tag, anchor }] = ranges;
        if (tag === id || anchor === id) expect(ranges.length).toBeGreaterThan(10);
        else expect(longestGapS(ranges)).toBeLessThan(0.11);
        expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
      }
    }
  });
});

describe("a second board with the same id (field report 14)", () => {
  const withTwin = (id, seed) =>
    withBoards(({ boards }) => {
      const first = boards.find(({ settings }) => String(settings.id) === id);
      // As in boards of one batch, the chip ids differ in one byte.
      const chipId = first.chipId.with(3 * seed - 1, first.chipId[3 * seed - 1] ^ 1);
      return [{ ...first, chipId, positionAt: () => ({ xM: 2 * seed - 1, yM: 3, zM: 2 }) }];
    });

  it.each([
    ["an anchor", "2", 1, 8],
    ["a tag", "101", 24, 8],
    ["a spare anchor", "2", 4, 4],
  ])("stays out of the ranging on a full air: %s", (_, id, tags, anchorsPerRound) => {
    for (const seed of [1, 2, 3]) {
      const site = { ...lab(8, tags), ranging: { ...FULL_SPEED, anchors_per_round: anchorsPerRound } };
      const simulation = simulate(site, { seed, engine: withTwin(id, seed) });
      rangesOver(simulation, 1);
      simulation.engine.setPower(simulation.engine.extra[0], true);
      rangesOver(simulation, 2);
      expect(simulation.warnings.map(({ message }) => message)).toEqual([expect.stringContaining(`use id ${id};`)]);
      const ranges = rangesOver(simulation, 6);
      expect(ranges.filter((range) => range.tag === id || range.anchor === id).length).toBe(0);
      expect(ranges.length).toBeGreaterThan(6 * 1000);
    }
  });

  it.each(["2", "101"])("is reported, gives no wrong range, and is forgotten once it is gone: %s", (id) => {
    for (const seed of [1, 2, 3, 4]) {
      const simulation = simulate(lab(5, 2), { seed, engine: withTwin(id, seed) });
      const [twin] = simulation.engine.extra;
      const isOwn = (range) => range.tag === id || range.anchor === id;
      rangesOver(simulation, 0.5);
      simulation.engine.setPower(twin, true);
      rangesOver(simulation, 1);
      expect(simulation.warnings.map(({ message }) => message)).toEqual([expect.stringContaining(`use id ${id};`)]);
      const ranges = rangesOver(simulation, 3);
      expect(ranges.filter(isOwn)).toEqual([]);
      expect(ranges.length).toBeGreaterThan(3 * 400);
      simulation.engine.setPower(twin, false);
      rangesOver(simulation, 1);
      expect(rangesOver(simulation, 0.2).filter(isOwn).length).toBeGreaterThan(30);
    }
  });
});

describe("another site with the same ids", () => {
  it("is ignored if its PAN id differs", () => {
    const site = { ...lab(4, 1), ranging: { rate_hz: 20 } };
    const other = simulate({ ...site, radio: { pan_id: 7 }, ranging: { rate_hz: 23 } }).scenario;
    const engine = withBoards(() =>
      ["1", "2", "3", "4", "101"].map((id, i) =>
        createBoard(other, id, () => ({ xM: i, yM: 7, zM: 1 }), new Random(i)),
      ),
    );
    const simulation = simulate(site, { engine });
    for (const board of simulation.engine.extra) simulation.engine.setPower(board, true);
    const ranges = rangesOver(simulation, 10);
    expect(largest(errorsOf(ranges))).toBeLessThan(WRONG_RANGE_M);
    expect(ranges.length).toBeGreaterThan(0.8 * 10 * 20 * 4);
    expect(simulation.decoder.health.counters.foreignFrames).toBeGreaterThan(1000);
    expect(simulation.warnings).toEqual([]);
  });
});

describe("the duty-cycle limit", () => {
  const limited = { radio: { channel: 2, enforce_duty_cycle: true }, ranging: { rate_hz: "max" } };
  const sentS = (frames) => frames.reduce((sum, { mode, frame }) => sum + airTimeS(mode, frame.length), 0);

  it("is kept by a planned site with no frame held back", () => {
    const simulation = simulateLab({ ...limited, tags: 2, simulation: { usb: 1 } });
    const frames = framesOf(simulation);
    rangesOver(simulation, 60);
    for (const own of groupBy(frames, (frame) => frame.sender).values()) expect(sentS(own) / 60).toBeLessThan(0.005);
    expect(simulation.decoder.health.counters.dutyLimitedFrames).toBe(0);
    expect(frames.length).toBeGreaterThan(60 * 100);
  });

  it("is kept by an anchor whose tag asks for too much", () => {
    const simulation = simulateLab({ anchors: 1, ...limited, simulation: { usb: 1 } });
    Object.assign(simulation.board("101").settings.schedule, { cycleUus: 4000, slotUus: 4000, dutyCostUus: 0 });
    const frames = framesOf(simulation);
    rangesOver(simulation, 400);
    const own = frames.filter((frame) => frame.sender === simulation.board("1"));
    const bySecond = groupBy(own, ({ markerS, mode }) => Math.floor(markerS - beforeMarkerS(mode)));
    expect(largest([...bySecond.values()].map(sentS))).toBeLessThan(0.05);
    expect(sentS(own) / 400).toBeLessThan(0.005);
    expect(simulation.decoder.health.counters.dutyLimitedFrames).toBeGreaterThan(0);
  });
});
