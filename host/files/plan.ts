/** A plan as text and as JSON. See docs/reference/json.md. */
import { counted, round as roundTo } from "../base/numbers.js";
import type { Point } from "../base/types.js";
import type { ErrorSpread } from "../site/plan/coverage.js";
import { type Duty, DUTY_LIMITS, hasDutyLimits, isOver } from "../site/plan/duty.js";
import { RANGE_SIGMA_M, sigmaOfM } from "../site/plan/error-grid.js";
import type { Plan } from "../site/plan/plan.js";
import { attainableHz } from "../site/schedule.js";

const JSON_VERSION = 1;
const LABEL_WIDTH = 16;
const CELL_WIDTH = 16;

const round = (value: number, decimals = 6): number => roundTo(value, decimals);
const coordinatesM = ({ xM, yM, zM }: Point, decimals?: number): number[] =>
  [xM, yM, zM].map((valueM) => round(valueM, decimals));
const place = (point: Point): string => `(${coordinatesM(point, 2).join(", ")})`;
const row = (label: string, ...cells: string[]): string =>
  (label.padEnd(LABEL_WIDTH) + cells.map((cell) => `${cell} `.padEnd(CELL_WIDTH)).join("")).trimEnd();

function describeRound({ ranging, anchors, tags }: Plan["site"], { anchorsPerRound }: Plan["schedule"]): string {
  const allAnchors = counted(anchors.length, "anchor");
  if (ranging.scheme === "peers") {
    const nodes = anchors.length + tags.length;
    const share =
      anchorsPerRound < nodes - 1 ? `, of which each reports ${anchorsPerRound} of its ${nodes - 1} in a cycle` : "";
    return `peers; ${counted(nodes, "node")} in ${counted((nodes * (nodes - 1)) / 2, "pair")}${share}`;
  }
  const choice = ranging.scheme === "passive" ? "first" : "best";
  const among = anchorsPerRound < anchors.length ? `the ${anchorsPerRound} ${choice} heard of ` : "";
  if (ranging.scheme === "passive") return `passive; any number of tags with ${among}${allAnchors}`;
  const kind = ranging.scheme === "tdoa" ? "TDoA" : `${ranging.round}, ${ranging.scheme}`;
  return `${kind}; ${counted(tags.length, "tag")} with ${among}${allAnchors}`;
}

export function scheduleFacts({ site, mode, schedule, serialLoad }: Plan): [label: string, text: string][] {
  const { radio, ranging } = site;
  const { rateHz, limit, serialBytesPerS } = schedule;
  return [
    [
      "Radio",
      `channel ${mode.channel}, ${radio.data_rate_kbps} kb/s, PRF ${mode.prfMhz} MHz, ` +
        `preamble of ${mode.preambleSymbols} symbols${site.radio.sfd === "decawave" ? ", Decawave's SFD" : ""}`,
    ],
    ["Round", describeRound(site, schedule)],
    ["Rate", `${Math.min(round(rateHz, rateHz < 1 ? 3 : 1), attainableHz(limit.rateHz))} fixes/s per tag`],
    ["Highest rate", `${attainableHz(limit.rateHz)} fixes/s, set by ${limit.cause}`],
    ["Serial line", `${Math.round(serialBytesPerS)} bytes/s, ${round(serialLoad * 100, 1)} % of ${ranging.baud} baud`],
  ];
}

const scheduleLines = (plan: Plan): string[] => scheduleFacts(plan).map(([label, text]) => row(label, text));

function dutyLines({ site, schedule, duty }: Plan): string[] {
  const { channel, enforce_duty_cycle: isEnforced } = site.radio;
  const applies = hasDutyLimits(channel);
  const dutyRow = (label: string, of: Duty): string => {
    const mark = (limit: keyof Duty): string => (applies && isOver(of, limit) ? " OVER" : "");
    return row(
      `  ${label}`,
      `${round(of.longestFrameS * 1000, 3)} ms${mark("longestFrameS")}`,
      `${round(of.ofSecond * 100, 3)} %${mark("ofSecond")}`,
      `${round(of.ofHour * 100, 3)} %${mark("ofHour")}`,
    );
  };
  const scope = `The EU's limits are for channels 1 to 4${applies ? "" : `, not for channel ${channel}`}.`;
  return [
    row("Sending", "longest frame", "of a second", "of an hour"),
    dutyRow("each tag", duty.tag),
    ...(site.anchors.length > 0 ? [dutyRow("each anchor", duty.anchor)] : []),
    dutyRow("limit", DUTY_LIMITS),
    `  ${scope}${isEnforced ? " The nodes enforce the duty cycle." : ""}`,
    ...("exchange" in schedule && schedule.anchorsPerRound < site.anchors.length
      ? ["  An anchor that not every tag uses sends less."]
      : []),
    ...("beat" in schedule
      ? ["  That anchor is the reference, which any of them may become. The others send far less."]
      : []),
  ];
}

