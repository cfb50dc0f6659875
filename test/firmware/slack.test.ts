import { expect, it } from "vitest";
import { lab } from "../../host/sim/built-in.js";
import { formatInspection } from "../../host/boards/listing.js";
import { missedDeadlines } from "../../tools/bench/run.js";
import { rangesOver } from "../sim/support.js";
import { statusOf } from "./field-support.js";
import { emulate, pair } from "./support.js";

const slowSite = (ranging) => emulate({ ...lab(4, 1), ranging, simulation: { cycles_per_instruction: 5, loss: 0 } });
const lateWarnings = ({ warnings }) => warnings.filter(({ code }) => code === "late-sends");

it("at 5 cycles an instruction, the listener warns of the others' late sends and names the remedy", () => {
  const simulation = slowSite({});
  expect(rangesOver(simulation, 0.8)).toHaveLength(0);
  expect(lateWarnings(simulation)[0].message).toMatch(/^node \d+ was too late .* by up to \d+ µs.*ranging\.margin/);
});

it("and a margin of 2.5 restores the ranging, even at the highest rate", () => {
  const simulation = slowSite({ rate_hz: "max", baud: 1_000_000, margin: 2.5 });
  rangesOver(simulation, 0.2);
  expect(rangesOver(simulation, 1).length).toBeGreaterThanOrEqual(4 * 99);
  expect(missedDeadlines(simulation, simulation.engine)).toBe(0);
  expect(lateWarnings(simulation)).toEqual([]);
});

it("the slack that a board reports is how much slower it could be before a send is late", () => {
  const simulation = emulate(pair({ ranging: { rate_hz: "max", baud: 1_000_000 } }));
  rangesOver(simulation, 0.15);
  const { leastSlackUs } = statusOf(simulation);
  expect(leastSlackUs).toBeGreaterThan(20);
  const anchor = simulation.hardware("1");
  const transfers = countTransfersToSend(simulation, anchor);
  const lateSendsWith = (delayUs) => {
    anchor.setSpiLatency((delayUs / transfers) * 1e-6);
    rangesOver(simulation, 0.02);
    return statusOf(simulation).counters.lateSends;
  };
  expect(lateSendsWith(leastSlackUs - 8)).toBe(0);
  expect(lateSendsWith(leastSlackUs + 15)).toBeGreaterThan(3);
  const status = statusOf(simulation);
  expect(status.leastSlackUs).toBeLessThan(0);
  expect(formatInspection({ port: "here", status }).join("\n")).toMatch(/slack +-\d+ µs[^]*fault .*ranging\.margin/);
});

/** Those from a Poll's arrival to the Response's arming, with one look at the radio's clock. */
function countTransfersToSend(simulation, { radio }) {
  const [read, write] = [radio.read, radio.write];
  const files = [];
  radio.read = (file, ...rest) => (files.push(file), read.call(radio, file, ...rest));
  radio.write = (file, ...rest) => (files.push(file), write.call(radio, file, ...rest));
  rangesOver(simulation, 0.005);
  Object.assign(radio, { read, write });
  const [RX_FINFO, SYS_TIME, DX_TIME] = [0x10, 0x06, 0x0a];
  const loaded = files.lastIndexOf(DX_TIME, files.length - 10);
  // One more at each end: the flags are read first, and the command comes last.
  return files.indexOf(SYS_TIME, loaded) - files.lastIndexOf(RX_FINFO, loaded) + 3;
}
