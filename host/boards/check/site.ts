/** Judges the site as a whole, from the ranges that were gathered. */
import { familyOf } from "../../base/families.js";
import { type Finding, findingsOn } from "../../base/finding.js";
import { Family, Role } from "../../base/layout/index.js";
import type { Range } from "../../base/types.js";
import { auditLayout } from "../../estimate/audit/audit.js";
import { type LinkQuality, qualityOfRounds, qualityOfSurvey } from "../../estimate/audit/link-quality.js";
import { judgeLinks } from "../../estimate/audit/links.js";
import { judgePlaces } from "../../estimate/audit/place.js";
import { RangeCorrector } from "../../estimate/calibrate/apply.js";
import type { NodeSettings } from "../../site/node-settings.js";
import { setDelayTicksOf, type UnsurveyedSite } from "../../site/schema.js";
import { cycleSOf } from "../management/invites.js";
import type { Watch } from "./watch.js";

export interface Evidence {
  /** Of the board on USB. */
  settings: NodeSettings;
  site?: UnsurveyedSite;
  heard: readonly { id: string; role: number }[];
  /** The nodes whose antenna delay nobody knows. */
  uncalibrated: readonly string[];
  /** Undefined if the board on USB passes on no ranges. */
  watch?: Watch;
  rallied: { links: LinkQuality[]; ranges: Range[] };
}

const idsWith = ({ heard }: Evidence, wanted: number): string[] =>
  [...new Set(heard.filter(({ role }) => role === wanted).map(({ id }) => id))].sort((a, b) => Number(a) - Number(b));
export const anchorIdsIn = ({ anchorIds, anchorCount }: NodeSettings): string[] =>
  anchorIds.slice(0, anchorCount).map(String);
const tagsChoose = (settings: NodeSettings): boolean =>
  familyOf(settings) === Family.TwoWay && settings.anchorCount > settings.schedule.anchorsPerRound;

/** The site's own ranges give what they can, and rallies the rest. */
function measureLinks(evidence: Evidence): LinkQuality[] {
  const { settings, watch, rallied } = evidence;
  const family = familyOf(settings);
  if (!watch || (family !== Family.TwoWay && family !== Family.Tdoa)) return rallied.links;
  const ofRounds = qualityOfRounds(watch.ranges, {
    cycleS: cycleSOf(settings),
    endS: watch.endS,
    anchorIds: anchorIdsIn(settings).filter((id) => idsWith(evidence, Role.Anchor).includes(id)),
    anchorsPerRound: settings.schedule.anchorsPerRound,
    tagsChoose: tagsChoose(settings),
  });
  const ofSurvey = qualityOfSurvey(watch.surveyRanges, !tagsChoose(settings) && settings.schedule.dutyCostUus === 0);
  const links = new Map<string, LinkQuality>();
  for (const link of [...rallied.links, ...ofRounds, ...ofSurvey]) {
    const key = link.ends.toSorted().join(" ");
    const known = Object.entries(link).filter(([, value]) => value !== undefined);
    links.set(key, { ...links.get(key), ...(Object.fromEntries(known) as unknown as LinkQuality) });
  }
  return [...links.values()];
}

export function judgeAllLinks(evidence: Evidence): Finding[] {
  const { settings, watch } = evidence;
  const [tags, anchors] = [Role.Tag, Role.Anchor].map((role) => idsWith(evidence, role));
  const nameOf = (id: string): string => `${anchors.includes(id) ? "anchor" : "tag"} ${id}`;
  const judge = (subject: string, links: LinkQuality[], isVital: boolean): Finding[] =>
    links.length > 0
      ? judgeLinks({ subject, links, isVital }, settings.radio.dataRate, nameOf)
      : [findingsOn("links", subject).skipped("no range was measured")];
  const links = measureLinks(evidence);
  const family = familyOf(settings);
  const isReported = watch && (family === Family.TwoWay || family === Family.Tdoa);
  const ofTags = tags.flatMap((id) => {
    const isSilent = isReported && !watch.ranges.some(({ tag }) => tag === id);
    if (!isSilent)
      return judge(
        nameOf(id),
        links.filter(({ ends }) => ends.includes(id)),
        true,
      );
    const remedy =
      "mend any failure above; else configure every board from the same site file, and bring the tag among the anchors";
    return [findingsOn("links", nameOf(id)).fail("it is on, but none of its ranges reaches the host", remedy)];
  });
  const between = links.filter(({ ends }) => ends.every((id) => anchors.includes(id)));
  return [
    ...(tags.length > 0 ? ofTags : [findingsOn("links", "the tags").skipped("no tag was heard", "switch one on")]),
    ...(anchors.length > 1 ? judge("the anchors", between, false) : []),
  ];
}

export function judgeAllPlaces({ settings, watch }: Evidence): Finding[] {
  const { skipped } = findingsOn("place", "the anchors");
  if (familyOf(settings) !== Family.TwoWay || settings.schedule.anchorsPerPoll === 1)
    return [skipped("it applies only to two-way rounds in which several anchors answer one Poll")];
  if (!watch) return [skipped("the board on USB passes on no ranges", "check through the listener")];
  return judgePlaces(watch.surveyRanges, anchorIdsIn(settings), settings.schedule.singleSided !== 0);
}

/** If `placeMatters`, each anchor's ranges are off alike, as they are with an unknown antenna delay. */
export function judgeLayout({ site, watch, rallied, uncalibrated }: Evidence, placeMatters: boolean): Finding[] {
  const skip = (reason: string, remedy?: string): Finding[] =>
    ["layout", "symmetry"].map((item) => findingsOn(item, "the site file").skipped(reason, remedy));
  if (!site) return skip("none was given", "add --site");
  const anchors = site.anchors.flatMap(({ id, position }) => (position ? [{ id, ...position }] : []));
  if (anchors.length < 2)
    return skip(
      "it has no two anchors with positions",
      site.anchors.length > 1 ? 'run "uwbloc survey" with --save' : undefined,
    );
  // A flight's corrections are for ranges to a tag.
  const calibration = { delays: site.calibration.delays, bias: site.calibration.bias };
  const corrector = new RangeCorrector({ anchors: [], calibration, setDelayTicks: setDelayTicksOf(site) });
  const ranges = [...(watch?.surveyRanges ?? []), ...rallied.ranges].map((range) => corrector.correct(range));
  const unplaced = site.anchors
    .filter(({ position }) => !position)
    .map(({ id }) => findingsOn("layout", `anchor ${id}`).skipped("the site file gives it no position"));
  return [
    ...unplaced,
    ...auditLayout(anchors, ranges, !placeMatters && !anchors.some(({ id }) => uncalibrated.includes(id))),
  ];
}
