import type { Point, Range } from "../../base/types.js";

/** What one line of another kit says: a tag's ranges to several anchors. */
export interface KitRound {
  /** Left out by kits that print only their own tag's ranges. */
  tag?: string;
  ranges: { anchor: string; rangeM: number; anchorAt?: Point }[];
  /** The kit's count of milliseconds as printed, since some firmware prints it in hexadecimal and some in decimal. */
  clock?: string;
  /** The kit's clock, where its unit is beyond doubt. */
  clockS?: number;
  /** Left out if the line is a whole round. With `any`, the kit does not say where its rounds begin and end. */
  part?: "first" | "middle" | "last" | "any";
  /** The line does not say which of its two nodes is the tag. */
  isEitherWay?: boolean;
}

export interface Kit {
  name: string;
  /** Finds where the kit's part of a line begins. A prompt or a time may stand before that. */
  start: RegExp;
  /** Takes the line from there on. `undefined` if it is damaged. */
  parse(text: string): KitRound | undefined;
}

/** A range from a kit that may also say where the anchor is. */
export interface KitRange extends Range {
  anchorAt?: Point;
}
