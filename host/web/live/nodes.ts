/** The table of nodes at one time: how each is doing, in figures and in plain words. */
import { counted, distanceM, mean, median, rms, sum } from "../../base/numbers.js";
import type { Anchor, Point } from "../../base/types.js";
import { attitudeAt, isFresh, placeAt, staleAfterS } from "./frame.js";
import { type History, type LinkSeries, partnerAt, type TagHistory } from "./history.js";
import type { NodeRow } from "./messages.js";

/** Long enough for steady figures, and short enough to follow a hand in front of an antenna. */
const WINDOW_S = 2;
/** After a gap of more rounds than this, the tag had chosen other anchors, or one end was off. */
const MAX_MISSED_ROUNDS = 10;
/** A clear link is off by 10 cm or so, even without calibration. */
const WARN_RESIDUAL_M = 0.3;
/** Half of what two boards from the factory may be off by. */
const WARN_OFFSET_M = 0.15;
/** With fewer links, what they share cannot be told from the position. */
const LEAST_LINKS_FOR_OFFSET = 5;
/** Filtered ranges that are closer in time say nothing more. */
const RESIDUAL_SAMPLES = 10;
const WARN_LOSS = 0.2;

interface LinkFigures {
  tag: string;
  anchor: string;
  isFresh: boolean;
  ageS: number;
  rateHz: number;
  count: number;
  missed: number;
  isBlocked: boolean;
  isPaired: boolean;
  residualM?: number;
}

const ifAny = (figure: number): number | undefined => (Number.isNaN(figure) ? undefined : figure);
const inWords = (timeS: number): string => (timeS < 120 ? `${timeS.toFixed(0)} s` : `${(timeS / 60).toFixed(0)} min`);

/** Logs do not number their rounds, so losses are counted from the gaps. The short ones give the length of a round. */
function missedIn(timesS: number[]): number {
  const gapsS = timesS.slice(1).map((timeS, index) => timeS - timesS[index]);
  const roundS = gapsS.toSorted((a, b) => a - b)[gapsS.length >> 2];
  return sum(gapsS.map((gapS) => Math.round(gapS / roundS) - 1).filter((n) => n > 0 && n <= MAX_MISSED_ROUNDS));
}

/** The far end of a link. Another tag has no place while it has no fix. */
interface End {
  id: string;
  placeAt(timeS: number): Point | undefined;
}

function linkFigures(
  tag: string,
  { fixes }: TagHistory,
  end: End,
  link: LinkSeries,
  atS: number,
  anchors: readonly Anchor[],
): LinkFigures {
  const residualOf = (row: number): number | [] => {
    const anchor = end.placeAt(link.get(row, "timeS"));
    if (!anchor) return [];
    const place = placeAt(fixes, fixes.lastAt(link.get(row, "timeS")));
    const partner = partnerAt(link, row);
    if (!partner) return link.get(row, "filteredM") - distanceM(anchor, place);
    return (
      link.get(row, "rangeM") - distanceM(anchor, place) - partner.factor * distanceM(anchors[partner.index], place)
    );
  };
  const windowS = WINDOW_S * staleAfterS(link, atS);
  const rows = link.between(atS - windowS, atS);
  const timesS = rows.map((row) => link.get(row, "timeS"));
  const residualsM = rows
    .filter((_, count) => count % Math.ceil(rows.length / RESIDUAL_SAMPLES) === 0 && isFresh(fixes, timesS[count]))
    .flatMap(residualOf);
  return {
    tag,
    anchor: end.id,
    isFresh: isFresh(link, atS),
    ageS: link.ageS(atS),
    rateHz: rows.length / windowS,
    count: rows.length,
    missed: missedIn(timesS),
    isBlocked: sum(rows.map((row) => link.get(row, "obstructed"))) > rows.length / 2,
    isPaired: rows.some((row) => partnerAt(link, row)),
    residualM: ifAny(mean(residualsM)),
  };
}

/** Takes out of a tag's residuals what they have in common, which is no fault of any one anchor, and returns that. */
function removeOffsetM(links: LinkFigures[]): number {
  const residualsM = links.flatMap(({ residualM }) => residualM ?? []);
  if (residualsM.length < LEAST_LINKS_FOR_OFFSET) return 0;
  const offsetM = median(residualsM);
  for (const link of links) if (link.residualM !== undefined) link.residualM -= offsetM;
  // What pairs have in common is the error of an anchor that they share, and no delay of the tag.
  return links.some((link) => link.isPaired) ? 0 : offsetM;
}

