// A peer's ranges, from when they are measured until its next frame carries them, and from any frame to the serial line.
import {
  Calibrated,
  MAX_FRAME_BYTES,
  MAX_PEERS,
  MessageType,
  METRES_PER_TICK,
  PEER_LEVEL_STEP_DB,
  PEER_RANGE_OFFSET_TICKS,
  PEER_SIGMA_STEP_M,
  PeerEcho,
  PeerFrame,
  PeerRangesMessage,
  PeerReport,
  ReportFlag,
} from "../layout";
import { beats, copyWords, output, postMessage, settings } from "../mailbox";
import { randomBelow, startedWithin, uptimeUus } from "../protocol/clock";
import { report } from "../protocol/link";

/** Each is followed by its peer's antenna delay. */
const ENTRY_BYTES = PeerReport.SIZE + 2;
const entries: usize = memory.data(MAX_PEERS * ENTRY_BYTES, 4);
let count = 0;

export function reportsOffset(): i32 {
  return PeerFrame.SIZE + (beats.turns - 1) * PeerEcho.SIZE;
}

/** Rounded, and held within 0 and `most`. */
function toSteps(steps: f32, most: f32): i32 {
  return steps > 0 ? <i32>(steps < most ? steps + 0.5 : most) : 0;
}

function toTicks(rangeM: f32): i32 {
  return inline.always(toSteps(rangeM * (1 / METRES_PER_TICK) + <f32>PEER_RANGE_OFFSET_TICKS, 0xffff));
}

function toLevel(centiDbm: i32): i32 {
  return inline.always(toSteps(<f32>centiDbm * (0.01 / PEER_LEVEL_STEP_DB), 0xff));
}

/** Keeps the range that was last measured. */
export function keepReport(): void {
  if (count == MAX_PEERS) return;
  const entry = PeerReport.at(entries + count++ * ENTRY_BYTES);
  entry.peer = report.tag;
  entry.rangeTicks = toTicks(report.rangeM);
  entry.filteredTicks = toTicks(report.filteredM);
  entry.filteredSigma = toSteps(sqrt(report.filteredVarianceM2) * (1 / PEER_SIGMA_STEP_M), 0xff);
  entry.rxPower = toLevel(report.rxPowerCentiDbm);
  entry.fpPower = toLevel(report.fpPowerCentiDbm);
  entry.flags = report.flags | report.leadingMember;
  store<u16>(entry.end, report.delayTicks);
}

export function dropReports(): void {
  count = 0;
}

/** Writes as many as fit, from one that is drawn at random, so that each has its share. Returns the frame's end. */
export function writeReports(frame: PeerFrame): usize {
  if (PeerReport.SIZE != 10) ERROR("writeReports must follow the size of PeerReport");
  let to = frame.address + reportsOffset();
  const lastTo = frame.address + MAX_FRAME_BYTES - PeerReport.SIZE;
  const end = entries + count * ENTRY_BYTES;
  let from = entries + randomBelow(count) * ENTRY_BYTES;
  frame.summary.delayTicks = settings.antennaDelayTicks;
  frame.summary.otherDelayTicks = load<u16>(from, PeerReport.SIZE);
  frame.summary.flags =
    (settings.calibrated & Calibrated.AntennaDelay ? 0 : ReportFlag.Uncalibrated) |
    (settings.calibrated & Calibrated.Bias ? ReportFlag.BiasCalibrated : 0);
  for (let left = count; left > 0 && to <= lastTo; left--, to += PeerReport.SIZE) {
    store<u64>(to, load<u64>(from));
    store<u16>(to, load<u16>(from, 8), 8);
    from += ENTRY_BYTES;
    if (from == end) from = entries;
  }
  return to;
}

/** `length` is that of the whole frame, whose ranges are `ageUus` old. */
export function postReports(frame: PeerFrame, length: i32, ageUus: u32): void {
  const offset = reportsOffset();
  // The host's time starts when this node does, so there is no way to say when an older range was measured.
  if (length < offset + PeerReport.SIZE || startedWithin(ageUus)) return;
  const message = PeerRangesMessage.at(output.message);
  message.timeUus = uptimeUus() - ageUus;
  message.node = frame.header.source;
  store<u64>(message.summary.address, load<u64>(frame.summary.address));
  copyWords(message.end, frame.address + offset, length - offset);
  postMessage(MessageType.PeerRanges, PeerRangesMessage.SIZE + length - offset);
}
