/** From a site file to the settings that each of its boards is given. */
import { InputError } from "../base/errors.js";
import {
  BankKind,
  BiasIndex,
  BROADCAST_ID,
  Calibrated,
  MAX_BIAS_ROWS,
  Role,
  type Settings,
} from "../base/layout/index.js";
import type { RecordOf } from "../base/layout/struct.js";
import { TYPICAL_ANTENNA_DELAY_TICKS } from "../base/radio/antenna-delay.js";
import { biasByDistance, biasByReportedLevel, THESIS_BIAS_BY_DISTANCE } from "../base/radio/bias.js";
import type { Curve } from "../base/radio/curve.js";
import type { RadioMode } from "../base/radio/mode.js";
import { addBiasRows } from "../estimate/calibrate/bias-rows.js";
import { measuresDifferences } from "./family.js";
import { radioModeOf } from "./radio-mode.js";
import { planSite } from "./schedule.js";
import type { UnsurveyedSite } from "./schema.js";
import { timetableOf } from "./timetable.js";

export type NodeSettings = RecordOf<typeof Settings>;

/** A listener never ranges, so its id need not be in the site file. */
export const DEFAULT_LISTENER_ID = 0;

/** A node's 16-bit address on the air. */
export function radioId(id: string): number {
  if (/^(0|[1-9]\d{0,4})$/.test(id) && Number(id) < BROADCAST_ID) return Number(id);
  throw new InputError(`id "${id}" cannot go on the air: a board's id is a whole number from 0 to ${BROADCAST_ID - 1}`);
}

function biasTable(bias: UnsurveyedSite["ranging"]["bias"], mode: RadioMode): [index: number, rows: Curve] {
  if (bias === "none") return [BiasIndex.None, []];
  if (bias === "distance") return [BiasIndex.Distance, biasByDistance(mode)];
  if (bias === "level") return [BiasIndex.Level, biasByReportedLevel(mode)];
  if (bias === "thesis") return [BiasIndex.Distance, THESIS_BIAS_BY_DISTANCE];
  const rows = bias.rows.toSorted(([a], [b]) => a - b);
  if (rows.length > MAX_BIAS_ROWS) {
    throw new InputError(`the bias table has ${rows.length} rows, but a board has room for ${MAX_BIAS_ROWS}`);
  }
  const repeated = rows.find(([input], row) => row > 0 && input === rows[row - 1][0]);
  if (repeated) throw new InputError(`the bias table has two rows for ${repeated[0]}`);
  return [bias.by === "level" ? BiasIndex.Level : BiasIndex.Distance, rows];
}

/** Where no node knows a distance, the table must go by level. */
function biasOf(site: UnsurveyedSite): UnsurveyedSite["ranging"]["bias"] {
  const { bias, scheme } = site.ranging;
  if (!measuresDifferences(site) || bias === "none") return bias;
  if (bias === "distance" || bias === "level") return "level";
  if (bias !== "thesis" && bias.by === "level") return bias;
  throw new InputError(
    `in ${scheme === "tdoa" ? "TDoA" : "the passive scheme"} no node knows a distance, so ranging.bias must go by level`,
  );
}

/** A board has one table, so it can take a calibration's only if the site's goes by the same thing, or is empty. */
function calibratedBiasTable(site: UnsurveyedSite, mode: RadioMode): [index: number, rows: Curve, calibrated: boolean] {
  const [index, rows] = biasTable(biasOf(site), mode);
  const { bias } = site.calibration;
  const wanted = bias?.by === "level" ? BiasIndex.Level : BiasIndex.Distance;
  if (
    !bias ||
    (index !== wanted && (index !== BiasIndex.None || (measuresDifferences(site) && wanted !== BiasIndex.Level)))
  )
    return [index, rows, false];
  return [wanted, addBiasRows(rows, bias, MAX_BIAS_ROWS), true];
}

/** The settings of the tag or anchor with this id in the site; any other id is a listener's, or if `isTag` a passive tag's. */
export function nodeSettings(site: UnsurveyedSite, id: string, isTag = false): NodeSettings {
  const shared = site.tags.find((tag) => site.anchors.some((anchor) => anchor.id === tag.id));
  if (shared) throw new InputError(`id "${shared.id}" is both a tag and an anchor; every board needs an id of its own`);
  const isPassive = site.ranging.scheme === "passive";
  const tag = site.tags.find((each) => each.id === id);
  const node = tag ?? site.anchors.find((anchor) => anchor.id === id);
  const role = tag ? Role.Tag : node ? Role.Anchor : isTag && isPassive ? Role.Tag : Role.Listener;

  const mode = radioModeOf(site.radio);
  const plan = planSite(site);
  const { bank, drift, baud } = site.ranging;
  const [biasIndex, biasRows, isBiasCalibrated] = calibratedBiasTable(site, mode);
  const measured = node && site.calibration.delays?.find((delay) => delay.id === id);
  const delayTicks = measured ? Math.round(measured.ticks) : node?.antenna_delay_ticks;
  return {
    role,
    reportsOverUsb: Number(role === Role.Listener || (isPassive && role === Role.Tag)),
    id: radioId(id),
    panId: site.radio.pan_id,
    antennaDelayTicks: delayTicks ?? TYPICAL_ANTENNA_DELAY_TICKS,
    baud,
    radio: { ...mode, crystalTrim: node?.crystal_trim ?? 0 },
    ...timetableOf(site, plan, id),
    calibrated: (delayTicks === undefined ? 0 : Calibrated.AntennaDelay) | (isBiasCalibrated ? Calibrated.Bias : 0),
    bank: bank === "thesis" ? BankKind.Thesis : BankKind.Default,
    biasIndex,
    biasRowCount: biasRows.length,
    biasMPerC: drift.m_per_c,
    biasMPerV: drift.m_per_v,
    referenceC: drift.reference_c,
    referenceV: drift.reference_v,
    biasRows: biasRows.map(([input, biasM]) => ({ input, biasM })),
    anchorCount: site.anchors.length,
    anchorIds: site.anchors.map((anchor) => radioId(anchor.id)),
  };
}
