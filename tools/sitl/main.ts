/** `npm run test:sitl -- ARDUCOPTER [VARIANT]`: follows docs/use/rehearsal.md with a user's own SITL program. */
import { type ChildProcess, spawn } from "node:child_process";
import { accessSync, constants, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parse } from "yaml";
import { packagePath } from "../../host/base/paths.js";
import { flySquare, type Room } from "./flight.js";
import { GroundStation, until } from "./ground-station.js";
import { argumentsOf, textTitled } from "./guide.js";

const TOLERANCE_M = 0.3;
const VEHICLE_URL = "mavlink+tcp://127.0.0.1:5762";

/** What is added to the guide's URL of the autopilot, and to its `track` command. */
const VARIANTS: Partial<Record<string, { query: string; flags: string[] }>> = {
  guide: { query: "", flags: [] },
  tracker: { query: "", flags: ["--method", "tracker"] },
  odometry: { query: "&message=odometry", flags: ["--method", "tracker"] },
  imu: { query: "", flags: ["--method", "tracker", "--imu", VEHICLE_URL] },
};

interface Program {
  child: ChildProcess;
  output: string;
  status?: number;
}

const [path, variantName = "guide"] = process.argv.slice(2);
const variant = VARIANTS[variantName];
if (!path || !variant) {
  console.error(`usage: npm run test:sitl -- /path/to/arducopter [${Object.keys(VARIANTS).join("|")}]`);
  process.exit(2);
}
const { query, flags } = variant;
const folder = mkdtempSync(join(tmpdir(), "uwbloc-sitl-"));
const programs: Program[] = [];
process.on("exit", () => programs.forEach(({ child }) => child.kill("SIGKILL")));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const sayAs = (name: string) => (text: string) => console.log(text.trimEnd().replace(/^/gm, `${name.padEnd(9)}| `));

function start(file: string, args: string[], say?: (text: string) => void): Program {
  const program: Program = { child: spawn(file, args, { cwd: folder }), output: "" };
  for (const stream of [program.child.stdout, program.child.stderr]) {
    stream?.setEncoding("utf8").on("data", (text: string) => ((program.output += text), say?.(text)));
  }
  program.child.on("error", ({ message }) => (program.output += message));
  program.child.on("close", (status) => (program.status = status ?? 1));
  programs.push(program);
  return program;
}

function uwbloc(command: string, edit = (args: string[]): string[] => args): Program {
  const args = edit(
    argumentsOf(`uwbloc ${command}`).map((word) => (word.startsWith(VEHICLE_URL) ? word + query : word)),
  );
  console.log(`$ uwbloc ${args.join(" ")}`);
  return start(process.execPath, [packagePath("dist/cli/main.js"), ...args], sayAs(command));
}

async function succeeds(program: Program): Promise<void> {
  await until("the command to end", () => program.status !== undefined);
  if (program.status !== 0) throw new Error(`it exited with ${program.status}`);
}

function roomOfGuide(): Room {
  const after = (command: string, flag: string): string => argumentsOf(command)[argumentsOf(command).indexOf(flag) + 1];
  const numbers = (text: string | null): number[] => (text ?? "").split(",").map(Number);
  return {
    headingDeg: (parse(textTitled("site.yaml")) as { heading_deg: number }).heading_deg,
    start: numbers(new URL(after("uwbloc simulate", "--follow")).searchParams.get("start")),
  };
}

async function rehearse(station: GroundStation): Promise<void> {
  await station.stream();
  await succeeds(uwbloc("check"));
  await station.reboot();
  await succeeds(uwbloc("check", (args) => args.filter((word) => word !== "--write-parameters")));

  const simulate = uwbloc("simulate");
  await until("the simulation", () => simulate.output.includes("Serving"));
  const track = uwbloc("track", (args) => [...args, ...flags]);
  const errorsM: number[] = [];
  for (const isSecondFlight of [false, true]) {
    if (isSecondFlight) {
      await station.reboot();
      track.output = "";
    }
    await until("the autopilot to use the position", () => track.output.includes(textTitled("ready").trim()));
    errorsM.push(...(await flySquare(station, roomOfGuide(), sayAs("pilot"))));
    // A height that is counted twice is only 20 cm out here, which the corners alone might let pass.
    if (/the height of .* has parted/.test(track.output))
      throw new Error("the autopilot's height parted from uwbloc's");
  }

  track.child.kill("SIGINT");
  await succeeds(track);
  if (station.forwardedPositions > 0)
    throw new Error(`${station.forwardedPositions} positions came to the ground station`);
  const worstM = Math.max(...errorsM);
  if (!(worstM <= TOLERANCE_M)) throw new Error(`a corner was missed by ${(worstM * 100).toFixed(1)} cm`);
  console.log(`passed: every corner within ${(worstM * 100).toFixed(1)} cm, of the ${TOLERANCE_M * 100} allowed`);
}

function fail(reason: string): never {
  console.error(`FAILED: ${reason}\nThe run's files are in ${folder}.`);
  process.exit(1);
}

try {
  // npm runs this in the project's folder, wherever it was typed.
  const file = resolve(process.env.INIT_CWD ?? ".", path);
  accessSync(file, constants.X_OK);
  for (const name of ["site.yaml", "quad.parm"]) writeFileSync(join(folder, name), textTitled(name));
  const sitl = start(file, argumentsOf("arducopter"));
  sitl.child.on("close", () => fail(`SITL has stopped:\n${sitl.output.slice(-2000)}`));
  // Nothing is sent until this program has the port, so that another vehicle's is never taken for it.
  await until("SITL's port", () => /SERIAL0 on TCP port 5760|Serial port 0 on TCP port 5760/.test(sitl.output));
  await rehearse(new GroundStation("mavlink+tcp://127.0.0.1:5760", sayAs("copter")));
  rmSync(folder, { recursive: true });
  process.exit(0);
} catch (error) {
  fail((error as Error).message);
}
