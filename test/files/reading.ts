import { readLog } from "../../host/files/log.js";
import { scratchFile } from "./scratch.js";

export const anchorsNamed = (...ids) => ids.map((id) => ({ id }));

export async function readPath(path, options = {}) {
  const [ranges, warnings] = [[], []];
  for await (const batch of readLog(path, { ...options, warn: (warning) => warnings.push(warning) })) {
    ranges.push(...batch);
  }
  return {
    ranges,
    brief: ranges.map(({ tag, anchor, rangeM }) => `${tag} ${anchor} ${rangeM}`),
    times: [...new Set(ranges.map(({ timeS }) => timeS))],
    warnings: warnings.map(({ message }) => message).join("\n"),
    codes: warnings.map(({ code }) => code),
  };
}

export const read = (content, options) => readPath(scratchFile("log.txt", content), options);
