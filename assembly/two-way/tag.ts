// The tag runs one round in its slot of every cycle: one or more exchanges of a Poll, Responses and a Final.
// No node is the time keeper. Every frame says where in the cycle it left, and an idle tag follows the last it heard.
import {
  BROADCAST_ID,
  Calibrated,
  Echo,
  Final,
  FrameKind,
  Poll,
  PollFlag,
  Response,
  Role,
  SECONDS_PER_UUS,
} from "../layout";
import { health, input, output, received, schedule, settings } from "../mailbox";
import { ticksToUus, toSendTime, uusToTicks } from "../ranging/time";
import { nowTicks, randomBelow, wakeAt } from "../protocol/clock";
import { noteDuplicate } from "../protocol/duplicate";
import {
  cycleStartTicks,
  followReceivedCycle,
  ownToken,
  receivedAtLeast,
  send,
  setCycleStart,
} from "../protocol/frames";
import { choosePartners, noteHeard, noteMissed, partnerInPlace, startPartners } from "./partners";
import { surveyCycleUus, turnTicks } from "./survey";

/** After this many rounds without an answer, the tag may be colliding with another, and joins afresh. */
const MAX_SILENT_ROUNDS = 3;
/** With the longest cycle, of 5 s, a wait then stays within the half wrap that a deadline can be ahead. */
const MAX_EXTRA_WAIT_UUS: u32 = <u32>(<f32>3 / SECONDS_PER_UUS);

let cycleUus: u32 = 0;
let roundFlags = 0;
let round = 0;
let pollTicks: i64 = 0;
/** The place in the round of the first anchor that this exchange names. */
let firstPlace = 0;
let awaitingResponses = false;
let silentRounds = 0;
let listenUntilTicks: i64 = 0;

function planPoll(atTicks: i64): void {
  pollTicks = toSendTime(atTicks);
  wakeAt(pollTicks - uusToTicks(schedule.leadUus));
}

function planNextRound(): void {
  const cycleTicks = uusToTicks(cycleUus);
  const slotOffsetTicks = uusToTicks(schedule.slot * schedule.slotUus);
  let slotTicks = cycleStartTicks + slotOffsetTicks;
  const afterTicks = max(nowTicks, listenUntilTicks);
  // The division is slow on the board, and needed only after a pause.
  if (slotTicks + cycleTicks <= afterTicks) slotTicks += ((afterTicks - slotTicks) / cycleTicks) * cycleTicks;
  if (slotTicks <= afterTicks) slotTicks += cycleTicks;
  setCycleStart(slotTicks - slotOffsetTicks);
  firstPlace = 0;
  awaitingResponses = false;
  planPoll(slotTicks);
}

/**
 * Listens for a whole cycle, in which any other tag is heard, and for a random part of two more. That breaks a tie,
 * also with a twin that would take the same slot.
 */
function join(): void {
  silentRounds = 0;
  listenUntilTicks = nowTicks + uusToTicks(cycleUus + randomBelow(min(2 * cycleUus, MAX_EXTRA_WAIT_UUS)));
  setCycleStart(listenUntilTicks + uusToTicks(schedule.leadUus) - uusToTicks(schedule.slot * schedule.slotUus));
  planNextRound();
}

/** An anchor starts as a tag for its turn in a survey. */
export function tagStart(): void {
  const isSurvey = settings.role == Role.Anchor;
  cycleUus = isSurvey ? surveyCycleUus() : schedule.cycleUus;
  roundFlags =
    (isSurvey ? PollFlag.Survey : 0) | (settings.calibrated & Calibrated.AntennaDelay ? 0 : PollFlag.Uncalibrated);
  startPartners(isSurvey);
  join();
}

export function isInRound(): bool {
  return awaitingResponses || firstPlace != 0;
}

export function tagPauseForSurvey(): void {
  listenUntilTicks = nowTicks + turnTicks();
  silentRounds = 0;
  planNextRound();
}

