// The guide's own commands take boards with no settings to a tracked site. Only the port, the drive and patience are added.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { distanceM, rms } from "../../host/base/numbers.js";
import { packagePath } from "../../host/base/paths.js";
import { readPositions } from "../../host/files/positions.js";
import { UNKNOWN_DELAYS } from "../../tools/bench/survey.js";
import { scratchFolder } from "../files/scratch.js";
import { openBench } from "./bench.js";
import { startProgram } from "./program.js";

const PATIENT = { timeout: 600_000, interval: 20 };
const TRACKED_S = 3;
/** Anchor 1 is above the origin and anchor 2 on the x axis, which is the frame that the guide promises. */
const FLOOR_PLAN_M = [[0, 0], [7.8, 0], [8.1, 5.9], [0.2, 6.2], [0.3, 0.1], [7.6, -0.2], [7.9, 6.1], [-0.1, 5.8]]; // prettier-ignore

function commandsIn(page) {
  const lines = readFileSync(packagePath(`docs/site/${page}`), "utf8").match(/^uwbloc .*/gm);
  return lines.map((line) => line.replace(/ +#.*/, "").split(" ").slice(1));
}

it(
  "takes unconfigured boards to positions within 10 cm, with no file touched",
  { timeout: 1_200_000 },
  async ({ onTestFinished }) => {
    const [init, setup, survey, calibrate, check, track, ...rest] = commandsIn("overview.md");
    const [flash, configure] = ["flash", "configure"].map((verb) =>
      commandsIn("flash.md").find((words) => words[1] === verb),
    );
    expect(rest).toEqual([]);
    const heightsM = survey[survey.indexOf("--heights") + 1].split(",").map(Number);
    const anchors = FLOOR_PLAN_M.map((spot, index) => ({ id: index + 1, position: [...spot, heightsM[index]] }));
    const room = { min: [0, 0, 0], max: [8, 6, 3] };
    const bench = await openBench({ anchors, tags: [101], room, simulation: UNKNOWN_DELAYS });

    const folder = scratchFolder();
    const start = (...words) => startProgram(onTestFinished, words.flat(), {}, folder);
    // A hardware fault, or a command that gives up, ends the wait at once.
    const during = (run, check) => Promise.race([vi.waitUntil(check, PATIENT), run.exit, bench.running]);
    async function succeed(run) {
      expect(await Promise.race([run.exit, bench.running]), run.stdout + run.stderr).toBe(0);
      return run;
    }
    const [port, drive, patience] = [["--port", bench.port], ["--drive", bench.drive], ["--timeout", "300"]]; // prettier-ignore

    await succeed(start(init));
    bench.plugIn("1");
    await succeed(start(flash, drive, patience));
    expect((await succeed(start(configure, port, patience))).stderr).toMatch(/was unconfigured, and is now anchor 1;/);

    const pile = start(setup, port, drive, patience);
    const names = [...anchors.map(({ id }) => `anchor ${id}`), "tag 101", "listener 0"];
    for (const name of names) {
      await during(pile, () => pile.stderr.includes(`plug in the one for ${name},`));
      bench.plugIn(name.split(" ")[1]);
      pile.child.stdin.write("\n");
    }
    await succeed(pile);
    expect(pile.stdout.match(/(?<=Write ").*(?=")/g)).toEqual(names);
    expect(pile.stderr).not.toMatch(/warning|error/);

    bench.powerAll();
    for (const words of [survey, calibrate, check]) await succeed(start(words, port, patience));

    const tracking = start(track, port);
    const endS = bench.timeS + TRACKED_S;
    await during(tracking, () => bench.timeS > endS);
    tracking.child.kill("SIGINT");
    expect((await succeed(tracking)).stderr).not.toMatch(/antenna delay/);

    const positions = await readPositions(join(folder, "positions.csv"));
    const errorsM = positions.map((fix) => distanceM(fix, bench.board("101").positionAt(bench.clockZeroS + fix.timeS)));
    console.log(
      `The whole path: ${positions.length} positions, with an RMSE of ${(100 * rms(errorsM)).toFixed(1)} cm.`,
    );
    expect(positions.length).toBeGreaterThan(100);
    expect(rms(errorsM)).toBeLessThan(0.1);
    expect(readdirSync(folder).sort()).toEqual(["positions.csv", "site.yaml", "site.yaml.2.bak", "site.yaml.bak"]);
  },
);
