/** The loss, level and noise of each link, from the ranges that came over it. */
import { mean, median } from "../../base/numbers.js";
import type { Range } from "../../base/types.js";

export interface LinkQuality {
  /** A tag and an anchor, or two nodes of a kind. With one end, it is all the links of a tag that chooses its anchors. */
  ends: string[];
  /** Ranges that should have come, and those of them that did not. Absent where nobody knows how many should. */
  loss?: { due: number; lost: number };
  levelDbm?: number;
  isObstructed?: boolean;
  /** The standard deviation of one range, and how many values it rests on. */
  noise?: { sigmaM: number; count: number; couldBeMotion: boolean };
}

/** With a second between ranges, a gentle 0.5 m/s² passes for 20 cm of noise; with this, 5 m/s² adds only 2 cm. */
const LONGEST_STEADY_GAP_S = 0.1;
/** A normal distribution's σ over its mean absolute value, which one wild range sways less than a sum of squares. */
export const SIGMA_PER_MEAN_ABSOLUTE = Math.sqrt(Math.PI / 2);
/** A single-sided range reaches the host two cycles after it was begun. */
const CYCLES_ON_THE_WAY = 2;
/** Each anchor's turn in a survey is followed by the others', which take longer than this. */
const LONGEST_GAP_IN_TURN_ROUNDS = 8;

export function groupRanges(ranges: readonly Range[], keyOf: (range: Range) => string): Range[][] {
  const groups = new Map<string, Range[]>();
  for (const range of ranges) if (!groups.get(keyOf(range))?.push(range)) groups.set(keyOf(range), [range]);
  return [...groups.values()];
}

export const byDirection = (ranges: readonly Range[]): Range[][] =>
  groupRanges(ranges, ({ tag, anchor }) => `${tag} ${anchor}`);

/** From how far each range lies off the line through its neighbours, so that a steady speed adds nothing. */
function noiseOf(runs: readonly Range[][], roundS: number): LinkQuality["noise"] {
  const offsetsM = runs.flatMap((run) =>
    run.slice(2).flatMap((after, index) => {
      const [before, middle] = [run[index], run[index + 1]];
      const spanS = after.timeS - before.timeS;
      if (!(spanS > 0 && spanS < 4.5 * roundS)) return [];
      const share = (middle.timeS - before.timeS) / spanS;
      const offsetM = middle.rangeM - (1 - share) * before.rangeM - share * after.rangeM;
      return [Math.abs(offsetM) / Math.hypot(1, share, 1 - share)];
    }),
  );
  if (offsetsM.length === 0) return undefined;
  const couldBeMotion = roundS > LONGEST_STEADY_GAP_S;
  return { sigmaM: SIGMA_PER_MEAN_ABSOLUTE * mean(offsetsM), count: offsetsM.length, couldBeMotion };
}

export function signalOf(
  ranges: readonly Pick<Range, "rxPowerDbm" | "obstructed">[],
): Pick<LinkQuality, "levelDbm" | "isObstructed"> {
  const levelsDbm = ranges.flatMap(({ rxPowerDbm }) => (Number.isFinite(rxPowerDbm) ? [rxPowerDbm as number] : []));
  if (levelsDbm.length === 0) return {};
  return {
    levelDbm: median(levelsDbm),
    isObstructed: ranges.filter(({ obstructed }) => obstructed).length > ranges.length / 2,
  };
}

export interface Rounds {
  cycleS: number;
  /** When the listening ended. */
  endS: number;
  /** The anchors that are on. */
  anchorIds: readonly string[];
  anchorsPerRound: number;
  /** Whether the site has more anchors than that, so that each tag picks its own. */
  tagsChoose: boolean;
}

/** The links of each tag that was heard. Rounds count from a tag's second, as it may only just have been switched on. */
export function qualityOfRounds(ranges: readonly Range[], rounds: Rounds): LinkQuality[] {
  const { cycleS, endS, anchorIds, anchorsPerRound, tagsChoose } = rounds;
  return groupRanges(ranges, ({ tag }) => tag).flatMap((ofTag) => {
    const { tag, timeS: firstS } = ofTag[0];
    const due = Math.max(0, Math.floor((endS - firstS) / cycleS) - 1 - CYCLES_ON_THE_WAY);
    const isCounted = ({ timeS }: Range): boolean => timeS >= firstS + cycleS && timeS < firstS + (due + 1) * cycleS;
    const lossOf = (those: Range[], perRound: number): LinkQuality["loss"] => {
      // A difference of TDoA has two anchors, and one of them is in every difference of its round.
      const heard = new Set(
        those.filter(isCounted).map(({ timeS, anchor }) => (perRound > 1 ? `${timeS} ${anchor}` : timeS)),
      );
      return due > 0 ? { due: due * perRound, lost: Math.max(0, due * perRound - heard.size) } : undefined;
    };
    const links = anchorIds.flatMap((id): LinkQuality[] => {
      const own = ofTag.filter(({ anchor, anchorA }) => anchor === id || anchorA === id);
      if (tagsChoose && own.length === 0) return [];
      const twoWay = own.filter(({ kind }) => kind === undefined);
      const loss = tagsChoose ? undefined : lossOf(own, 1);
      return [{ ends: [tag, id], loss, ...signalOf(twoWay), noise: noiseOf([twoWay], cycleS) }];
    });
    const perRound = Math.min(anchorsPerRound, anchorIds.length);
    return tagsChoose ? [...links, { ends: [tag], loss: lossOf(ofTag, perRound) }] : links;
  });
}

/** The links between anchors. Loss shows only if `isEveryRound`: each anchor was asked in every round of a turn. */
export function qualityOfSurvey(ranges: readonly Range[], isEveryRound: boolean): LinkQuality[] {
  const gapsIn = (run: Range[]): number[] => run.slice(1).map(({ timeS }, index) => timeS - run[index].timeS);
  const allGapsS = byDirection(ranges)
    .flatMap(gapsIn)
    .filter((gapS) => gapS > 0);
  const roundS = allGapsS.sort((a, b) => a - b)[Math.floor(allGapsS.length / 20)];
  return groupRanges(ranges, ({ tag, anchor }) => [tag, anchor].sort().join(" ")).map((own) => {
    const runs = byDirection(own);
    const steps = runs
      .flatMap(gapsIn)
      .map((gapS) => Math.max(1, Math.round(gapS / roundS)))
      .filter((rounds) => rounds <= LONGEST_GAP_IN_TURN_ROUNDS);
    const due = steps.reduce((total, rounds) => total + rounds, 0);
    const noise = noiseOf(runs, roundS);
    return {
      ends: [own[0].tag, own[0].anchor],
      loss: isEveryRound && due > 0 ? { due, lost: due - steps.length } : undefined,
      ...signalOf(own),
      noise: noise && { ...noise, couldBeMotion: false },
    };
  });
}
