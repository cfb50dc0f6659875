/** Judges the links by their loss, level and noise. See docs/site/check.md. */
import { type Figures, type Finding, findingsOn } from "../../base/finding.js";
import { counted, round } from "../../base/numbers.js";
import { SENSITIVITY_DBM } from "../../base/radio/sensitivity.js";
import type { LinkQuality } from "./link-quality.js";

/** A range takes four frames, so a sound link loses a few in a hundred. */
const NOTABLE_LOSS = 0.1;
const FAILING_LOSS = 0.25;
/** The data sheet's precision, and over twice what a clear link shows. */
const FAILING_NOISE_M = 0.1;
/** A person who turns round changes a link's level by more. */
const LEAST_HEADROOM_DB = 3;
/** A figure is over a limit only if it still is with this many of its standard errors taken off. */
const SURE_SIGMAS = 2;
const LEAST_DUE = 4;
const MOST_NAMED = 8;

const REMEDIES = {
  loss: "clear the way between them or bring them closer, and switch off other radios on this channel; if every link of a node is bad, check its antenna, its supply and its way to the board on USB",
  noise: "move the antennas at least 20 cm from metal and walls; if every link of a node is noisy, check its supply",
  motion: "set the tag down, and check again",
  level: "bring them closer, or choose a slower radio.data_rate_kbps",
  blocked: "clear the line of sight, or mount the anchor higher",
};

interface Trouble {
  kind: keyof typeof REMEDIES;
  isFault: boolean;
  text: string;
}

export interface LinkGroup {
  subject: string;
  links: readonly LinkQuality[];
  /** Whether positions depend on these links. Others only get advice. */
  isVital: boolean;
}

const percent = (share: number): string => `${Math.round(100 * share)} %`;
const centimetres = (valueM: number): string => `${(100 * valueM).toFixed(1)} cm`;
const shareLost = ({ loss }: LinkQuality): number | undefined => loss && loss.lost / loss.due;

function troublesOf({ loss, noise, levelDbm, isObstructed }: LinkQuality, dataRate: number): Trouble[] {
  const troubles: Trouble[] = [];
  if (loss && loss.due >= LEAST_DUE) {
    const share = loss.lost / loss.due;
    const isOver = (limit: number): boolean =>
      share > limit + SURE_SIGMAS * Math.sqrt((limit * (1 - limit)) / loss.due);
    if (isOver(NOTABLE_LOSS))
      troubles.push({ kind: "loss", isFault: isOver(FAILING_LOSS), text: `loses ${percent(share)}` });
  }
  if (noise && noise.sigmaM > FAILING_NOISE_M) {
    const isSure = noise.sigmaM > FAILING_NOISE_M * (1 + SURE_SIGMAS / Math.sqrt(noise.count));
    const text = `has ${centimetres(noise.sigmaM)} of noise${noise.couldBeMotion ? " or motion" : ""}`;
    const kind = noise.couldBeMotion ? "motion" : "noise";
    troubles.push({ kind, isFault: isSure && !noise.couldBeMotion && !isObstructed, text });
  }
  if (levelDbm !== undefined && levelDbm < SENSITIVITY_DBM[dataRate] + LEAST_HEADROOM_DB)
    troubles.push({ kind: "level", isFault: false, text: `is weak, at ${levelDbm.toFixed(0)} dBm` });
  if (isObstructed) troubles.push({ kind: "blocked", isFault: false, text: "looks blocked" });
  return troubles;
}

function figuresOf(link: LinkQuality): Figures {
  const rounded = (value: number | undefined, decimals: number): number | null =>
    value === undefined ? null : round(value, decimals);
  return {
    nodes: link.ends,
    loss: rounded(shareLost(link), 3),
    level_dbm: rounded(link.levelDbm, 1),
    noise_m: rounded(link.noise?.sigmaM, 3),
    blocked: link.isObstructed ?? null,
  };
}

/** The worst of each figure, and the names of those that no link has. */
function summaryOf(links: readonly LinkQuality[]): { worst: string[]; unknown: string[] } {
  const measures: [name: string, values: (number | undefined)[], words: (values: number[]) => string][] = [
    [
      "loss",
      links.map((link) => (link.loss && link.loss.due >= LEAST_DUE ? shareLost(link) : undefined)),
      (all) => `loss at most ${percent(Math.max(...all))}`,
    ],
    ["level", links.map((link) => link.levelDbm), (all) => `level at least ${Math.min(...all).toFixed(0)} dBm`],
    ["noise", links.map((link) => link.noise?.sigmaM), (all) => `noise at most ${centimetres(Math.max(...all))}`],
  ];
  const known = measures.map(([name, values, words]) => ({
    name,
    words,
    all: values.filter((value) => value !== undefined),
  }));
  return {
    worst: known.flatMap(({ all, words }) => (all.length > 0 ? [words(all)] : [])),
    unknown: known.flatMap(({ all, name }) => (all.length > 0 ? [] : [name])),
  };
}

/** `nameOf` turns an id into such words as "anchor 3". */
export function judgeLinks(group: LinkGroup, dataRate: number, nameOf: (id: string) => string): Finding[] {
  const { subject, links, isVital } = group;
  const on = findingsOn("links", subject);
  const labelOf = ({ ends }: LinkQuality): string => {
    const others = ends.map(nameOf).filter((name) => name !== subject);
    return ["the choice of anchors", `the link to ${others[0]}`, `the link of ${others.join(" and ")}`][others.length];
  };
  const judged = links.map((link) => ({ link, troubles: troublesOf(link, dataRate) }));
  const troubled = Object.entries(REMEDIES).flatMap(([kind, remedy]) =>
    [true, false].flatMap((isFailure) => {
      const hits = judged.flatMap(({ link, troubles }) =>
        troubles
          .filter((trouble) => trouble.kind === kind && (trouble.isFault && isVital) === isFailure)
          .map(({ text }) => ({ link, text: `${labelOf(link)} ${text}` })),
      );
      if (hits.length === 0) return [];
      const more = hits.length > MOST_NAMED ? [`and ${hits.length - MOST_NAMED} more`] : [];
      const message = [...hits.slice(0, MOST_NAMED).map(({ text }) => text), ...more].join("; ");
      return [(isFailure ? on.fail : on.advice)(message, remedy, { links: hits.map(({ link }) => figuresOf(link)) })];
    }),
  );

  const sound = judged.filter(({ troubles }) => troubles.length === 0).map(({ link }) => link);
  const count = sound.filter(({ ends }) => ends.length > 1).length;
  if (count === 0) return troubled;
  const { worst, unknown } = summaryOf(sound);
  const figures = { links: sound.map(figuresOf) };
  const unmeasured = unknown.filter((name) => summaryOf(links).unknown.includes(name));
  return [
    ...troubled,
    ...(worst.length > 0
      ? [on.pass(`${counted(count, troubled.length > 0 ? "other link" : "link")}: ${worst.join(", ")}`, figures)]
      : []),
    ...(unmeasured.length > 0 ? [on.skipped(`the ranges do not show these links' ${unmeasured.join(" or ")}`)] : []),
  ];
}
