/** What a report holds. The host works out every figure; host/web/browser/report only draws them. */

/** The id of the element that carries the report, as JSON. */
export const DATA_ELEMENT_ID = "report-data";

/** A number counts through the series colours; a reference, such as the truth, has the text's. */
export type Colour = number | "reference";

/** A null in `y` breaks the line. */
export interface Line {
  x: number[];
  y: (number | null)[];
}

export interface Series extends Line {
  label: string;
  colour: Colour;
  /** A line by default. */
  style?: "bars" | "dots" | "joined-dots";
}

export type Span = [from: number, to: number];

interface Captioned {
  title: string;
  note?: string;
  /** Takes a whole row of the page. */
  wide?: boolean;
}

export interface Table extends Captioned {
  kind: "table";
  /** Headings above the headings, each over several columns. */
  groups?: { label: string; columns: number }[];
  /** With none, the table is a list of facts. */
  columns: string[];
  rows: { cells: string[]; colour?: Colour }[];
}

/** Each series is in rising order of x. */
export interface Chart extends Captioned {
  kind: "chart";
  xLabel: string;
  yLabel: string;
  /** Whether the y axis starts at 0. */
  fromZero?: boolean;
  /** As high as a map of paths, to stand beside one. */
  tall?: boolean;
  series: Series[];
}

/** The floor seen from above, in metres. */
export interface Floor extends Captioned {
  xM: Span;
  yM: Span;
}

export interface PathMap extends Floor {
  kind: "paths";
  series: Series[];
}

/** A path that is coloured by its error, in bands of `bandCm`. The last band has no upper end. */
export interface ErrorPath extends Floor, Line {
  kind: "error-path";
  /** For each point of the line. */
  errorsCm: number[];
  bandCm: number;
  /** A thinned path is drawn as dots, since lines between them would cut its corners. */
  isThinned: boolean;
}

export const ERROR_PATH_BANDS = 6;

export interface ErrorMap extends Floor {
  kind: "errors";
  columns: number;
  /** Row by row from the least y. Null where the error is undetermined. */
  errorsCm: (number | null)[];
  anchors: { id: string; xM: number; yM: number; zM: number }[];
}

export type Figure = Table | Chart | PathMap | ErrorPath | ErrorMap;

export interface Section {
  heading?: string;
  figures: Figure[];
}

export interface Report {
  title: string;
  summary: string;
  warnings: string[];
  sections: Section[];
}

/** What the file carries: a report, and how to make it again. */
export interface SignedReport extends Report {
  version: string;
  command: string;
}