/** Writes what was measured of this exchange's anchors from the address `echo` on, and returns the end. */
function writeEchoes(echo: usize): usize {
  for (let place = firstPlace, end = place + schedule.anchorsPerPoll; place < end; place++, echo += Echo.SIZE) {
    const partner = partnerInPlace(place);
    Echo.at(echo).token = partner.token;
    Echo.at(echo).roundTripTicks = partner.roundTripTicks;
    if (partner.roundTripTicks == 0) {
      health.counters.missedResponses++;
      noteMissed(partner);
    }
    partner.roundTripTicks = 0;
  }
  return echo;
}

function sendPoll(): void {
  if (firstPlace == 0) {
    round = (round + 1) & 0xff;
    silentRounds++;
    choosePartners(round);
  }
  const count = schedule.anchorsPerPoll;
  const poll = Poll.at(output.frame);
  poll.slot = schedule.slot;
  poll.count = count;
  poll.flags = (firstPlace + count == schedule.anchorsPerRound ? PollFlag.EndsRound : 0) | roundFlags;
  poll.antennaDelayTicks = settings.antennaDelayTicks;
  let end = poll.end;
  for (let index = 0; index < count; index++, end += 2) store<u16>(end, partnerInPlace(firstPlace + index).id);
  if (schedule.singleSided) end = writeEchoes(end);
  send(FrameKind.Poll, BROADCAST_ID, round, end, pollTicks);
  awaitingResponses = true;
  wakeAt(pollTicks + uusToTicks(schedule.finalUus - schedule.leadUus));
}

function endExchange(): void {
  if (!schedule.singleSided) {
    const pollToFinalTicks = uusToTicks(schedule.finalUus);
    const final = Final.at(output.frame);
    final.pollToFinalTicks = <u32>pollToFinalTicks;
    send(FrameKind.Final, BROADCAST_ID, round, writeEchoes(final.end), pollTicks + pollToFinalTicks);
  }
  awaitingResponses = false;
  firstPlace += schedule.anchorsPerPoll;
  if (firstPlace < schedule.anchorsPerRound) planPoll(pollTicks + uusToTicks(schedule.exchangeUus));
  else if (silentRounds >= MAX_SILENT_ROUNDS) join();
  else planNextRound();
}

export function tagWake(): void {
  if (awaitingResponses) endExchange();
  else sendPoll();
}

function takeResponse(): void {
  const sincePollTicks = nowTicks - pollTicks;
  const spacingUus = schedule.responseSpacingUus;
  const index = (ticksToUus(sincePollTicks) - schedule.firstResponseUus + (spacingUus >> 1)) / spacingUus;
  if (index >= <u32>schedule.anchorsPerPoll) return;
  const partner = partnerInPlace(firstPlace + index);
  if (partner.id != received.source) return;
  partner.token = received.token;
  // The signal left the antenna later than it was stamped, and reached it earlier.
  partner.roundTripTicks = <u32>sincePollTicks - 2 * settings.antennaDelayTicks;
  noteHeard(partner);
  silentRounds = 0;
}

export function tagReceive(kind: i32): void {
  if (kind == FrameKind.Duplicate) return;
  const fromAnchor = kind == FrameKind.Response || kind == FrameKind.Report;
  const roundOwner = fromAnchor ? received.destination : received.source;
  if (roundOwner == settings.id) {
    if (!receivedAtLeast(Response.SIZE)) return;
    if (Response.at(input.frame).pollToken != ownToken) noteDuplicate();
    else if (awaitingResponses && kind == FrameKind.Response && received.round == round) takeResponse();
    return;
  }
  // Of two tags that find themselves in a round at once, only one may give way, or they would swap their timings.
  if ((isInRound() && roundOwner > settings.id) || received.phaseUus >= cycleUus) return;
  followReceivedCycle();
  planNextRound();
}
