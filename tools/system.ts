/** The system packages that the firmware's build and the tests need. `npm start` needs none of them. */
import { spawnSync } from "node:child_process";
import { readSync } from "node:fs";
import { isAbsolute } from "node:path";
import { isatty } from "node:tty";

/** `firmware` builds the image, `emulator` runs it, and `test` is all that `npm test` needs. */
export type Group = "firmware" | "emulator" | "test";

interface SystemPackage {
  /** Its name in Debian and Ubuntu. */
  name: string;
  what: string;
  groups: Group[];
  /** Tries the thing itself, so that a copy from any other source counts. */
  isPresent: () => boolean;
}

const works = (program: string, ...args: string[]): boolean => spawnSync(program, args).status === 0;
const runs = (program: string) => (): boolean => works(program, "--version");
const hasHeader = (header: string) => (): boolean => works("gcc", "-fsyntax-only", "-include", header, "-xc", "-");
const hasNewlib = (): boolean =>
  isAbsolute(spawnSync("arm-none-eabi-gcc", ["-print-file-name=libc.a"], { encoding: "utf8" }).stdout ?? "");

/** Mosquitto's programs end their help with a failing exit code. */
const starts = (program: string, ...args: string[]): boolean => spawnSync(program, args).error === undefined;
/** Debian puts it where a user's PATH does not look. */
export const findMosquitto = (): string | undefined =>
  ["mosquitto", "/usr/sbin/mosquitto"].find((program) => starts(program, "-h"));

// prettier-ignore
const PACKAGES: SystemPackage[] = [
  { name: "gcc-arm-none-eabi", what: "the ARM compiler", groups: ["firmware"], isPresent: runs("arm-none-eabi-gcc") },
  { name: "libnewlib-arm-none-eabi", what: "newlib, its C library", groups: ["firmware"], isPresent: hasNewlib },
  { name: "gcc", what: "a C compiler for this computer", groups: ["emulator"], isPresent: runs("gcc") },
  { name: "libc6-dev", what: "the C library's headers", groups: ["emulator"], isPresent: hasHeader("stdio.h") },
  { name: "libunicorn-dev", what: "the Unicorn 2 emulator", groups: ["emulator"], isPresent: hasHeader("unicorn/unicorn.h") },
  { name: "qemu-system-arm", what: "QEMU for ARM", groups: [], isPresent: runs("qemu-system-arm") },
  { name: "cppcheck", what: "a checker for C", groups: [], isPresent: runs("cppcheck") },
  { name: "clang-format", what: "a formatter for C", groups: [], isPresent: runs("clang-format") },
  { name: "chromium", what: "a browser, to test the pages", groups: [], isPresent: runs("chromium") },
  { name: "socat", what: "to make pseudo-terminals", groups: [], isPresent: () => works("socat", "-V") },
  { name: "mosquitto", what: "an MQTT broker", groups: [], isPresent: () => findMosquitto() !== undefined },
  { name: "mosquitto-clients", what: "to read what is published to it", groups: [], isPresent: () => starts("mosquitto_sub", "--help") },
  { name: "tshark", what: "to read packet captures", groups: [], isPresent: runs("tshark") },
];

const missingFrom = (group: Group): SystemPackage[] =>
  PACKAGES.filter(({ groups, isPresent }) => (group === "test" || groups.includes(group)) && !isPresent());

function fail(message: string): never {
  console.error(`error: ${message}`);
  process.exit(1);
}

/** With nobody at a terminal, as in CI, the answer is yes. */
function userAgrees(): boolean {
  if (!isatty(0) || !isatty(2)) return true;
  process.stderr.write("Install them with apt-get? [Y/n] ");
  const answer = Buffer.alloc(256);
  const length = readSync(0, answer);
  return length > 0 && /^(y|yes)?$/i.test(answer.toString("utf8", 0, length).trim());
}

function aptGet(...args: string[]): boolean {
  const asRoot = process.getuid?.() === 0 ? [] : isatty(0) ? ["sudo"] : ["sudo", "--non-interactive"];
  const [program, ...rest] = [...asRoot, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", ...args];
  return spawnSync(program, rest, { stdio: ["inherit", 2, 2] }).status === 0;
}

/** Installs what is missing where there is apt-get. Otherwise it names what is missing, and ends this process. */
export function requireSystemPackages(group: Group): void {
  const missing = missingFrom(group);
  if (missing.length === 0) return;
  const names = missing.map(({ name }) => name);
  console.error(`These are missing:\n${missing.map(({ name, what }) => `  ${name} (${what})`).join("\n")}`);
  if (process.platform !== "linux" || !works("apt-get", "--version")) {
    fail("install them with your system's package manager, and try again; the names are Debian's");
  }
  const byHand = `sudo apt-get install --no-install-recommends ${names.join(" ")}`;
  if (!userAgrees()) fail(`nothing was installed; to do it yourself: ${byHand}`);
  // One unreachable source fails the update, though the others may well have the packages.
  aptGet("update");
  if (!aptGet("install", "--yes", "--no-install-recommends", ...names)) fail(`could not install them; try: ${byHand}`);
  const stillMissing = missingFrom(group).map(({ name }) => name);
  if (stillMissing.length > 0) fail(`installed, but still not usable: ${stillMissing.join(", ")}; check PATH`);
}
