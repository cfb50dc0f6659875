/** The report of `plan`. See docs/use/reports.md. */
import { basename } from "node:path";
import { counted, round } from "../../base/numbers.js";
import { PEERS_ERROR_NOTE, scheduleFacts } from "../../files/plan.js";
import { boxOf } from "../../site/plan/box.js";
import type { Coverage, ErrorSpread } from "../../site/plan/coverage.js";
import { errorGrid, sigmaOfM } from "../../site/plan/error-grid.js";
import { makePlan } from "../../site/plan/plan.js";
import type { Site } from "../../site/schema.js";
import type { ErrorMap, Report, Table } from "./model.js";
import { centimetres, toCm } from "./numbers.js";

/** Where a small drone hovers, or a tag is carried. */
const USUAL_HEIGHT_M = 1;

function usualHeightM(site: Site): number {
  const { min, max } = boxOf(site);
  return round(Math.min(min.zM + USUAL_HEIGHT_M, (min.zM + max.zM) / 2), 2);
}

function errorMaps(site: Site, heightM: number): ErrorMap[] {
  const { bounds, columns, cells } = errorGrid(site, heightM);
  const map = (name: string, key: "horizontalM" | "verticalM"): ErrorMap => ({
    kind: "errors",
    title: `${name} error at z = ${heightM} m`,
    xM: [bounds.min.xM, bounds.max.xM],
    yM: [bounds.min.yM, bounds.max.yM],
    columns,
    errorsCm: cells.map(({ [key]: errorM }) => (errorM === undefined ? null : round(errorM * 100, 1))),
    anchors: site.anchors.map(({ id, position }) => ({ id, ...position })),
  });
  return [map("Horizontal", "horizontalM"), map("Vertical", "verticalM")];
}

function errorTable({ errors, heightM }: Coverage, site: Site): Table {
  const length = (valueM?: number): string => (valueM === undefined ? "undetermined" : centimetres(valueM));
  const row = (label: string, spread?: ErrorSpread): Table["rows"][number] => {
    const place = spread ? `${round(spread.worstAt.xM, 2)}, ${round(spread.worstAt.yM, 2)}` : "";
    return { cells: [label, length(spread?.medianM), length(spread?.worstM), place] };
  };
  return {
    kind: "table",
    title: `Expected error at z = ${heightM} m`,
    note: `RMS error of one unfiltered fix, with range σ = ${toCm(sigmaOfM(site))} cm. Filtering lowers it; bias and obstacles add to it.`,
    columns: ["error", "median (cm)", "worst (cm)", "worst at x, y (m)"],
    rows: [row("horizontal", errors?.horizontal), row("vertical", errors?.vertical)],
  };
}

export function planReport(site: Site, siteName: string, atHeightM?: number): Report {
  const heightM = atHeightM ?? (site.ranging.scheme === "peers" ? USUAL_HEIGHT_M : usualHeightM(site));
  const plan = makePlan(site, heightM);
  const radio: Table = {
    kind: "table",
    title: "Radio and rate",
    wide: true,
    columns: [],
    rows: scheduleFacts(plan).map((cells) => ({ cells })),
  };
  const warnings = plan.warnings.map(({ message }) => message);
  if (!plan.coverage) {
    const summary = `The peers of ${basename(siteName)} can expect an error of ${PEERS_ERROR_NOTE}`;
    return { title: "Expected error", summary, warnings, sections: [{ figures: [radio] }] };
  }
  const anchors: Table = {
    kind: "table",
    title: "Anchors",
    columns: ["anchor", "x (m)", "y (m)", "z (m)"],
    rows: site.anchors.map(({ id, position: { xM, yM, zM } }) => ({
      cells: [id, ...[xM, yM, zM].map((valueM) => valueM.toFixed(2))],
    })),
  };
  return {
    title: "Expected error",
    summary: `${counted(site.anchors.length, "anchor")} of ${basename(siteName)}, mapped across ${site.room ? "the whole floor" : "a box around them"}.`,
    warnings,
    sections: [{ figures: [...errorMaps(site, heightM), errorTable(plan.coverage, plan.site), anchors, radio] }],
  };
}
