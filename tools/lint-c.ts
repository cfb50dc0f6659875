// Checks all the project's C with clang-format and cppcheck, and for circles of includes. With --write, formats it instead.
import { dirname } from "node:path";
import { checkIncludesRunOneWay } from "./firmware/circles.js";
import { filesUnder, layoutFolder } from "./firmware/compile.js";
import { prepareWasm3 } from "./firmware/wasm3.js";
import { run } from "./steps.js";
import { requireSystemPackages } from "./system.js";

const filesEnding = (suffix: string): string[] =>
  ["firmware", "host/sim/emulator"].flatMap((top) => filesUnder(top, suffix));
const [sources, headers] = [".c", ".h"].map(filesEnding);

function cppcheck(): void {
  const wasm3 = prepareWasm3(false);
  run("cppcheck", [
    ...[
      "--quiet",
      "--error-exitcode=1",
      "--inline-suppr",
      "--std=c11",
      "--enable=warning,style,performance,portability",
    ],
    ...["-Ifirmware", `-I${layoutFolder()}`, `-I${wasm3.folder}`, "-D__GNUC__=12", "-D__SIZEOF_POINTER__=4"],
    ...wasm3.flags.filter((flag) => flag.startsWith("-D")),
    // Generated code, and wasm3's own.
    `--suppress=*:${dirname(wasm3.folder)}/*`,
    // `while (busy) continue;` is how this project writes a wait.
    "--suppress=redundantContinue",
    // It takes a volatile cell to read back as written.
    "--suppress=knownConditionTrueFalse:firmware/board/flash.c",
    // A struct there mirrors the radio's registers, of which not all are needed.
    "--suppress=unusedStructMember:firmware/dw1000/radio.c",
    "--suppress=clarifyCalculation:firmware/dw1000/radio.c",
    ...sources,
  ]);
}

requireSystemPackages("test");
if (process.argv.includes("--write")) {
  run("clang-format", ["-i", ...sources, ...headers]);
} else {
  run("clang-format", ["--dry-run", "--Werror", ...sources, ...headers]);
  checkIncludesRunOneWay();
  cppcheck();
}
