import { expect, it } from "vitest";
import { lab } from "../../host/sim/built-in.js";
import { missedDeadlines } from "../../tools/bench/run.js";
import { scoreTdoa } from "../../tools/bench/tdoa.js";
import { RAM_LIMIT_BYTES } from "../../tools/firmware/limits.js";
import { emulate } from "./support.js";

it("the real image runs TDoA for 8 tags at its highest rate, and outlasts its reference", () => {
  const ranging = { scheme: "tdoa", rate_hz: "max", baud: 1_000_000 };
  const simulation = emulate({ ...lab(8, 8), ranging, simulation: { boards: [{ id: 1, off_s: [[0.6, 1e6]] }] } });
  simulation.advanceTo(0.3);
  const { blinksPerS, fixedShare, rmseM } = scoreTdoa(simulation, 1);
  expect(blinksPerS).toBeGreaterThan(700);
  expect(fixedShare).toBeGreaterThan(0.9);
  expect(rmseM).toBeLessThan(0.12);
  expect(missedDeadlines(simulation, simulation.engine)).toBe(0);
  for (const board of simulation.world.boards)
    expect(simulation.engine.hardware(board).mcu.peakRamBytes).toBeLessThan(RAM_LIMIT_BYTES);
});
