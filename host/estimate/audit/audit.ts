/** Judges a site file's positions by the anchors' ranges to each other. See docs/site/check.md. */
import { type Figures, type Finding, findingsOn } from "../../base/finding.js";
import { counted, distanceM, round } from "../../base/numbers.js";
import type { Anchor, Range } from "../../base/types.js";
import { pairsOf } from "../survey/pairs.js";
import { type Distance, excessOf } from "./agreement.js";
import { hiddenOrders, leastSeenMovesM } from "./blind-spots.js";
import { explainDistances, type Explanation, type Layout, pointsUnder, unitOf } from "./explain.js";
import { cyclesOf, displacedIn, type Order } from "./orders.js";

/** A mistake fails the site only if it is likelier than none by this much surprise: 20 to 1. */
const SURE_SURPRISE = 6;
/** In a harsh room, reflections alone mimic a move this small at one site in ten, so it takes odds of 1,000 to 1. */
const SMALL_MOVE = { underM: 0.45, sureSurprise: 14 };
/** An explanation that is less likely than the best by under this much is named beside it. */
const RIVAL_SURPRISE = 5;
const MOST_NAMED = 3;
/** An obstacle that adds more to a path, or obstacles on more of the paths, would show in the signal's levels. */
const LONGEST_UNSEEN_DETOUR_M = 1;
const MOST_UNSEEN_DETOURS_SHARE = 1 / 3;
const LONGEST_DETOUR_M = 3;
/** Ranges that raw antenna delays put out by less are as good as calibrated. */
const NOTABLE_DELAYS_M = 0.15;

const SURVEY = 'or measure all positions again, with a tape or "uwbloc survey"';
const { pass, fail, advice, skipped } = findingsOn("layout", "the site file");

const metres = (valueM: number): string => `${valueM.toFixed(2)} m`;
const hasMistakes = ({ scale, order, moved }: Explanation): boolean =>
  scale !== 1 || moved.size + displacedIn(order).length > 0;

function describeOrder(ids: readonly string[], order: Order): string[] {
  return cyclesOf(order).map((cycle) =>
    cycle.length === 2
      ? `anchors ${ids[cycle[0]]} and ${ids[cycle[1]]} are swapped`
      : cycle.map((node) => `anchor ${ids[node]} stands in the place of ${ids[order[node]]}`).join(", "),
  );
}

function describeMistakes(ids: readonly string[], layout: Layout, explanation: Explanation): string {
  const { scale, order, moved } = explanation;
  const listed = pointsUnder(layout, { scale, order, moved: new Map() });
  const unit = unitOf(scale);
  const units = unit
    ? `the positions are in ${unit}, not metres`
    : `the units or the scale are wrong, as the anchors are ${scale.toPrecision(3)} times as far apart as listed`;
  return [
    ...(scale === 1 ? [] : [units]),
    ...describeOrder(ids, order),
    ...[...moved].map(
      ([node, point]) => `anchor ${ids[node]} has moved by about ${distanceM(point, listed[node]).toFixed(1)} m`,
    ),
  ].join(", and ");
}

function remedyFor({ scale, order, moved }: Explanation): string {
  const steps = [
    ...(scale === 1 ? [] : ["give every position in metres"]),
    ...(displacedIn(order).length > 0 ? ["see which board hangs where, and correct the ids in the site file"] : []),
    ...(moved.size > 0 ? ["measure that anchor's position again, and if it is right, its antenna delay"] : []),
  ];
  return `${steps.join("; ")}; ${SURVEY}`;
}

function mistakesAsFigures(ids: readonly string[], { scale, order, moved }: Explanation): Figures {
  return {
    metres_per_unit: Number(scale.toPrecision(4)),
    swapped: cyclesOf(order).map((cycle) => cycle.map((node) => ids[node])),
    moved: [...moved.keys()].map((node) => ids[node]),
  };
}

