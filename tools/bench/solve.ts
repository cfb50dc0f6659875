// `uwbloc solve` as a user runs it: the built command, CSV to CSV, start-up included.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { median } from "../../host/base/numbers.js";
import { packagePath } from "../../host/base/paths.js";
import type { Anchor, Range } from "../../host/base/types.js";
import { withOutput } from "../../host/files/output.js";
import { anchorsWriter, rangesWriter } from "../../host/files/writers.js";
import { writeBag } from "./bag.js";
import { writeRos1Bag } from "./ros1-bag.js";
import type { Figure } from "./section.js";

const SHORT_LOG_RANGES = 1_000_000;
const SHORT_LOG_RUNS = 3;
const TAG_COUNT = 4;
const RANGES_PER_S = 1600;
const NOISE_M = 0.04;
/** The garbage collector's timing alone moves the peak by about this factor. */
const MEMORY_TOLERANCE = 1.15;
/** The smoother makes far more garbage. Without a bound, its memory would treble with the log. */
const SMOOTHER_TOLERANCE = 1.5;

/** The corners of a room of 8 × 6 × 3 m. */
const ANCHORS: Anchor[] = Array.from({ length: 8 }, (_, index) => ({
  id: `A${index + 1}`,
  xM: index & 1 ? 8 : 0,
  yM: index & 2 ? 6 : 0,
  zM: index & 4 ? 3 : 0,
}));

/** Loaded into the measured process. It samples, as the system's own peak can be inherited from the parent. */
const MEMORY_PROBE = `
  let peak = 0;
  const sample = () => (peak = Math.max(peak, process.memoryUsage.rss()));
  setInterval(sample, 20).unref();
  process.on("exit", () => console.log(sample()));`;

/** What is still in use after a collection, which shows growth where the resident size shows the collector's slack. */
const LIVE_PROBE = `
  let peak = 0;
  function sample() {
    // Buffers are counted as free only after a second one.
    gc(), gc();
    const { heapUsed, external } = process.memoryUsage();
    return (peak = Math.max(peak, heapUsed + external));
  }
  setInterval(sample, 250).unref();
  process.on("exit", () => console.log(sample()));`;

/** Each tag flies a figure of eight at about 1 m/s, and ranges with every anchor in turn. */
function writeLog(path: string, rangeCount: number): Promise<void> {
  // Park and Miller's generator, so that every run reads the same log.
  let state = 1;
  const uniform = (): number => (state = (state * 48_271) % 0x7fffffff) / 0x7fffffff;
  const gaussian = (): number => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  function rangeAt(index: number): Range {
    const timeS = index / RANGES_PER_S;
    const tag = Math.floor(index / ANCHORS.length) % TAG_COUNT;
    const { id, xM, yM, zM } = ANCHORS[index % ANCHORS.length];
    const phase = 0.3 * timeS + tag;
    const [x, y, z] = [4 + 3 * Math.sin(phase), 3 + 2 * Math.sin(2 * phase), 1.5 + 0.5 * Math.cos(phase)];
    return { timeS, tag: `T${tag + 1}`, anchor: id, rangeM: Math.hypot(x - xM, y - yM, z - zM) + NOISE_M * gaussian() };
  }
  return withOutput(path, [], async (output) => {
    const writer = rangesWriter(output);
    for (let start = 0; start < rangeCount; start += RANGES_PER_S) {
      const length = Math.min(RANGES_PER_S, rangeCount - start);
      await writer.write(Array.from({ length }, (_, index) => rangeAt(start + index)));
    }
  });
}

function runSolve(
  folder: string,
  rangeCount: number,
  method = "filtered",
  log = "ranges.csv",
  probeSource = MEMORY_PROBE,
): { rangesPerS: number; peakMb: number } {
  const probe = `--import=data:text/javascript,${encodeURIComponent(probeSource)}`;
  const command = [packagePath("dist/cli/main.js"), "solve", log, "--anchors", "anchors.csv", "-o", "out.csv"];
  const startMs = performance.now();
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ["--expose-gc", probe, ...command, "--method", method],
    {
      cwd: folder,
      encoding: "utf8",
    },
  );
  const elapsedS = (performance.now() - startMs) / 1000;
  // Speed gained by skipping rounds would not count.
  const fixCount = Number(/Solved (\d+)/.exec(stderr)?.[1]);
  if (status !== 0 || !(fixCount >= (0.99 * rangeCount) / ANCHORS.length))
    throw new Error(`solve fell short: ${stderr}`);
  return { rangesPerS: rangeCount / elapsedS, peakMb: Number(stdout) / 1e6 };
}

