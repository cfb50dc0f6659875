import { existsSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { ManageKind, Rally, RALLY_STROKES } from "../../../host/base/layout/index.js";
import { lineTo } from "../../../tools/bench/line.js";
import { earlyArmingImage, emulate } from "../../firmware/support.js";
import { rangesOver } from "../../sim/support.js";
import { remote, withGateway } from "../management/support.js";
import { check, smallSite } from "./support.js";

const RELEASED_IMAGE = "../shared/released/e6af3c1/uwbloc.bin";
const itemsOf = (names) => [...new Set(names.map((name) => name.split(":")[0]))];

function withPositions(site, change) {
  const positions = change(site.anchors.map(({ position }) => position));
  return { ...site, anchors: site.anchors.map((anchor, index) => ({ ...anchor, position: positions[index] })) };
}

/** Spoils the eighth byte of one read in fifty, which the checks at start-up never reach. */
function spoilReads({ radio }, mask) {
  const read = radio.read.bind(radio);
  let count = 0;
  radio.read = (...args) => {
    const bytes = read(...args);
    return ++count % 50 === 0 && bytes.length > 7 ? bytes.with(7, bytes[7] ^ mask) : bytes;
  };
}

it("passes a healthy site on every item, and leaves it ranging", async () => {
  const site = emulate(smallSite(4));
  const { failed, skipped, advised, passed, of } = await check(site);
  expect({ failed, skipped, advised }).toEqual({ failed: [], skipped: [], advised: ["symmetry: the site file"] });
  expect(passed.filter((name) => name.startsWith("spi"))).toHaveLength(6);
  expect(of("spi").figures.patterns).toBeGreaterThan(4000);
  // The scenario's noise is 4 cm, and anchors 1 and 3 are 10 m apart.
  const links = of("links", "the anchors").figures.links;
  for (const { noise_m } of links) expect(Math.abs(noise_m - 0.04)).toBeLessThan(0.025);
  expect(of("layout").figures.distances.find(({ anchors }) => anchors.join() === "1,3").measured_m).toBeCloseTo(10, 1);
  rangesOver(site, 0.4);
  expect(rangesOver(site, 0.2).length).toBeGreaterThan(15);
});

it("names the nodes whose SPI bus or supply is bad", async () => {
  const site = emulate(smallSite(2));
  spoilReads(site.hardware("0"), 0x01);
  spoilReads(site.hardware("2"), 0x10);
  site.board("1").sensors.supplyV = 2.5;
  const { failed, of } = await check(site);
  // A bad bus also garbles frames, which may show as a failing link to a node that does not exist.
  const causes = failed.filter((name) => !name.startsWith("links"));
  expect(causes).toEqual(["board: anchor 1", "spi: listener 0", "spi: anchor 2"]);
  expect(of("spi", "listener 0").remedy).toContain("SCK");
  expect(of("spi", "anchor 2").figures.wrong_bits).toBe(0x10);
});

it("finds a serial bridge that drops bytes only under full load", async () => {
  const site = emulate(smallSite(1, { ranging: { baud: 1_000_000 } }));
  // It passes 70 kB/s on, from a buffer of 2 kB.
  let [heldBytes, lastS] = [0, 0];
  const connect = (receive) =>
    lineTo(site)((bytes) => {
      heldBytes = Math.max(0, heldBytes - 70_000 * (site.timeS - lastS));
      lastS = site.timeS;
      const isFull = heldBytes > 2000;
      heldBytes = isFull ? 0 : heldBytes + bytes.length;
      receive(isFull && bytes.length > 90 ? bytes.subarray(1) : bytes);
    });
  const { failed, of } = await check(site, { connect });
  expect(failed).toEqual(["serial: listener 0"]);
  expect(of("serial").figures).toMatchObject({ lost_while_ranging: 0, lost_to_board: 0 });
  expect(of("serial").remedy).toContain("ranging.baud to 460800");
});

it("names a board that is too slow for the schedule, and passes it with a margin", async () => {
  const simulation = { boards: [{ id: 1, cycles_per_instruction: 5 }] };
  const slow = await check(emulate(smallSite(2, { simulation })));
  expect(slow.failed.filter((name) => name.startsWith("slack"))).toEqual(["slack: anchor 1"]);
  expect(slow.of("slack", "anchor 1").remedy).toContain("ranging.margin");
  const stretched = await check(emulate(smallSite(2, { simulation, ranging: { margin: 2.5 } })));
  expect(stretched.failed).toEqual([]);
  expect(stretched.of("slack", "anchor 2").figures.least_slack_us).toBeGreaterThan(
    slow.of("slack", "anchor 2").figures.least_slack_us + 50,
  );
});

it("finds a range that moves with the wait and with the place, and names the board", async () => {
  const image = await earlyArmingImage();
  const perBoard = ({ settings }) => (settings.id === 4 ? { image } : undefined);
  const site = emulate(smallSite(4, { simulation: { launch_gain_ppm: [3, 3] } }), { perBoard });
  const { failed, of } = await check(site);
  expect(failed).toEqual(["wait: anchor 4", "place: the anchors"]);
  // A gain of 3 ppm of 8 ms is 7.2 m of light, and a double-sided range takes a quarter of it.
  expect(Math.abs(of("wait", "anchor 4").figures.shift_m)).toBeCloseTo(1.8, 0);
  expect(of("place").message).toContain("anchor 4");
});

it("finds single-sided ranges that a shifted carrier spoils, and advises double-sided ones", async () => {
  const site = emulate(smallSite(2, { ranging: { scheme: "single-sided" } }));
  for (const board of site.world.boards) site.engine.hardware(board).radio.faults.carrierShift = 3e-6;
  const { failed, of } = await check(site);
  expect(failed).toEqual(["place: the anchors"]);
  // Half of 3 ppm of the time between two places, as a flight.
  const spacingS = site.board("1").settings.schedule.responseSpacingUus * 1.0256e-6;
  expect(of("place").figures.spread_m).toBeCloseTo(1.5e-6 * spacingS * 3e8, 1);
  expect(of("place").remedy).toContain("ranging.scheme to double-sided");
});

it("names the links that are lossy, blocked or weak", async () => {
  const scenario = smallSite(3, { simulation: { boards: [{ id: 101, path: [[3, 2, 1]] }] } });
  scenario.anchors[2].position = [28, 2, 1];
  const site = emulate(scenario);
  let count = 0;
  site.hardware("101").radio.faults.errorInsteadOf = ({ transmission }) =>
    transmission.sender === site.board("2") && count++ % 5 < 3 ? "RXFCE" : undefined;
  site.world.air.conditions.blockedPaths = [[site.board("101"), site.board("1")]];
  const { findings, failed } = await check(site);
  expect(failed).toEqual(["links: tag 101"]);
  const ofTag = findings.filter(({ item, subject }) => item === "links" && subject === "tag 101");
  expect(ofTag.map(({ outcome, message }) => `${outcome}: ${message}`)).toEqual([
    expect.stringMatching(/^fail: the link to anchor 2 loses \d+ %$/),
    // Free space leaves −91 dBm at 25 m.
    "advice: the link to anchor 3 is weak, at -91 dBm",
    "advice: the link to anchor 1 looks blocked",
  ]);
});

it.each(["double-sided", "tdoa"])("finds noisy links in %s ranging", async (scheme) => {
  const { findings } = await check(emulate(smallSite(2, { ranging: { scheme }, simulation: { noise_m: 0.3 } })));
  const noisy = findings.filter(({ subject, message }) => subject === "tag 101" && message.includes("of noise"));
  expect(noisy.map(({ outcome }) => outcome)).toContain("fail");
});

it.each(["double-sided", "tdoa"])("names two swapped anchors in %s ranging", async (scheme) => {
  const scenario = smallSite(4, { ranging: { scheme } });
  scenario.anchors[1].position = [6, -1, 2.8];
  const site = emulate(scenario);
  const wrong = withPositions(site.scenario, ([a, b, c, d]) => [a, c, b, d]);
  const { failed, of } = await check(site, { site: wrong });
  expect(failed).toEqual(["layout: the site file"]);
  expect(of("layout").message).toBe("anchors 2 and 3 are swapped");
  // Only in TDoA do the boards hold anything that follows from the positions.
  expect(of("settings", scheme === "tdoa" ? "anchor 1, anchor 2, anchor 3, anchor 4" : "every node").outcome).toBe(
    scheme === "tdoa" ? "advice" : "pass",
  );
});

it("fails an anchor that is off, but only advises on a tag that is, and on calibrating", async () => {
  const off = [3, 101].map((id) => ({ id, off_s: [[0, 1000]] }));
  const scenario = smallSite(3, { simulation: { boards: off } });
  delete scenario.anchors[0].antenna_delay_ticks;
  const { failed, advised, skipped } = await check(emulate(scenario));
  expect(failed).toEqual(["nodes: anchor 3"]);
  expect(advised).toEqual(expect.arrayContaining(["nodes: tag 101", "calibration: the site"]));
  expect(skipped).toEqual(["place: anchor 3", "links: the tags", "layout: anchor 3"]);
});

it("tests what it can of a board with no settings, and passes nothing else", async () => {
  const { failed, passed, skipped } = await check(emulate(smallSite(1), { isProvisioned: false }));
  expect(failed).toEqual(["board: unconfigured"]);
  expect(itemsOf(passed)).toEqual(["usb", "spi", "serial"]);
  expect(skipped).toContain("layout: the site");
});

it("fails, and passes nothing that it did not reach, if the board is unplugged", async () => {
  const site = emulate(smallSite(2));
  const { failed, passed } = await check(site, { connect: lineTo(site, () => site.timeS < 0.5) });
  expect({ failed, passed }).toEqual({ failed: ["usb: the board on USB"], passed: [] });
});

it("has a node ignore a rally that is out of bounds", async () => {
  const site = emulate(smallSite(1));
  const [asked, partner] = [remote(site, "1"), remote(site, "101").address];
  const counts = await withGateway(site, async (gateway) => {
    await gateway.hush([gateway.settings]);
    const answers = [];
    for (const change of [{ stroke: RALLY_STROKES }, { stroke: 255 }, { stroke: 6, waitUus: 65_535 }, {}]) {
      const compose = (request) => Rally.encode({ request, partner, waitUus: 2000, ...change });
      answers.push((await gateway.tell(asked.network, ManageKind.Probe, asked.address, compose, 30)).length);
    }
    return answers;
  });
  expect(counts).toEqual([0, 0, 0, 1]);
});

it("checks the site file on boards with the first firmware, and skips what that cannot do", async ({ skip }) => {
  skip(!existsSync(RELEASED_IMAGE), `${RELEASED_IMAGE} is absent`);
  const site = emulate(smallSite(4, { simulation: { errata: false } }), { image: readFileSync(RELEASED_IMAGE) });
  const inFeet = withPositions(site.scenario, (all) =>
    all.map(({ xM, yM, zM }) => ({ xM: xM / 0.3048, yM: yM / 0.3048, zM: zM / 0.3048 })),
  );
  const { failed, passed, skipped, of } = await check(site, { site: inFeet });
  expect(failed).toEqual(["layout: the site file"]);
  expect(of("layout").message).toContain("feet");
  expect(itemsOf(skipped)).toEqual(["spi", "slack", "wait"]);
  expect(itemsOf(passed)).toEqual(["usb", "nodes", "board", "serial", "place", "links", "settings", "calibration"]);
  expect(of("spi").remedy).toContain("node flash");
});

it("fails two boards with one id", async () => {
  const perBoard = ({ settings }) => void (settings.id === 2 && (settings.id = 1));
  const { failed } = await check(emulate(smallSite(2), { perBoard }));
  expect(failed).toEqual(expect.arrayContaining(["nodes: anchor 2", "nodes: id 1"]));
});

it("gets the anchors to range with each other on an air that a slow mode fills", async () => {
  const scenario = smallSite(2, { radio: { data_rate_kbps: 110 }, ranging: { rate_hz: "max" } });
  const { failed, skipped } = await check(emulate(scenario));
  expect({ failed, skipped }).toEqual({ failed: [], skipped: [] });
});
