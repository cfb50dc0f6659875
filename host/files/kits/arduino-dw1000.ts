import { lengthUnitsPerMetre } from "../table/header.js";
import type { Kit } from "./round.js";

const START = String.raw`\bfrom(?: anchor| device)?\s*[:=]?\s*(?:0x)?([0-9a-f]{1,4})[\s,;:|>-]+(?:range|distance|dist)\b`;
/** A unit, the next field or the library's two decimals must end the number, so that one cut short does not pass. */
const RANGE = String.raw`(-?\d{1,6}(?:\.\d+)?)(?:\s*((?:centi|milli)?met(?:er|re)s|m|cm|mm)\b|(?=[\s,;|]+RX)|(?<=\.\d{2,})(?=[\s,;|]*$))`;
const LINE = new RegExp(String.raw`^${START}(?:\s?[([](m|cm|mm)[)\]])?\s*[:=]?\s*${RANGE}`, "i");

/** The examples of the arduino-dw1000 library, a range to a line: `from: 1782  Range: 2.50 m  RX power: -80.10 dBm`. */
export const ARDUINO_DW1000: Kit = {
  name: "arduino-dw1000",
  start: new RegExp(START, "i"),
  parse(text) {
    const match = LINE.exec(text);
    if (!match) return undefined;
    const [, address, unitBefore = "m", range, unit = unitBefore] = match;
    const rangeM = Number(range) / (lengthUnitsPerMetre(unit) ?? 1);
    return { ranges: [{ anchor: address.toUpperCase(), rangeM }], part: "any" };
  },
};