export function benchRos1Bag(folder: string): Figure[] {
  const [short, long] = [0.5, 5].map((millions) => {
    writeRos1Bag(join(folder, "ranges.bag"), ANCHORS, (millions * 1e6) / ANCHORS.length);
    const run = (probe: string): number => runSolve(folder, millions * 1e6, "filtered", "ranges.bag", probe).peakMb;
    return { peakMb: run(MEMORY_PROBE), liveMb: run(LIVE_PROBE) };
  });
  return [
    { name: "ROS 1 bag: peak memory, 0.5 million ranges", value: short.peakMb, unit: "MB" },
    { name: "ROS 1 bag: peak memory, 5 million ranges", value: long.peakMb, unit: "MB" },
    { name: "ROS 1 bag: memory in use, 0.5 million ranges", value: short.liveMb, unit: "MB" },
    {
      name: "ROS 1 bag: memory in use, 5 million ranges",
      value: long.liveMb,
      unit: "MB",
      atMost: MEMORY_TOLERANCE * short.liveMb,
    },
  ];
}

export async function benchSolve(folder: string): Promise<Figure[]> {
  await withOutput(join(folder, "anchors.csv"), [], (output) => anchorsWriter(output).write(ANCHORS));
  await writeLog(join(folder, "ranges.csv"), SHORT_LOG_RANGES);
  const shortRuns = Array.from({ length: SHORT_LOG_RUNS }, () => runSolve(folder, SHORT_LOG_RANGES));
  const [tracker, smoother] = ["tracker", "smoother"].map((method) => runSolve(folder, SHORT_LOG_RANGES, method));
  await writeLog(join(folder, "ranges.csv"), 3 * SHORT_LOG_RANGES);
  const longSmoother = runSolve(folder, 3 * SHORT_LOG_RANGES, "smoother");
  await writeLog(join(folder, "ranges.csv"), 10 * SHORT_LOG_RANGES);
  const long = runSolve(folder, 10 * SHORT_LOG_RANGES);

  const bags = [];
  for (const count of [SHORT_LOG_RANGES / 2, 5 * SHORT_LOG_RANGES]) {
    await writeBag(join(folder, "ranges.mcap"), ANCHORS, count / ANCHORS.length);
    bags.push(runSolve(folder, count, "filtered", "ranges.mcap"));
  }

  const speed = { unit: "ranges/s", atLeast: 300_000 };
  const shortPeakMb = median(shortRuns.map((run) => run.peakMb));
  return [
    { name: "speed, 1 million ranges", value: median(shortRuns.map((run) => run.rangesPerS)), ...speed },
    { name: "speed, 10 million ranges", value: long.rangesPerS, ...speed },
    { name: "peak memory, 1 million ranges", value: shortPeakMb, unit: "MB" },
    { name: "peak memory, 10 million ranges", value: long.peakMb, unit: "MB", atMost: MEMORY_TOLERANCE * shortPeakMb },
    { name: "bag: speed, 5 million ranges", value: bags[1].rangesPerS, unit: "ranges/s" },
    { name: "bag: peak memory, 0.5 million ranges", value: bags[0].peakMb, unit: "MB" },
    {
      name: "bag: peak memory, 5 million ranges",
      value: bags[1].peakMb,
      unit: "MB",
      atMost: MEMORY_TOLERANCE * bags[0].peakMb,
    },
    ...benchRos1Bag(folder),
    { name: "tracker: speed, 1 million ranges", value: tracker.rangesPerS, unit: "ranges/s", atLeast: 100_000 },
    { name: "smoother: speed, 1 million ranges", value: smoother.rangesPerS, unit: "ranges/s" },
    { name: "smoother: peak memory, 1 million ranges", value: smoother.peakMb, unit: "MB" },
    {
      name: "smoother: peak memory, 3 million ranges",
      value: longSmoother.peakMb,
      unit: "MB",
      atMost: SMOOTHER_TOLERANCE * smoother.peakMb,
    },
  ];
}