function sharedFigures(links: LinkFigures[]): Pick<NodeRow, "loss" | "heardAgoS"> & { residualsM: number[] } {
  const fresh = links.filter((link) => link.isFresh);
  const [count, missed] = [sum(fresh.map((link) => link.count)), sum(fresh.map((link) => link.missed))];
  const ageS = Math.min(...links.map((link) => link.ageS));
  return {
    loss: count > 0 ? missed / (count + missed) : undefined,
    heardAgoS: ageS < Infinity ? ageS : undefined,
    residualsM: fresh.flatMap(({ residualM }) => residualM ?? []),
  };
}

function verdict(bad: string | false, ...warnings: (string | false)[]): Pick<NodeRow, "state" | "note"> {
  if (bad) return { state: "bad", note: bad };
  const note = warnings.filter(Boolean).join(". ");
  return { state: note ? "warn" : "good", note };
}

const silence = (heardAgoS?: number): string =>
  heardAgoS === undefined ? "Not heard yet" : `Silent for ${inWords(heardAgoS)}`;
const lossNote = (loss = 0): string | false => loss > WARN_LOSS && "Many ranges are lost";

function anchorRow({ id, ...position }: Anchor, links: LinkFigures[]): NodeRow {
  const { residualsM, ...figures } = sharedFigures(links);
  const residualM = ifAny(mean(residualsM));
  const blocked = links.filter((link) => link.isFresh && link.isBlocked).map(({ tag }) => tag);
  return {
    id,
    role: "anchor",
    position,
    rateHz: sum(links.map(({ rateHz }) => rateHz)),
    residualM,
    ...figures,
    ...verdict(
      !links.some((link) => link.isFresh) && silence(figures.heardAgoS),
      blocked.length > 0 && `The path to ${blocked.length > 1 ? `${blocked.length} tags` : blocked[0]} looks blocked`,
      residualM !== undefined &&
        Math.abs(residualM) > WARN_RESIDUAL_M &&
        `Its ranges are too ${residualM > 0 ? "long" : "short"} for its position`,
      lossNote(figures.loss),
    ),
  };
}

function tagRow(
  id: string,
  { fixes, truth }: TagHistory,
  links: LinkFigures[],
  offsetM: number,
  atS: number,
  others: string,
): NodeRow {
  const offsetNote = `All its ranges are about ${Math.round(Math.abs(offsetM) * 10) * 10} cm ${offsetM > 0 ? "long" : "short"}`;
  const { residualsM, ...figures } = sharedFigures(links);
  const heard = links.filter((link) => link.isFresh).length;
  const position = isFresh(fixes, atS) ? placeAt(fixes, fixes.lastAt(atS)) : undefined;
  const windowS = WINDOW_S * staleAfterS(fixes, atS);
  const errorsM = truth.between(atS - windowS, atS).flatMap((row) => {
    const timeS = truth.get(row, "timeS");
    return isFresh(fixes, timeS) ? distanceM(placeAt(truth, row), placeAt(fixes, fixes.lastAt(timeS))) : [];
  });
  const noFix = heard > 0 ? `No position: it hears ${counted(heard, others)}` : silence(figures.heardAgoS);
  return {
    id,
    role: "tag",
    rateHz: fixes.between(atS - windowS, atS).length / windowS,
    residualM: ifAny(rms(residualsM)),
    errorM: position && ifAny(rms(errorsM)),
    position,
    ...(position && attitudeAt(fixes, fixes.lastAt(atS))),
    ...figures,
    ...verdict(
      !position && noFix,
      Math.abs(offsetM) > WARN_OFFSET_M && `${offsetNote}: calibrate the antenna delays`,
      lossNote(figures.loss),
    ),
  };
}

export function nodesAt({ tags, anchors, isRelative }: History, atS: number): NodeRow[] {
  const ends: End[] = anchors.map((anchor) => ({ id: anchor.id, placeAt: () => anchor }));
  for (const [id, { fixes }] of isRelative ? tags : []) {
    ends.push({ id, placeAt: (timeS) => (isFresh(fixes, timeS) ? placeAt(fixes, fixes.lastAt(timeS)) : undefined) });
  }
  const ofAnchor = new Map(anchors.map(({ id }) => [id, [] as LinkFigures[]]));
  const tagRows = [...tags].map(([id, tag]) => {
    const links = ends.flatMap((end) => {
      const link = tag.links.get(end.id);
      return link ? linkFigures(id, tag, end, link, atS, anchors) : [];
    });
    const offsetM = removeOffsetM(links);
    for (const link of links) ofAnchor.get(link.anchor)?.push(link);
    return tagRow(id, tag, links, offsetM, atS, isRelative ? "node" : "anchor");
  });
  return [...tagRows, ...anchors.map((anchor) => anchorRow(anchor, ofAnchor.get(anchor.id) ?? []))];
}
