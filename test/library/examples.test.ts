// Every program of the library's page runs as a user would run it: in a project of its own, by the package's name.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { buildSync } from "esbuild";
import { expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { ANCHORS, ANCHORS_CSV, Board, TAG_AT } from "../boards/tracking/board.js";
import { until } from "../boards/tracking/pty.js";
import { stillLog, tcpServer, udpAutopilot } from "../bridges/support.js";
import { PROGRAM } from "../cli/program.js";
import { scratchFolder } from "../files/scratch.js";
import { launchBrowser } from "../web/live/browser.js";

const PAGE = readFileSync(packagePath("docs/use/library.md"), "utf8");
const BLOCKS = [...PAGE.matchAll(/^```(?:js|python)\n([^]*?)^```/gm)].map(([, code]) => code);
const FILES = readdirSync(packagePath("docs/examples")).map((name) =>
  readFileSync(packagePath(`docs/examples/${name}`), "utf8"),
);
const anchorsNamed = (prefix) => ANCHORS.map(([xM, yM, zM], index) => ({ id: `${prefix}${index + 1}`, xM, yM, zM }));

function project() {
  const folder = scratchFolder();
  cpSync(packagePath("docs/examples"), folder, { recursive: true });
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  symlinkSync(packagePath("."), join(folder, "node_modules/uwbloc"));
  symlinkSync(PROGRAM, join(folder, "node_modules/.bin/uwbloc"));
  const anchors = ANCHORS.map((position, index) => ({ id: index + 1, position }));
  writeFileSync(join(folder, "site.yaml"), JSON.stringify({ anchors, tags: [100], heading_deg: 90 }));
  writeFileSync(join(folder, "anchors.csv"), ANCHORS_CSV);
  writeFileSync(join(folder, "capture.bin"), new Board().rounds(0, 20));
  cpSync(stillLog("still.csv", 0.2), join(folder, "ranges.csv"));
  return folder;
}

function start(folder, name, ...args) {
  const env = { ...process.env, PATH: join(folder, "node_modules/.bin") + delimiter + process.env.PATH };
  // In a group of its own, as at a terminal, so that Ctrl-C reaches its children too.
  const child = spawn(name.endsWith(".py") ? "python3" : process.execPath, [name, ...args], {
    cwd: folder,
    env,
    detached: true,
  });
  const run = { stdout: "", stderr: "", exit: once(child, "close").then(([code]) => code) };
  run.interrupt = () => child.exitCode === null && child.signalCode === null && process.kill(-child.pid, "SIGINT");
  onTestFinished(() => void run.interrupt());
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (run[stream] += text));
  return run;
}

/** A listener that hears a tag standing still, in real time. */
async function listener() {
  const { url } = await tcpServer(onTestFinished, (socket) => {
    const [board, startMs] = [new Board(), performance.now()];
    const timer = setInterval(() => socket.write(board.rounds((performance.now() - startMs) / 1000, 1)), 20);
    socket.on("close", () => clearInterval(timer));
  });
  return url;
}

function expectPositions(stdout) {
  const [, tag, ...position] = stdout.split("\n")[4].split(" ");
  expect([tag, ...position.map(Number)]).toEqual(["100", ...TAG_AT.map((m) => expect.closeTo(m, 2))]);
}

it("shows each example whole, and has a test below for each", () => {
  expect(BLOCKS).toEqual(expect.arrayContaining(FILES));
  const tests = readFileSync(new URL(import.meta.url), "utf8");
  for (const name of readdirSync(packagePath("docs/examples"))) expect(tests).toContain(`"${name}"`);
});

it.each([["live.mjs"], ["positions.py", "--site", "site.yaml", "--port"]])(
  "prints live positions with %s",
  async (...words) => {
    const run = start(project(), ...words, await listener());
    await until(() => expectPositions(run.stdout));
    run.interrupt();
    await run.exit;
    expect(run.stderr).not.toMatch(/error|traceback/i);
  },
);

it("feeds an autopilot by the site's heading, and finishes the file at Ctrl-C", async () => {
  const [folder, autopilot] = [project(), await udpAutopilot(onTestFinished)];
  const run = start(folder, "outputs.mjs", await listener(), autopilot.url);
  await until(() => expect(autopilot.positions.length).toBeGreaterThan(3));
  run.interrupt();
  expect(await run.exit, run.stderr).toBe(0);
  // With y to the east, x is to the south.
  const { x: north, y: east, z: down } = autopilot.positions.at(-1);
  expect([north, east, down]).toEqual([-2, 3, -1].map((m) => expect.closeTo(m, 1)));
  expect(readFileSync(join(folder, "flight.mcap")).subarray(-8).toString("latin1")).toBe("\x89MCAP0\r\n");
});

it("solves logs", async () => {
  const folder = project();
  const [log, convert] = [start(folder, "log.mjs"), start(folder, "convert.mjs")];
  expect([await log.exit, await convert.exit, convert.stdout]).toEqual([0, 0, "20 positions\n"]);
  expectPositions(log.stdout);
  expect(readFileSync(join(folder, "positions.csv"), "utf8")).toMatch(/^time_s,.*vx_m_per_s.*\n[\d.]+,100,2\.00/);
});

it("runs the page's shorter pieces", async () => {
  const pieces = BLOCKS.filter((code) => !FILES.includes(code));
  expect(pieces).not.toEqual([]);
  const folder = project();
  const given = `import { createEstimator } from "uwbloc";\nconst anchors = ${JSON.stringify(anchorsNamed("A"))};\n`;
  const bodies = pieces.map((code) => `{ const estimator = createEstimator({ anchors });\n{\n${code}} }\n`);
  writeFileSync(join(folder, "pieces.mjs"), given + bodies.join(""));
  const run = start(folder, "pieces.mjs");
  expect([await run.exit, run.stderr]).toEqual([0, ""]);
});

it("bundles uwbloc/estimate with no plug-in, and every method solves in Chromium", async () => {
  const folder = project();
  const everyMethod = `
    for (const method of ["filtered", "tracker", "smoother", "thesis"]) {
      const each = createEstimator({ anchors, method });
      const rounds = [0, 0.1, 0.2].flatMap((timeS) => ranges.map((range) => ({ ...range, timeS })));
      const { xM, yM, zM } = [...each.push(rounds), ...each.finish()].at(-1);
      console.log(xM.toFixed(2), yM.toFixed(2), zM.toFixed(2));
    }`;
  const stdin = { contents: readFileSync(join(folder, "browser.mjs"), "utf8") + everyMethod, resolveDir: folder };
  const [bundle] = buildSync({ stdin, bundle: true, format: "esm", platform: "browser", write: false }).outputFiles;
  const browser = await launchBrowser([]);
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const lines = [];
  page.on("console", (message) => lines.push(message.text())).on("pageerror", (error) => lines.push(error.message));
  await page.addScriptTag({ content: bundle.text, type: "module" });
  await until(() => expect(lines).not.toEqual([]));
  await page.evaluate(() => {});
  expect(lines).toEqual(Array(5).fill("1.00 2.00 1.00"));
});
