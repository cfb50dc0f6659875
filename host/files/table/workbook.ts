/** An Excel workbook's sheet, as the CSV that every table reader takes. */
import { InputError } from "../../base/errors.js";
import type { Warn } from "../../base/types.js";
import type { Input } from "../input.js";
import { MAX_WORKBOOK_BYTES } from "../limits.js";
import { quote } from "./mistake.js";

const ZIP_SIGNATURE = "PK\x03\x04";
/** A cell that holds only a time of day counts from the turn of 1900, or of 1904. */
const FIRST_REAL_YEAR = 1905;

export const isZip = (head: Buffer): boolean => head.toString("latin1", 0, ZIP_SIGNATURE.length) === ZIP_SIGNATURE;

function formatCell(cell: unknown): string {
  if (cell instanceof Date && !Number.isNaN(cell.getTime())) {
    // The library rounds down, which turns a stored 20.000 s into 19.999 s as often as not.
    const time = new Date(cell.getTime() + (cell.getUTCMilliseconds() % 10 === 9 ? 1 : 0));
    return time.toISOString().slice(cell.getUTCFullYear() < FIRST_REAL_YEAR ? 11 : 0, -1);
  }
  const text = `${cell ?? ""}`.replace(/[\r\n]+/g, " ");
  return /[",]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** A sheet of one column holds lines that were pasted in whole. */
const formatRow = (row: unknown[]): string => `${row.length === 1 ? (row[0] ?? "") : row.map(formatCell).join(",")}\n`;

async function readSheets({ name, chunks }: Input): Promise<{ sheet: string; csv: Buffer }[]> {
  const pieces: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of chunks) {
    if ((bytes += chunk.length) > MAX_WORKBOOK_BYTES) {
      throw new InputError(`${name} is a workbook or ZIP archive too large to open; save or unpack it as CSV`);
    }
    pieces.push(chunk);
  }
  const { default: readWorkbook } = await import("read-excel-file/node");
  const sheets = await readWorkbook(Buffer.concat(pieces)).catch(() => {
    throw new InputError(`${name} is a ZIP archive, but no whole .xlsx workbook; save or unpack it as CSV`);
  });
  return sheets
    .filter(({ data }) => data.length > 0)
    .map(({ sheet, data }) => ({ sheet, csv: Buffer.from(data.map(formatRow).join("")) }));
}

/** Takes the first sheet that `fits`, or else the first that holds anything. */
export async function openWorkbook(input: Input, fits: (csv: Buffer) => boolean, warn: Warn): Promise<Input> {
  const sheets = await readSheets(input);
  if (sheets.length === 0) throw new InputError(`${input.name} is a workbook with no cells`);
  const { sheet, csv } = sheets.find(({ csv }) => fits(csv)) ?? sheets[0];
  if (sheets.length > 1) {
    const message = `${input.name} has ${sheets.length} sheets, of which only ${quote(sheet)} is read`;
    warn({ code: "assumed-sheet", message });
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield csv;
  }
  return { name: input.name, chunks: chunks() };
}
