/** The formats that positions can be saved in. */
import { extname } from "node:path";
import { InputError, UsageError } from "../base/errors.js";
import type { Anchor } from "../base/types.js";
import type { Writer } from "./output.js";
import type { MessageName } from "./ros/messages.js";
import { ndjsonWriter, type PositionsFile, positionsWriter, tumWriter } from "./writers.js";

export const FILE_FORMATS = ["csv", "ndjson", "tum", "mcap"] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

/** Whoever types one of these does not expect CSV. */
const OTHER_FORMATS = ["json", "bag", "db3", "pcap", "xlsx"];

export function formatOf(path = ""): FileFormat {
  const extension = extname(path).slice(1).toLowerCase();
  if (OTHER_FORMATS.includes(extension)) {
    throw new UsageError(`cannot write .${extension}; end the name in .${FILE_FORMATS.join(", .")}, or give --format`);
  }
  return extension === "jsonl" ? "ndjson" : (FILE_FORMATS.find((format) => format === extension) ?? "csv");
}

export const severalTagsInTum = (tags: readonly string[]): string =>
  `a TUM file holds one tag, but there are several (${tags.join(", ")}); choose one with --tags`;

function oneTagOnly(file: PositionsFile): PositionsFile {
  let tag: string | undefined;
  return {
    async write(fixes) {
      const first = (tag ??= fixes.at(0)?.tag);
      const other = fixes.find((fix) => fix.tag !== first);
      if (first !== undefined && other) throw new InputError(severalTagsInTum([first, other.tag]));
      await file.write(fixes);
    },
  };
}

/** What a file holds beside the positions, where its format has room for it. */
export interface FileContents {
  withVelocity: boolean;
  withAttitude?: boolean;
  anchors?: readonly Anchor[];
  rosMessages?: readonly MessageName[];
}

export async function openPositions(
  output: Writer,
  format: FileFormat,
  contents: FileContents,
): Promise<PositionsFile> {
  switch (format) {
    case "csv":
      return positionsWriter(output, contents.withVelocity, contents.withAttitude);
    case "ndjson":
      return ndjsonWriter(output);
    case "tum":
      return oneTagOnly(tumWriter(output));
    case "mcap":
      return (await import("./mcap.js")).mcapWriter(output, contents.anchors, contents.rosMessages);
  }
}
