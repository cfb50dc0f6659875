// A peer sends one frame a cycle, which says when it left and when it heard each other node. Two frames of another
// node and its own between them make one double-sided range, true for the moment of its own.
import { BROADCAST_ID, FrameKind, MAX_PEERS, PeerEcho, PeerFrame, SECONDS_PER_UUS } from "../layout";
import { beats, health, output, received, schedule, settings } from "../mailbox";
import { nowTicks, randomBelow } from "../protocol/clock";
import { send } from "../protocol/frames";
import { linkFor, measure } from "../protocol/link";
import { longDoubleSidedTicks } from "../ranging/flight";
import { ticksToUus, uusToTicks } from "../ranging/time";
import { dropReports, keepReport, postReports, writeReports } from "./reports";
import { dueTicks, followCycle, isListening, join, noteAnswered, planNextFrame } from "./timing";

/** A range may span lost frames for this long. Over more, the crystals' wander and any manoeuvre would show in it. */
const BRIDGED_UUS: u32 = <u32>(<f32>0.13 / SECONDS_PER_UUS);
const ECHO_TICK_BITS = 24;
/** An echo of a frame that this node did not send may be of a twin's, but also comes of a moved cycle. */
const STRANGE_ECHOES_TO_LISTEN = 4;

/** The last frame that was heard from one place. */
@unmanaged
class Heard {
  /** At this node's antenna, and at the sender's by its own clock. */
  ticks: i64;
  sentTicks: u32;
  /** The sender's id and token. */
  sender: u32;
}

const heardFrames: usize = memory.data(MAX_PEERS * offsetof<Heard>(), 8);
const echoes: usize = memory.data(MAX_PEERS * PeerEcho.SIZE, 8);
/** Of this node's last frame. Rounds run from 1 to 255. */
let round = 0;
let sentTicks: i64 = 0;

function longestSpanUus(): u32 {
  return max(BRIDGED_UUS, schedule.cycleUus + (schedule.cycleUus >> 1));
}

/** A frame has no echo of its own sender, so those of later places move up by one. */
function echoOffset(place: i32, senderPlace: i32): usize {
  return (place - i32(place > senderPlace)) * PeerEcho.SIZE;
}

/** It stays silent for longer than a range can span, so that none joins frames from before and after a restart. */
export function peerStart(): void {
  round = 1 + randomBelow(255);
  dropReports();
  join(longestSpanUus());
}

function sendFrame(frame: PeerFrame): void {
  const sendTicks = dueTicks + settings.antennaDelayTicks;
  // A report has no time of its own: it is a cycle old, unless the cycle has moved.
  if (abs(<i32>(ticksToUus(sendTicks - sentTicks) - schedule.cycleUus)) > <i32>schedule.slotUus) dropReports();
  sentTicks = sendTicks;
  round = (round % 255) + 1;
  frame.sentTicks = <u32>sendTicks;
  frame.place = schedule.slot;
  frame.nodeCount = beats.turns;
  const end = writeReports(frame);
  send(FrameKind.Peer, BROADCAST_ID, round, end, dueTicks);
  if (settings.reportsOverUsb)
    postReports(frame, <i32>(end - frame.address), schedule.cycleUus - ticksToUus(dueTicks - nowTicks));
}

export function peerWake(): void {
  const frame = PeerFrame.at(output.frame);
  for (let offset = 0, end = (beats.turns - 1) * PeerEcho.SIZE; offset < end; offset += 8) {
    store<u64>(frame.end + offset, load<u64>(echoes + offset));
    store<u64>(echoes + offset, 0);
  }
  if (!isListening()) sendFrame(frame);
  dropReports();
  planNextFrame();
}

/** `before` is the sender's frame before this one, and `echo` its stamp of this node's. */
function takeRange(frame: PeerFrame, arrivedTicks: i64, before: Heard, echo: u32): void {
  const spanTicks = arrivedTicks - before.ticks;
  const replyTicks = sentTicks - before.ticks;
  if (replyTicks <= 0 || spanTicks > uusToTicks(longestSpanUus())) return;
  const unusedBits = 32 - ECHO_TICK_BITS;
  const excessTicks = ((<i32>(echo - before.sentTicks - <u32>replyTicks)) << unusedBits) >> unusedBits;
  const driftTicks = <i32>(frame.sentTicks - before.sentTicks - <u32>spanTicks);

  const link = linkFor(frame.place, received.source, received.token);
  link.replyTicks = (<u32>replyTicks) | 1;
  link.responseTicks = sentTicks;
  link.delayTicks = frame.summary.delayTicks;
  if (inline.always(measure(link, longDoubleSidedTicks(excessTicks, driftTicks, replyTicks, spanTicks)))) keepReport();
  else health.counters.implausibleRanges++;
}

export function peerReceive(frame: PeerFrame): void {
  const place = frame.place;
  const arrivedTicks = nowTicks - settings.antennaDelayTicks;
  const heard = changetype<Heard>(heardFrames + place * offsetof<Heard>());
  const sender = ((<u32>received.source) << 16) | received.token;
  const echo = PeerEcho.at(frame.end + echoOffset(schedule.slot, place)).roundAndTicks;
  const echoedRound = <i32>(echo >>> ECHO_TICK_BITS);

  followCycle(place);
  if (echoedRound == round) {
    noteAnswered();
    if (heard.sender == sender) takeRange(frame, arrivedTicks, heard, echo);
  } else if (!isListening()) {
    health.counters.unheardResponses++;
    if (echoedRound != 0 && randomBelow(STRANGE_ECHOES_TO_LISTEN) == 0) join(schedule.cycleUus);
  }
  heard.ticks = arrivedTicks;
  heard.sentTicks = frame.sentTicks;
  heard.sender = sender;
  PeerEcho.at(echoes + echoOffset(place, schedule.slot)).roundAndTicks =
    ((<u32>received.round) << ECHO_TICK_BITS) | ((<u32>arrivedTicks) & ((1 << ECHO_TICK_BITS) - 1));
}