/** The distances that an explanation leaves unexplained, the worst first, and whether obstacles could be the cause. */
function misfitsOf(layout: Layout, { agreement }: Explanation): { links: Distance[]; couldBeBlocked: boolean } {
  const misfits = layout.distances
    .map((link, index) => ({ link, residualM: agreement.residualsM[index] }))
    .filter((_, index) => agreement.isMisfit[index])
    .sort((a, b) => Math.abs(b.residualM) - Math.abs(a.residualM));
  const unseen = misfits.filter(({ link }) => !link.isObstructed);
  const couldBeBlocked =
    unseen.length <= MOST_UNSEEN_DETOURS_SHARE * layout.distances.length &&
    misfits.every(({ link, residualM }) =>
      link.isObstructed
        ? residualM > -NOTABLE_DELAYS_M && residualM < LONGEST_DETOUR_M
        : residualM > 0 && residualM < LONGEST_UNSEEN_DETOUR_M,
    );
  return { links: misfits.map(({ link }) => link), couldBeBlocked };
}

function describeLinks(ids: readonly string[], layout: Layout, links: readonly Distance[]): string {
  const named = links.slice(0, MOST_NAMED).map((link) => {
    const listedM = link.distanceM - excessOf(layout.points, link);
    return `anchors ${ids[link.first]} and ${ids[link.second]} range at ${metres(link.distanceM)}, not ${metres(listedM)}`;
  });
  return [...named, ...(links.length > MOST_NAMED ? [`and ${links.length - MOST_NAMED} more`] : [])].join("; ");
}

function judgeAgreement(ids: readonly string[], layout: Layout, asListed: Explanation, figures: Figures): Finding[] {
  const { needsRawDelays, isMisfit } = asListed.agreement;
  const { links } = misfitsOf(layout, asListed);
  const fitting = layout.distances.filter((_, index) => !isMisfit[index]);
  const blocked = advice(
    `${describeLinks(ids, layout, links)}, as if something blocked the way`,
    "if the way is clear, measure these anchors' positions again",
    figures,
  );
  if (fitting.length <= links.length) return [skipped("most of the ways between the anchors are blocked"), blocked];

  const worstM = Math.max(...fitting.map((link) => Math.abs(excessOf(layout.points, link))));
  const { sideways, height } = leastSeenMovesM({ ...layout, isCalibrated: !needsRawDelays }, SURE_SURPRISE);
  const upTo = (moveM: number | undefined): string => (moveM === undefined ? "3 m or more" : `under ${moveM} m`);
  const offDelays = advice(
    `the ranges are off by up to ${metres(worstM)}, in the way that wrong antenna delays put them off`,
    'run "uwbloc calibrate delays" again',
  );
  return [
    pass(
      `it agrees with ${counted(fitting.length, "distance")} between anchors to ${metres(worstM)}; ` +
        `an anchor that moved ${upTo(sideways)} sideways, or ${upTo(height)} in height, could go unnoticed`,
      { ...figures, worst_m: round(worstM, 3), seen_sideways_m: sideways ?? null, seen_in_height_m: height ?? null },
    ),
    ...(links.length > 0 ? [{ ...blocked, figures: undefined }] : []),
    ...(needsRawDelays && layout.isCalibrated && worstM > NOTABLE_DELAYS_M ? [offDelays] : []),
  ];
}

function sureSurpriseOf({ points }: Layout, best: Explanation): number {
  const isSmall = [...best.moved].every(([node, to]) => distanceM(to, points[node]) < SMALL_MOVE.underM);
  return isSmall && !hasMistakes({ ...best, moved: new Map() }) ? SMALL_MOVE.sureSurprise : SURE_SURPRISE;
}

