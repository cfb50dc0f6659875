import { cachedFile, runTool } from "../../../tools/firmware/cache.js";
import { filesUnder, headersHash, layoutFolder, readSource, STRICT_FLAGS } from "../../../tools/firmware/compile.js";

/** The firmware's code that runs in the harness. firmware/test/sanitized stands in for the hardware under it. */
const SOURCES = [
  ...["link", "storage", "update", "test/sanitized"].flatMap((folder) => filesUnder(`firmware/${folder}`, ".c")),
  "firmware/node/commands.c",
  "firmware/node/requests.c",
  "firmware/dw1000/tuning.c",
];
const FLAGS = [...STRICT_FLAGS, "-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-Ifirmware"];

async function build() {
  const args = [...FLAGS, `-I${layoutFolder()}`, ...SOURCES];
  const inputs = [await runTool("gcc", ["--version"]), ...args, ...SOURCES.map(readSource), headersHash("firmware")];
  return cachedFile("harness", inputs, (path) => runTool("gcc", [...args, "-o", path]));
}

/** Runs a check of firmware/test/sanitized/main.c, and gives its tallies. Throws with the report if it fails. */
export async function runCheck(name, seed) {
  // The firmware has no heap to leak, and the leak checker does not work in every container.
  const output = await runTool("env", ["ASAN_OPTIONS=detect_leaks=0", await build(), name, String(seed)]);
  return Object.fromEntries([...output.matchAll(/(.+)=(\d+)/g)].map(([, tally, count]) => [tally, Number(count)]));
}