export const PEERS_ERROR_NOTE = `${round(RANGE_SIGMA_M * 100)} cm in each unfiltered distance. That of a position depends on the shape that the nodes fly in.`;

function errorLines({ site, coverage }: Plan): string[] {
  if (!coverage) return [row("Expected error", PEERS_ERROR_NOTE)];
  const { bounds, heightM, errors } = coverage;
  if (!errors) return [row("Expected error", "no 3D fix is possible")];
  const length = (valueM?: number): string =>
    valueM === undefined ? "undetermined" : `${(valueM * 100).toFixed(1)} cm`;
  const errorRow = (label: string, { medianM, worstM, worstAt }: ErrorSpread): string =>
    row(`  ${label}`, length(medianM), length(worstM), place(worstAt));
  const space = `${site.room ? "the room" : "a box around the anchors"}, ${place(bounds.min)} to ${place(bounds.max)} m`;
  return [
    row("Expected error", "median", "worst", "worst at (m)"),
    errorRow("horizontal", errors.horizontal),
    errorRow("vertical", errors.vertical),
    `  Across ${space}, at ${heightM === undefined ? "all heights" : `a height of ${heightM} m`}.`,
    `  For one unfiltered fix, with range σ = ${round(sigmaOfM(site) * 100)} cm. Bias and obstacles add to it.`,
  ];
}

export function formatPlan(plan: Plan): string {
  return `${[scheduleLines, dutyLines, errorLines].map((lines) => lines(plan).join("\n")).join("\n\n")}\n`;
}

function dutyJson({ longestFrameS, ofSecond, ofHour }: Duty): object {
  return { longest_frame_s: round(longestFrameS, 9), of_second: round(ofSecond), of_hour: round(ofHour) };
}

function spreadJson(spread: ErrorSpread | undefined): object | null {
  if (!spread) return null;
  const [medianM, worstM] = [spread.medianM, spread.worstM].map((valueM) =>
    valueM === undefined ? null : round(valueM),
  );
  return { median_m: medianM, worst_m: worstM, worst_at_m: coordinatesM(spread.worstAt) };
}

export function formatPlanJson({ site, mode, schedule, serialLoad, duty, coverage, warnings }: Plan): string {
  const { radio, ranging } = site;
  const json = {
    version: JSON_VERSION,
    radio: { ...radio, preamble_symbols: mode.preambleSymbols, preamble_code: mode.preambleCode },
    round: ranging.round,
    scheme: ranging.scheme,
    anchors_per_round: schedule.anchorsPerRound,
    rate_hz: round(schedule.rateHz),
    highest_rate_hz: schedule.limit.rateHz,
    limited_by: schedule.limit.cause,
    serial: { baud: ranging.baud, bytes_per_s: round(schedule.serialBytesPerS, 1), load: round(serialLoad) },
    duty_limits: { ...dutyJson(DUTY_LIMITS), apply: hasDutyLimits(radio.channel) },
    nodes: [
      ...site.tags.map(({ id }) => ({ id, role: "tag", ...dutyJson(duty.tag) })),
      ...site.anchors.map(({ id }) => ({ id, role: "anchor", ...dutyJson(duty.anchor) })),
    ],
    expected_error: {
      range_sigma_m: sigmaOfM(site),
      min_m: coverage ? coordinatesM(coverage.bounds.min) : null,
      max_m: coverage ? coordinatesM(coverage.bounds.max) : null,
      height_m: coverage?.heightM ?? null,
      horizontal: spreadJson(coverage?.errors?.horizontal),
      vertical: spreadJson(coverage?.errors?.vertical),
    },
    warnings,
  };
  return `${JSON.stringify(json, undefined, 2)}\n`;
}