function judge(ids: readonly string[], layout: Layout): { findings: Finding[]; best: Explanation } {
  const { asListed, ranked } = explainDistances(layout);
  const [best] = ranked;
  const distances = layout.distances.map((link) => ({
    anchors: [ids[link.first], ids[link.second]],
    measured_m: round(link.distanceM, 3),
    listed_m: round(link.distanceM - excessOf(layout.points, link), 3),
  }));
  if (!misfitsOf(layout, best).couldBeBlocked) {
    const worst = describeLinks(ids, layout, misfitsOf(layout, asListed).links);
    const remedy = `compare the ids, the units and the positions with the room; ${SURVEY}`;
    return { best: asListed, findings: [fail(`it does not fit the ranges: ${worst}`, remedy, { distances })] };
  }
  if (!hasMistakes(best)) return { best, findings: judgeAgreement(ids, layout, asListed, { distances }) };

  const rivals = ranked
    .filter((other) => hasMistakes(other) && other.surprise < best.surprise + RIVAL_SURPRISE)
    .slice(0, MOST_NAMED + 1);
  const story = rivals.map((rival) => describeMistakes(ids, layout, rival)).join("; or else ");
  const message = rivals.length > 1 ? `${story} (the ranges cannot tell which)` : story;
  const figures = { explanations: rivals.map((rival) => mistakesAsFigures(ids, rival)), distances };
  const isSure =
    asListed.surprise - best.surprise > sureSurpriseOf(layout, best) || !misfitsOf(layout, asListed).couldBeBlocked;
  const finding = isSure
    ? fail(message, remedyFor(best), figures)
    : advice(`the ranges suggest, but do not prove, that ${message}`, remedyFor(best), figures);
  return { best, findings: [finding] };
}

function judgeSymmetry(ids: readonly string[], layout: Layout): Finding {
  const on = findingsOn("symmetry", "the site file");
  const orders = hiddenOrders(layout);
  if (orders.length === 0) return on.pass("no other order of the anchors gives the same distances");
  const changes = cyclesOf(orders[0]).map((cycle) => cycle.map((node) => ids[node]).join(" with "));
  const others = orders.length > 1 ? `, or any of ${counted(orders.length - 1, "other order")},` : "";
  return on.advice(
    `the layout is symmetric, so a swap of anchor ${changes.join(" and ")}${others} would not show in the ranges`,
    "carry a tag along x, along y and upwards, and see that each coordinate grows in turn",
    { swapped: cyclesOf(orders[0]).map((cycle) => cycle.map((node) => ids[node])), orders: orders.length },
  );
}

function distancesIn(ranges: readonly Range[], ids: readonly string[]): Distance[] {
  const votes = new Map<string, number>();
  for (const { tag, anchor, obstructed } of ranges) {
    const key = [tag, anchor].sort().join();
    votes.set(key, (votes.get(key) ?? 0) + (obstructed ? 1 : -1));
  }
  return pairsOf(ranges, ids).map((pair) => ({
    ...pair,
    isObstructed: (votes.get([ids[pair.first], ids[pair.second]].sort().join()) as number) > 0,
  }));
}

/** `ranges` are between anchors. `isCalibrated` is whether their antenna delays are said to be known. */
export function auditLayout(anchors: readonly Anchor[], ranges: readonly Range[], isCalibrated: boolean): Finding[] {
  const linked = new Set(
    pairsOf(
      ranges,
      anchors.map(({ id }) => id),
    ).flatMap(({ first, second }) => [first, second]),
  );
  if (linked.size === 0) {
    const reason = "no two of its anchors ranged with each other";
    return [skipped(reason), findingsOn("symmetry", "the site file").skipped(reason)];
  }
  const points = anchors.filter((_, node) => linked.has(node));
  const ids = points.map(({ id }) => id);
  const layout = { points, distances: distancesIn(ranges, ids), isCalibrated };
  const { findings, best } = judge(ids, layout);
  const unheard = anchors
    .filter((_, node) => !linked.has(node))
    .map(({ id }) => findingsOn("layout", `anchor ${id}`).skipped("it ranged with no other anchor"));
  const inMetres = pointsUnder(layout, { scale: best.scale, order: [...points.keys()], moved: new Map() });
  return [...findings, ...unheard, judgeSymmetry(ids, { ...layout, points: inMetres })];
}
