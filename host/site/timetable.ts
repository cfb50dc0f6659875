/** One node's part of a site's plan. */
import { InputError } from "../base/errors.js";
import { Beats, METRES_PER_TICK, Schedule, type Settings } from "../base/layout/index.js";
import type { RecordOf } from "../base/layout/struct.js";
import { distanceM } from "../base/numbers.js";
import { blinkUusOf } from "./beats.js";
import { familyOfSite } from "./family.js";
import { dutyCostUus } from "./limits.js";
import type { SitePlan, TdoaPlan, TwoWayPlan } from "./schedule.js";
import type { UnsurveyedSite } from "./schema.js";
import type { TurnsPlan } from "./turns.js";

type Timetable = Pick<RecordOf<typeof Settings>, "family" | "schedule" | "beats">;

const MAX_FLIGHT_TICKS = 0xffff;
const NO_SCHEDULE = Schedule.decode(Schedule.encode({}));
const NO_BEATS = Beats.decode(Beats.encode({}));

function twoWayTimetable(site: UnsurveyedSite, plan: TwoWayPlan, slot: number): Timetable {
  const { exchange, anchorsPerRound, anchorsPerPoll, slotUus, cycleUus } = plan;
  const { tagFramesS, anchorFramesS, ...exchangeTimes } = exchange;
  const schedule = {
    ...exchangeTimes,
    cycleUus,
    slotUus,
    dutyCostUus: site.radio.enforce_duty_cycle ? dutyCostUus(slot >= 0 ? tagFramesS : anchorFramesS) : 0,
    anchorsPerRound,
    anchorsPerPoll,
    singleSided: Number(site.ranging.scheme === "single-sided"),
    slot: Math.max(slot, 0),
  };
  return { family: 0, schedule, beats: NO_BEATS };
}

function flightTicksTo({ anchors, ranging }: UnsurveyedSite, place: number): number[] {
  const scheme = ranging.scheme === "tdoa" ? "TDoA" : "the passive scheme";
  const own = anchors[place];
  return anchors.map(({ id, position }) => {
    if (!position || !own.position) {
      throw new InputError(
        `${scheme} needs every anchor's position, and anchor ${position ? own.id : id} has none; survey the site with two-way ranging first`,
      );
    }
    const apartM = distanceM(position, own.position);
    const ticks = Math.round(apartM / METRES_PER_TICK);
    if (ticks <= MAX_FLIGHT_TICKS) return ticks;
    throw new InputError(
      `anchors ${own.id} and ${id} are ${apartM.toFixed(0)} m apart, and in ${scheme} they must hear each other`,
    );
  });
}

function tdoaTimetable(
  site: UnsurveyedSite,
  { beat, beatUus, cycleUus }: TdoaPlan,
  slot: number,
  place: number,
): Timetable {
  const beats = { ...NO_BEATS, beatUus, turns: beat.turns };
  if (slot >= 0) beats.blinkUus = blinkUusOf(beat, beatUus, cycleUus, slot, site.tags.length);
  if (place >= 0) {
    beats.place = place;
    beats.turn = Math.floor(place / beat.batchesPerBeat);
    beats.batchUus = beat.firstBatchUus + (place % beat.batchesPerBeat) * beat.batchSpacingUus;
    beats.flightTicks = flightTicksTo(site, place);
  }
  return { family: 0, schedule: { ...NO_SCHEDULE, cycleUus, leadUus: beat.leadUus }, beats };
}

function turnsTimetable(site: UnsurveyedSite, plan: TurnsPlan, id: string): Timetable {
  const { senders, cycleUus, slotUus, leadUus, frameS } = plan;
  const slot = senders.indexOf(id);
  const dutyUus = site.radio.enforce_duty_cycle ? dutyCostUus([frameS]) : 0;
  const beats = { ...NO_BEATS, turns: senders.length };
  if (site.ranging.scheme === "passive" && slot >= 0) beats.flightTicks = flightTicksTo(site, slot);
  return {
    family: familyOfSite(site),
    schedule: { ...NO_SCHEDULE, cycleUus, slotUus, leadUus, dutyCostUus: dutyUus, slot: Math.max(slot, 0) },
    beats,
  };
}

export function timetableOf(site: UnsurveyedSite, plan: SitePlan, id: string): Timetable {
  if ("senders" in plan) return turnsTimetable(site, plan, id);
  const [slot, place] = [site.tags, site.anchors].map((nodes) => nodes.findIndex((node) => node.id === id));
  return "beat" in plan ? tdoaTimetable(site, plan, slot, place) : twoWayTimetable(site, plan, slot);
}
