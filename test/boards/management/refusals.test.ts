import { expect, it } from "vitest";
import {
  Command,
  EVERY_ADDRESS,
  ManageHeader,
  ManageKind,
  Parcel,
  Request,
  StateAnswer,
  ToAir,
  UpdateOutcome,
  UpdatePhase,
  Verdict,
} from "../../../host/base/layout/index.js";
import { Errand } from "../../../host/boards/management/errand.js";
import { requestHeader } from "../../../host/boards/management/frames.js";
import { encodeMessage } from "../../../host/wire/framing.js";
import { stretchedCore } from "../../../tools/bench/update.js";
import { command } from "../../firmware/support.js";
import {
  BUILT_IN_CRC,
  expectRanging,
  KEY,
  keyedSite,
  kindOf,
  powerCycle,
  remote,
  update,
  withGateway,
} from "./support.js";

const STRETCHED = stretchedCore(1.2);
const OTHER_KEY = KEY.with(31, KEY[31] ^ 1);
const ANCHOR = { choice: ["1"] };
const unchanged = [expect.closeTo(1, 1)];

/** Sends a request as it is, and gives the State that answers it. */
function sendAsIs(site, frame) {
  const order = ToAir.encode({ radio: site.usbBoard.settings.radio, repeats: 1, listenMs: 10 });
  const { data } = command(site, Command.ToAir, Buffer.concat([order, frame]), 0.02);
  return data.length > 5 ? StateAnswer.decode(data.subarray(5)) : undefined;
}

it.each([
  ["another key", OTHER_KEY, /^FAILED: it has another key/, Verdict.WrongKey],
  ["no key", undefined, /^FAILED: it has no key, so changes by radio are off/, Verdict.NoKey],
])("a node with %s is named, and itself refuses an Offer", async (_, key, text, verdict) => {
  const site = keyedSite({}, { key });
  expect(await update(site, STRETCHED, ANCHOR)).toEqual({ 1: expect.stringMatching(text) });

  const answers = [];
  site.world.air.onTransmit = ({ frame }) =>
    void (kindOf(frame) === ManageKind.State && answers.push(StateAnswer.decode(frame)));
  await withGateway(site, async (gateway) => {
    await gateway.hush([gateway.settings]);
    const errand = new Errand(gateway, remote(site, "1"), { parcel: Parcel.Core, bytes: STRETCHED, trialS: 5 }, KEY);
    errand.state = { counter: 0 };
    await errand.offer();
    await gateway.release();
  });
  expect(answers).not.toEqual([]);
  for (const answer of answers) expect(answer).toMatchObject({ verdict, phase: UpdatePhase.Idle, counter: 0 });
  expect(expectRanging(site, 1)).toEqual(unchanged);
});

it("a recorded update cannot be played again, even after a power cut", async () => {
  const site = keyedSite();
  const recorded = [];
  site.world.air.onTransmit = ({ frame }) => {
    if ([ManageKind.Offer, ManageKind.Chunk, ManageKind.Settle].includes(kindOf(frame))) recorded.push(frame);
  };
  expect(await update(site, STRETCHED, ANCHOR)).toEqual({ 1: "updated" });
  site.world.air.onTransmit = undefined;
  expect(await update(site, stretchedCore(1), ANCHOR)).toEqual({ 1: "updated" });
  powerCycle(site, [site.board("1")]);
  site.advanceTo(site.timeS + 0.1);
  await withGateway(site, (gateway) => gateway.hush([gateway.settings]));

  const answers = recorded.flatMap((frame) => sendAsIs(site, frame) ?? []);
  const refused = expect.objectContaining({
    verdict: Verdict.Replayed,
    phase: UpdatePhase.Idle,
    coreCrc: BUILT_IN_CRC,
  });
  expect(answers).toEqual([refused, refused]);

  // Nor does it work on another node.
  const offer = Buffer.from(recorded[0]);
  offer.writeUInt32LE(remote(site, "101").address, ManageHeader.offsets.node);
  expect(sendAsIs(site, offer)).toMatchObject({ verdict: Verdict.WrongKey, outcome: UpdateOutcome.None });
  site.advanceTo(site.timeS + 3);
  expect(expectRanging(site, 1)).toEqual(unchanged);
});

it.each([
  ["altered", (frame) => void (frame[60] ^= 1), /what arrived was not what was signed/],
  ["cut short", () => false, /part of the update never arrived/],
])("a module that is %s on the air is never run", async (_, spoil, reason) => {
  const site = keyedSite();
  const lastIndex = Math.ceil(STRETCHED.length / 104) - 2;
  site.world.air.onTransmit = ({ frame }) =>
    kindOf(frame) === ManageKind.Chunk && frame[18] >= lastIndex ? spoil(frame) : true;
  expect(await update(site, STRETCHED, ANCHOR)).toEqual({ 1: expect.stringMatching(reason) });
  expect(site.hardware("1").flashOperations).toBeLessThan(20);
  expect(expectRanging(site, 1)).toEqual(unchanged);
});

it("a truncated module that gets past the host's check fails its trial", async () => {
  const site = keyedSite();
  expect(await update(site, STRETCHED.subarray(0, 3000), ANCHOR)).toEqual({
    1: expect.stringMatching(/could not be compiled/),
  });
  expect(expectRanging(site, 1)).toEqual(unchanged);
});

it("an update outlasts States that are not signed, the very first among them", async () => {
  const site = keyedSite();
  let states = 0;
  site.world.air.onTransmit = ({ frame }) => {
    if (kindOf(frame) === ManageKind.State && states++ % 3 < 2) frame[frame.length - 1] ^= 1;
  };
  expect(await update(site, STRETCHED, ANCHOR)).toEqual({ 1: expect.not.stringMatching(/FAILED/) });
  expect(states).toBeGreaterThan(9);
});

it("requests from a radio with no key mute the site, and the board on USB counts them and warns, once", () => {
  const site = keyedSite();
  const hush = Request.encode({
    header: requestHeader({ kind: ManageKind.Hush, node: EVERY_ADDRESS, panId: site.usbBoard.settings.panId }),
    hushMs: 3000,
  });
  const order = ToAir.encode({ radio: site.usbBoard.settings.radio, repeats: 3 });
  for (let sequence = 0; sequence < 2; sequence++) {
    const bytes = encodeMessage({ type: Command.ToAir, session: 1, sequence }, Buffer.concat([order, hush]));
    site.engine.writeSerial(site.board("1"), bytes);
    site.advanceTo(site.timeS + 0.1);
    expect(site.advanceTo(site.timeS + 0.9).ranges).toEqual([]);
  }
  expect(site.decoder.status.hushRequests).toBe(6);
  expect(site.warnings.map(({ code }) => code)).toEqual(["site-hushed"]);
});
