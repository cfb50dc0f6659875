// The anchor answers each Poll that names it, works out the range when the tag echoes its side, and reports it.
import {
  Calibrated,
  Echo,
  Final,
  FrameKind,
  MAX_TAGS,
  Poll,
  PollFlag,
  RangeReport,
  ReportFlag,
  Response,
} from "../layout";
import { copyReport, health, input, output, received, schedule, settings } from "../mailbox";
import { doubleSidedTicks, senderRate, singleSidedTicks, spansAgree } from "../ranging/flight";
import { ticksToUus, toSendTime, uusToTicks } from "../ranging/time";
import { cancelWake, nowTicks, randomBelow, wakeAt } from "../protocol/clock";
import { isDuplicate, noteDuplicate, sendAlert } from "../protocol/duplicate";
import { followReceivedCycle, ownToken, receivedAtLeast, send } from "../protocol/frames";
import { Link, linkFor, measure, NO_ROUND, report } from "../protocol/link";
import { postRange } from "./listener";

/** After this many unheard Responses in a row, a twin may be answering in the same place, so the anchor listens there. */
const MAX_UNHEARD_RESPONSES = 4;
/** One reading of the clock offset is good to about 0.1 ppm, and a crystal changes far more slowly than that. */
const RATE_SMOOTHING: f32 = 0.125;

/** The exchange that waits for its Final. */
let awaited: Link | null = null;
let pollTicks: i64 = 0;
let place = 0;
let unheardResponses = 0;
let isReportWaiting = false;
let reportTicks: i64 = 0;

export function anchorStart(): void {
  awaited = null;
  cancelWake();
}

/** The Final did not come in time. */
export function anchorWake(): void {
  if (awaited) health.counters.missedFinals++;
  anchorStart();
}

function timeOfPlace(firstUus: u32): i64 {
  return toSendTime(pollTicks + uusToTicks(firstUus + place * schedule.responseSpacingUus));
}

function answer(kind: FrameKind, link: Link, round: i32, atTicks: i64): void {
  const response = Response.at(output.frame);
  response.pollToken = link.tagToken;
  let end = response.end;
  if (isReportWaiting) {
    isReportWaiting = false;
    const ageTicks = atTicks - reportTicks;
    // Any older, and it would arrive after the reports of its tag's next round.
    if (ageTicks > uusToTicks(schedule.cycleUus + schedule.slotUus)) {
      health.counters.expiredReports++;
    } else {
      report.timeUus = ticksToUus(ageTicks);
      inline.always(copyReport(end, report.address));
      end += RangeReport.SIZE;
    }
  }
  send(kind, link.tag, round, end, atTicks);
}

/** Whether the tag heard this very anchor's Response. */
function isOwnEcho(echo: Echo): bool {
  if (echo.roundTripTicks == 0) {
    health.counters.unheardResponses++;
    unheardResponses++;
    return false;
  }
  unheardResponses = 0;
  if (echo.token == ownToken) return true;
  noteDuplicate();
  return false;
}

function takeFlightTime(link: Link, flightTicks: f32): void {
  isReportWaiting = inline.always(measure(link, flightTicks));
  reportTicks = link.responseTicks;
  if (!isReportWaiting) health.counters.implausibleRanges++;
  else if (settings.reportsOverUsb) postRange(report, settings.id, ticksToUus(nowTicks - reportTicks));
}

/** In single-sided ranging, the Poll brings the tag's side of the round before. */
function takeSingleSided(link: Link, echo: Echo): void {
  const rate = senderRate(input.reception.carrierIntegrator, settings.radio.channel, settings.radio.dataRate);
  link.tagRate = link.tagRate == 0 ? rate : link.tagRate + (rate - link.tagRate) * RATE_SMOOTHING;
  if (link.round != ((received.round - 1) & 0xff) || nowTicks - link.responseTicks > uusToTicks(schedule.cycleUus * 2))
    return;
  if (isOwnEcho(echo)) takeFlightTime(link, singleSidedTicks(echo.roundTripTicks, link.replyTicks, link.tagRate));
}

function takePoll(): void {
  const poll = Poll.at(input.frame);
  const count = poll.count;
  const isSingleSided = schedule.singleSided != 0;
  if (!receivedAtLeast(Poll.SIZE + count * (isSingleSided ? 2 + Echo.SIZE : 2))) return;
  const id = settings.id;
  let index = 0;
  while (index < count && load<u16>(poll.end + index * 2) != id) index++;
  if (index == count || poll.slot >= MAX_TAGS) return;

  place = index;
  pollTicks = nowTicks;
  if (isDuplicate) {
    // Nothing else is sent in this place. Half the time it is left to the twin.
    if (randomBelow(2)) sendAlert(timeOfPlace(schedule.firstResponseUus));
    return;
  }
  anchorWake();
  followReceivedCycle();
  const link = linkFor(poll.slot, received.source, received.token);
  if (isSingleSided) takeSingleSided(link, Echo.at(poll.end + count * 2 + index * Echo.SIZE));
  link.round = NO_ROUND;
  if (isDuplicate) return;
  if (unheardResponses >= MAX_UNHEARD_RESPONSES && randomBelow(2)) {
    unheardResponses = 0;
    return;
  }

  const responseTicks = timeOfPlace(schedule.firstResponseUus);
  answer(FrameKind.Response, link, received.round, responseTicks);
  link.round = received.round;
  link.responseTicks = responseTicks;
  // The signal reached the antenna before it was stamped, and leaves it after.
  link.replyTicks = <u32>(responseTicks - nowTicks) + 2 * settings.antennaDelayTicks;
  link.delayTicks = poll.antennaDelayTicks + settings.antennaDelayTicks;
  link.reportFlags =
    (poll.flags & (PollFlag.Uncalibrated | PollFlag.Survey | (index == count - 1 ? PollFlag.EndsRound : 0))) |
    (settings.calibrated & Calibrated.AntennaDelay ? 0 : ReportFlag.Uncalibrated) |
    (settings.calibrated & Calibrated.Bias ? ReportFlag.BiasCalibrated : 0);
  if (isSingleSided) return;
  awaited = link;
  wakeAt(nowTicks + uusToTicks(schedule.exchangeUus + schedule.leadUus));
}

function takeFinal(link: Link): void {
  if (received.source != link.tag || received.round != link.round || received.token != link.tagToken) return;
  const echoOffset = Final.SIZE + place * Echo.SIZE;
  if (!inline.always(receivedAtLeast(echoOffset + Echo.SIZE))) return;
  anchorStart();
  const echo = Echo.at(input.frame + echoOffset);
  if (!inline.always(isOwnEcho(echo))) return;

  const tagSpanTicks = Final.at(input.frame).pollToFinalTicks;
  const spanTicks = nowTicks - pollTicks;
  const flightTicks = doubleSidedTicks(echo.roundTripTicks, tagSpanTicks, link.replyTicks, <u32>spanTicks);
  takeFlightTime(link, spansAgree(tagSpanTicks, spanTicks) ? flightTicks : NaN);
  const firstReportUus = schedule.firstReportUus;
  if (!isReportWaiting || firstReportUus == 0) return;
  answer(FrameKind.Report, link, link.round, inline.always(timeOfPlace(firstReportUus)));
}

export function anchorReceive(kind: i32): void {
  if (kind == FrameKind.Poll) takePoll();
  else if (kind == FrameKind.Final && awaited) inline.always(takeFinal(changetype<Link>(awaited)));
}
