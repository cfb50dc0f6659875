/** Times as loggers, spreadsheets and terminal programs write them. */

const SECONDS_PER_DAY = 86_400;
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

const YEAR_FIRST = String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)`;
const YEAR_LAST = String.raw`(?<first>\d\d?)(?<mark>[-/.])(?<second>\d\d?)[-/.](?<lateYear>\d{4}|\d\d)`;
/** `15-Mar-2024`, `Mar 15, 2024`, or `Fri Mar 15` with the year behind the time, as C writes it. */
const MONTH_NAME = `(?:${MONTHS.join("|")})[a-z]{0,6}`;
const NAMED_MONTH = String.raw`(?:[a-z]{3},? )?(?:(?<earlyDay>\d\d?)[ -])?(?<monthName>${MONTH_NAME})(?: +(?<namedDay>\d\d?))??(?:,?[ -](?<namedYear>\d{4}))?`;
/** A comma also separates cells, so it is a decimal mark only before three or six digits, or in the last cell. */
const FRACTION = String.raw`(?:\.|,(?=(?:\d{3}){1,2}\b|\d+(?![\d,]))|:(?=\d{3}\b))(?<fraction>\d+)`;
const ZONE = String.raw`(?<utc>Z|UTC)|(?<zoneHours>[+-]\d\d):?(?<zoneMinutes>\d\d)?`;
const CLOCK_TIME =
  String.raw`(?<![\d:])(?:(?<date>${YEAR_FIRST}|${YEAR_LAST}|${NAMED_MONTH})[T /_,;\t-]{1,3})?` +
  String.raw`(?<hour>\d\d?):(?<minute>\d\d|\d(?=:\d))(?::(?<seconds>\d\d?)(?:${FRACTION})?)?(?![\d]|:\d)` +
  String.raw`(?: ?(?<half>[AP])M\b)?(?: ?(?:${ZONE})\b)?(?: (?<lastYear>20\d\d)(?=\]|$))?`;
const WHOLE_CELL = new RegExp(String.raw`^[[(<]?${CLOCK_TIME}[\])>]?$`, "i");
const ANYWHERE = new RegExp(CLOCK_TIME, "i");

/** As in a file's name, which can hold no colon: `2024-03-15_09-59-58.250` or `20240315T095958.250`. */
const WITHOUT_COLONS =
  /(?<![\d.])(20\d\d)([-_]?)([01]\d)\2([0-3]\d)[-_T ]([0-2]\d)([-_]?)([0-5]\d)\6([0-5]\d)(?:[-_](\d{3}|\d{6}))?(?![\d:])/;
const withColons = (text: string): string =>
  text.replace(
    WITHOUT_COLONS,
    (_, year, _mark, month, day, hour, _gap, minute, second, fraction) =>
      `${year}-${month}-${day} ${hour}:${minute}:${second}${fraction ? `.${fraction}` : ""}`,
  );

type Parts = Partial<Record<string, string>>;
type Say = (code: string, cause: string) => void;

/** With no date, `12:34` may be hours or minutes. With the year last, a spreadsheet has dropped the seconds. */
const whole = (parts: Parts | undefined): Parts | undefined => (parts?.seconds || parts?.year ? parts : undefined);

export const isClockTime = (cell: string): boolean => whole(WHOLE_CELL.exec(withColons(cell))?.groups) !== undefined;

/** The first date and time, or time of day, in a text. */
export function findClockTime(text: string): { text: string; hasDate: boolean; hasFraction: boolean } | undefined {
  const match = ANYWHERE.exec(withColons(text));
  const parts = whole(match?.groups);
  return parts && { text: match?.[0] ?? "", hasDate: Boolean(parts.year), hasFraction: Boolean(parts.fraction) };
}

/** NaN for a day that does not exist, which `Date` would turn into one of the next month. */
function midnightS(year: number, month: number, day: number): number {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / 1000 : NaN;
}

function sinceMidnightS({ hour, minute, seconds = "0", half, zoneHours, zoneMinutes = "0" }: Parts): number {
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  if (hours > 24 || Number(minute) > 59 || Number(seconds) > 59) return NaN;
  const zoneS = zoneHours ? Number(zoneHours) * 3600 + Number(zoneHours[0] + zoneMinutes) * 60 : 0;
  return hours * 3600 + Number(minute) * 60 + Number(seconds) - zoneS;
}

/** Reads one file's clock times: as Unix seconds, or as seconds since its first midnight where the date is not known. */
export class ClockTimes {
  #order?: "day-first" | "month-first" | "unknown";
  #daysS = 0;
  #latest = { timeS: -Infinity, date: "" };

  constructor(private readonly say: Say) {}

  /** `undefined` if the cell is no time. */
  parse(cell: string): number | undefined {
    const parts = whole((WHOLE_CELL.exec(cell) ?? WHOLE_CELL.exec(withColons(cell)))?.groups);
    if (!parts) return undefined;
    const [dayS, clockS] = [this.#dayS(parts), sinceMidnightS(parts)];
    if (Number.isNaN(clockS + (dayS ?? 0))) return undefined;
    if (dayS !== undefined && !parts.utc && !parts.zoneHours) {
      this.say("no-time-zone", "times with no zone are taken as UTC");
    }
    return (dayS ?? this.#countDaysS(clockS, parts.date ?? "")) + clockS + Number(`0.${parts.fraction ?? 0}`);
  }

  #dayS(parts: Parts): number | undefined {
    const { date, year, month, day, first, second, mark, lateYear, monthName } = parts;
    const [namedDay, namedYear] = [parts.namedDay ?? parts.earlyDay, parts.namedYear ?? parts.lastYear];
    if (year) return midnightS(Number(year), Number(month), Number(day));
    if (monthName && namedYear) {
      return midnightS(Number(namedYear), MONTHS.indexOf(monthName.slice(0, 3).toLowerCase()) + 1, Number(namedDay));
    }
    if (!lateYear) return undefined;
    const [a, b] = [Number(first), Number(second)];
    if (lateYear.length < 4) this.#order ??= "unknown";
    this.#order ??= mark === "." || a > 12 ? "day-first" : b > 12 ? "month-first" : "unknown";
    if (this.#order === "day-first") return midnightS(Number(lateYear), b, a);
    if (this.#order === "month-first") return midnightS(Number(lateYear), a, b);
    this.say("unclear-date", `the date ${date} can be read in two ways, so times count from that day's midnight`);
    return undefined;
  }

  /** Lets times of day run on past midnight. */
  #countDaysS(clockS: number, date: string): number {
    const { timeS, date: latestDate } = this.#latest;
    const isNextDay = latestDate ? date !== latestDate : clockS < timeS - SECONDS_PER_DAY / 2;
    if (isNextDay) this.#daysS += SECONDS_PER_DAY;
    this.#latest = { timeS: clockS, date };
    return this.#daysS;
  }
}

const UNIX_UNITS = { seconds: 1, milliseconds: 1e3, microseconds: 1e6, nanoseconds: 1e9 };

/** The unit in which a count is a Unix time between the years 2001 and 2096. */
export function unixUnit(count: number): { name: string; perSecond: number } | undefined {
  const found = Object.entries(UNIX_UNITS).find(([, units]) => count / units >= 1e9 && count / units < 4e9);
  return found && { name: found[0], perSecond: found[1] };
}

/** Puts together a time that holds the table's separator: `10:00:00,250` among commas, or a date and a time among spaces. */
export function joinSplitTime(cells: string[], at: number, separator: string): string[] | undefined {
  const [head = "", tail = ""] = cells.slice(at);
  const isSplit = separator === "," ? /:\d\d$/.test(head) && /^(?:\d{3}){1,2}(?!\d)/.test(tail) : tail.includes(":");
  const joined = head + separator + tail;
  return isSplit && isClockTime(joined) ? [...cells.slice(0, at), joined, ...cells.slice(at + 2)] : undefined;
}
