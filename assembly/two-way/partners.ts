// The anchors that a tag knows, and its choice of those that it hears best for the next round.
import { MAX_ANCHORS, MAX_ANCHORS_PER_ROUND } from "../layout";
import { input, schedule, settings } from "../mailbox";
import { fpPowerCentiDbm } from "../ranging/level";

/** Strength is the first path's level above this, which no frame can be received at. */
const FLOOR_CENTI_DBM: f32 = -12000;
/** Each missed Response halves the strength; below this, about three were missed in a row. */
const SILENT_CENTI_DB: f32 = 600;
/** Well above the level's noise, so that two anchors do not keep changing places. */
const SWITCH_MARGIN_CENTI_DB: f32 = 200;
/** One place in every fourth round goes to an anchor outside the choice, to learn how well it is heard now. */
const PROBE_EVERY_ROUNDS = 4;

@unmanaged
export class Partner {
  id: i32;
  token: i32;
  /** Zero until its Response is heard, and again once that was passed on. */
  roundTripTicks: u32;
  strengthCentiDb: f32;
  chosen: bool;
}

const PARTNER_BYTES: i32 = <i32>((offsetof<Partner>() + 3) & ~3);
const partners: usize = memory.data(MAX_ANCHORS * PARTNER_BYTES, 4);
const places: usize = memory.data(MAX_ANCHORS_PER_ROUND * sizeof<usize>(), 4);
let probeIndex = 0;
/** At the start, every round has a probe until each anchor has had one. */
let firstProbesLeft = 0;

function partnerAt(index: i32): Partner {
  return changetype<Partner>(partners + index * PARTNER_BYTES);
}

export function partnerInPlace(place: i32): Partner {
  return load<Partner>(place * sizeof<usize>(), places);
}

function assignPlace(place: i32, partner: Partner): void {
  partner.chosen = true;
  store<usize>(place * sizeof<usize>(), changetype<usize>(partner), places);
}

export function hasChoice(): bool {
  return settings.anchorCount > schedule.anchorsPerRound;
}

/** In a survey every round has a probe, as all distances are wanted. */
export function startPartners(isSurvey: bool): void {
  probeIndex = schedule.anchorsPerRound - 1;
  firstProbesLeft = isSurvey ? i32.MAX_VALUE : settings.anchorCount - schedule.anchorsPerRound;
  for (let index = 0; index < settings.anchorCount; index++) {
    const partner = partnerAt(index);
    partner.id = load<u16>(settings.anchorIds + index * 2);
    partner.roundTripTicks = 0;
    partner.chosen = false;
    if (index < schedule.anchorsPerRound) assignPlace(index, partner);
  }
}

/** Call when the received frame is from `partner`. */
export function noteHeard(partner: Partner): void {
  if (hasChoice()) partner.strengthCentiDb = fpPowerCentiDbm(input.reception, settings.radio.prfMhz) - FLOOR_CENTI_DBM;
}

export function noteMissed(partner: Partner): void {
  partner.strengthCentiDb *= 0.5;
}

function weakestPlace(): i32 {
  let weakest = 0;
  let weakestCentiDb = f32.MAX_VALUE;
  for (let place = schedule.anchorsPerRound - 1; place >= 0; place--) {
    const strengthCentiDb = partnerInPlace(place).strengthCentiDb;
    if (strengthCentiDb < weakestCentiDb) {
      weakest = place;
      weakestCentiDb = strengthCentiDb;
    }
  }
  return weakest;
}

function nextProbe(): Partner {
  do probeIndex = (probeIndex + 1) % settings.anchorCount;
  while (partnerAt(probeIndex).chosen);
  return partnerAt(probeIndex);
}

/** The strongest anchor outside the choice if it is clearly better than `weakest`, or else `weakest`. */
function bestReplacement(weakest: Partner): Partner {
  let best = weakest;
  let bestCentiDb = weakest.strengthCentiDb + SWITCH_MARGIN_CENTI_DB;
  for (let index = settings.anchorCount - 1; index >= 0; index--) {
    const partner = partnerAt(index);
    if (!partner.chosen && partner.strengthCentiDb > bestCentiDb) {
      best = partner;
      bestCentiDb = partner.strengthCentiDb;
    }
  }
  return best;
}

/** Changes at most one place. */
export function choosePartners(round: i32): void {
  if (!hasChoice()) return;
  const place = weakestPlace();
  const weakest = partnerInPlace(place);
  const probes = firstProbesLeft > 0 || round % PROBE_EVERY_ROUNDS == 0;
  if (firstProbesLeft > 0) firstProbesLeft--;
  let next = probes ? nextProbe() : bestReplacement(weakest);
  if (next.strengthCentiDb < SILENT_CENTI_DB && next == weakest) next = nextProbe();
  weakest.chosen = false;
  assignPlace(place, next);
  // An anchor is deaf until it has answered, so the one that may be on USB always answers first.
  if (next != partnerAt(0)) return;
  assignPlace(place, partnerInPlace(0));
  assignPlace(0, next);
}
