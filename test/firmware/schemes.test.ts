import { expect, it } from "vitest";
import { builtIn, missedDeadlines } from "../../tools/bench/run.js";
import { scorePassive } from "../../tools/bench/passive.js";
import { scorePeers } from "../../tools/bench/peers.js";
import { RAM_LIMIT_BYTES } from "../../tools/firmware/limits.js";
import { emulate } from "./support.js";

function expectSoundBoards(simulation) {
  expect(missedDeadlines(simulation, simulation.engine)).toBe(0);
  expect(simulation.warnings).toEqual([]);
  for (const board of simulation.world.boards)
    expect(simulation.engine.hardware(board).mcu.peakRamBytes).toBeLessThan(RAM_LIMIT_BYTES);
}

it("the real image gives a passive tag 150 fixes a second to 12 cm, at the highest rate", () => {
  const simulation = emulate(builtIn("passive", { rate_hz: "max" }));
  simulation.advanceTo(0.2);
  const { fixesPerS, rmseM } = scorePassive(simulation, 0.5);
  expect(fixesPerS).toBeGreaterThan(150);
  expect(rmseM).toBeLessThan(0.12);
  expectSoundBoards(simulation);
});

it("the real image ranges all 28 pairs of eight peers at 25 Hz, and their fixes keep their distances to 8 cm", () => {
  const simulation = emulate(builtIn("peers"));
  simulation.advanceTo(0.4);
  const { pairs, rangesPerS, distanceRmseM } = scorePeers(simulation, 0.6);
  expect(pairs).toBe(28);
  expect(rangesPerS).toBeGreaterThan(25);
  expect(distanceRmseM).toBeLessThan(0.08);
  expectSoundBoards(simulation);
});
