// What an anchor keeps for each tag, and the way from a flight time to a report.
import { Bank } from "../filter/bank";
import {
  MAX_TAGS,
  METRES_PER_TICK,
  OBSTRUCTED_GAP_DB,
  OBSTRUCTED_VARIANCE_FACTOR,
  RangeReport,
  ReportFlag,
  SECONDS_PER_UUS,
} from "../layout";
import { input, settings } from "../mailbox";
import { driftBiasM, tableBiasM } from "../ranging/bias";
import { fpPowerCentiDbm, hasLevels, rxPowerCentiDbm } from "../ranging/level";
import { ticksToUus } from "../ranging/time";

/** The most that a wrong antenna delay takes off a range of zero, with room to spare. */
const MIN_RANGE_M: f32 = -2;
/** Beyond the reach of the radio in its most sensitive mode. */
const MAX_RANGE_M: f32 = 300;

@unmanaged
export class Link {
  /** The stamp of the last Response: the moment that its range is true for. */
  responseTicks: i64;
  lastRangeTicks: i64;
  /** From the Poll's reaching the antenna to the Response's leaving it. */
  replyTicks: u32;
  tagRate: f32;
  slot: i32;
  tag: i32;
  tagToken: i32;
  /** The round of the exchange that is still open, or NO_ROUND. */
  round: i32;
  reportFlags: i32;
  delayTicks: i32;
}

export const NO_ROUND = -1;

const LINK_BYTES: i32 = <i32>((offsetof<Link>() + 7) & ~7);
const links: usize = memory.data(MAX_TAGS * LINK_BYTES, 8);

/** The last range that was measured. Its `timeUus` is filled in by whoever passes it on. */
export const report = changetype<RangeReport>(memory.data(RangeReport.SIZE, 8));
let driftM: f32 = 0;

/** Call when the temperature or the supply voltage may have changed. */
export function updateDrift(): void {
  driftM = driftBiasM(settings, input.temperatureC, input.supplyV);
}

/** The link of the tag in `slot`, begun afresh if another board had that slot before. */
export function linkFor(slot: i32, tag: i32, tagToken: i32): Link {
  const link = changetype<Link>(links + slot * LINK_BYTES);
  if (link.tag != tag || link.tagToken != tagToken || link.replyTicks == 0) {
    link.slot = slot;
    link.tag = tag;
    link.tagToken = tagToken;
    link.round = NO_ROUND;
    link.tagRate = 0;
    Bank.at(slot).reset();
  }
  return link;
}

/** Corrects and filters one range into `report`, with the levels of the received frame. False if it cannot be true. */
export function measure(link: Link, flightTicks: f32): bool {
  const measuredM = flightTicks * METRES_PER_TICK;
  if (!(measuredM > MIN_RANGE_M && measuredM < MAX_RANGE_M && inline.always(hasLevels(input.reception)))) return false;
  const prfMhz = settings.radio.prfMhz;
  const rxCentiDbm = inline.always(rxPowerCentiDbm(input.reception, prfMhz));
  const fpCentiDbm = inline.always(fpPowerCentiDbm(input.reception, prfMhz));
  const isObstructed = rxCentiDbm - fpCentiDbm > <f32>(OBSTRUCTED_GAP_DB * 100);
  const rangeM = measuredM - inline.always(tableBiasM(settings, measuredM, rxCentiDbm * 0.01)) - driftM;

  const responseTicks = link.responseTicks;
  const elapsedS = <f32>ticksToUus(responseTicks - link.lastRangeTicks) * SECONDS_PER_UUS;
  link.lastRangeTicks = responseTicks;
  const bank = Bank.at(link.slot);
  const isAccepted = bank.update(settings.bank, rangeM, elapsedS, isObstructed ? <f32>OBSTRUCTED_VARIANCE_FACTOR : 1);

  report.rangeM = rangeM;
  report.filteredM = bank.rangeM;
  report.filteredVarianceM2 = bank.varianceM2;
  report.rxPowerCentiDbm = <i32>rxCentiDbm;
  report.fpPowerCentiDbm = <i32>fpCentiDbm;
  report.tag = link.tag;
  report.flags = link.reportFlags | (isAccepted ? 0 : ReportFlag.Outlier) | (isObstructed ? ReportFlag.Obstructed : 0);
  report.delayTicks = link.delayTicks;
  report.leadingMember = bank.leadingMember;
  return true;
}
