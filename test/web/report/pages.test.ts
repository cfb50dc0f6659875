/** Reports as a user makes them, opened from disk in Chromium. */
import { execFileSync } from "node:child_process";
import { linkSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Command } from "commander";
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import { addCommands } from "../../../host/cli/commands.js";
import { launchBrowser, openPage } from "../live/browser.js";

const HOSTILE = "</script><!--<img src=x>$&";
const HOSTILE_FILE = "<img src=x onerror=alert(1)>&amp;.csv";

const folder = mkdtempSync(join(tmpdir(), "uwbloc-test-"));
const at = (name) => join(folder, name);
let browser;
beforeAll(async () => void (browser = await launchBrowser([])));
afterEach(() => vi.restoreAllMocks());
afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

function csv(name, header, rows) {
  writeFileSync(at(name), [header, ...rows.map((row) => row.join(","))].join("\n") + "\n");
  return at(name);
}

/** In this process, since starting the tool costs more than a report does. Returns standard output. */
async function uwbloc(...args) {
  let stdout = "";
  vi.spyOn(console, "error").mockImplementation(() => {});
  vi.spyOn(process.stdout, "write").mockImplementation((text, done) => ((stdout += text), done?.(), true));
  const program = new Command().exitOverride().configureOutput({ writeErr() {} });
  await addCommands(program, (name) => name === args[0]);
  await program.parseAsync(args, { from: "user" });
  return stdout;
}

/** Whatever `check` does, the page must log no error, ask for nothing, and make no element of a name. */
async function inspect(name, check, options = {}) {
  const url = pathToFileURL(at(name)).href;
  const { page, errors, requests } = await openPage(browser, url, options);
  const card = (title) => page.locator("figure", { has: page.locator("figcaption", { hasText: title }) }).first();
  const rows = (title) =>
    card(title)
      .locator("tbody tr")
      .evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
  const data = JSON.parse(await page.locator("#report-data").textContent());
  const figure = (title) => data.sections[0].figures.find((figure) => figure.title.startsWith(title));
  await check({ page, card, rows, figure });
  expect(await page.locator("img").count()).toBe(0);
  expect([errors, requests]).toEqual([[], [url]]);
  await page.close();
}

/** How many pixels of a chart have the first series' blue. */
const bluePixels = (card) =>
  card.locator("canvas").evaluate((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, index) => index % 4 === 0 && data[index + 3] > 100 && data[index + 2] - red > 150).length;
  });

/** Two tags, each once round an ellipse of 4 m by 2 m. */
function flight(name, [xM, yM, zM]) {
  const rows = Array.from({ length: 200 }, (_, step) => {
    const angle = (2 * Math.PI * step) / 200;
    return [HOSTILE, "b"].map((tag) => [step / 10, tag, 2 * Math.cos(angle) + xM, Math.sin(angle) + yM, 1 + zM]);
  });
  return csv(name, "time_s,tag,x_m,y_m,z_m", rows.flat());
}

const truth = flight("truth.csv", [0, 0, 0]);
const near = flight("near.csv", [0.03, 0.04, 0]);
const far = flight(HOSTILE_FILE, [0.03, 0.04, 0.12]);

describe("eval --report", () => {
  it("sets files side by side, on screen and on paper", async () => {
    await uwbloc("eval", near, far, "--truth", truth, "--report", at("eval.html"));
    const tablet = { viewport: { width: 768, height: 1024 }, colorScheme: "dark" };
    await inspect(
      "eval.html",
      async ({ page, card, rows, figure }) => {
        const steady = (cm) => [cm, "0.00", cm, cm, cm];
        expect(await rows("Statistics")).toEqual([
          ["near.csv", "400", ...steady("5.00"), ...steady("5.00")],
          [HOSTILE_FILE, "400", ...steady("13.00"), ...steady("5.00")],
        ]);
        expect(await page.locator("h2").allTextContents()).toEqual(["All tags", `Tag ${HOSTILE}`, "Tag b"]);
        const { x, y } = figure("Distribution of the 3D").series[1];
        expect([x[y.lastIndexOf(0)], x[y.indexOf(100)]]).toEqual([expect.closeTo(13, 0), expect.closeTo(13, 0)]);

        const truePath = card("Paths").locator(".route").last();
        const [width, height] = await truePath.evaluate((path) => [path.getBBox().width, path.getBBox().height]);
        expect(width / height).toBeCloseTo(2, 2);
        expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(768);

        expect(await bluePixels(card("Error over time"))).toBeGreaterThan(500);
        await card("Error over time").getByLabel("near.csv").uncheck();
        expect(await bluePixels(card("Error over time"))).toBe(0);

        const onPaper = await page.evaluate(`dispatchEvent(new Event("beforeprint")), [
          getComputedStyle(document.body).color, document.querySelector(".floor svg").getBoundingClientRect().width]`);
        expect(onPaper).toEqual(["rgb(26, 34, 48)", 650]);
      },
      tablet,
    );
  });

  it("gives medians and axes, colours the path, saves each figure, and says what made it", async () => {
    // Right on the west half of the ellipse, and 30 cm too high on the east half.
    const [header, ...lines] = readFileSync(truth, "utf8").trim().split("\n");
    const rows = lines.map((line) => line.split(",")).filter(([, tag]) => tag === "b");
    const halves = csv(
      "=it's.csv",
      header,
      rows.map(([timeS, tag, xM, yM]) => [timeS, tag, xM, yM, xM > 0.01 ? 1.3 : 1]),
    );
    const args = ["eval", halves, "--truth", truth, "--report", at("halves.html")];
    vi.spyOn(process, "argv", "get").mockReturnValue(["node", "main.js", ...args]);
    await uwbloc(...args);
    await inspect("halves.html", async ({ page, card, rows }) => {
      // 99 of the 200 positions are off, so the median is 0, the mean 14.85 cm and the RMSE 30 · √0.495.
      const [[, median3d, , meanX, , , , , , meanZ, , rmseZ]] = await rows("Median");
      expect([median3d, meanX, meanZ, rmseZ]).toEqual(["0.00", "0.00", "14.85", "21.11"]);
      const boxes = await card("coloured")
        .locator(".banded")
        .evaluateAll((paths) => paths.map((path) => path.getBBox()).map(({ x, width }) => ({ x, width })));
      const [west, east, ...others] = boxes.filter(({ width }) => width > 0);
      expect([east.x - west.x, others]).toEqual([expect.closeTo(west.width, -1.5), []]);

      async function save(title) {
        const [download] = await Promise.all([page.waitForEvent("download"), card(title).getByRole("button").click()]);
        return [download.suggestedFilename(), readFileSync(await download.path())];
      }
      const [tableName, table] = await save("Statistics");
      expect(tableName).toBe("statistics.csv");
      expect(String(table)).toMatch(/^\uFEFFfile,positions,"3D error \(cm\): mean",.*\n'=it's.csv,200,14.85,/);
      const [, chart] = await save("Height");
      expect(chart.subarray(1, 4).toString()).toBe("PNG");
      const [, map] = await save("coloured");
      const texts = await page.evaluate((text) => {
        const parsed = new globalThis.DOMParser().parseFromString(text, "image/svg+xml");
        return [...parsed.querySelectorAll("text")].map(({ textContent }) => textContent);
      }, String(map));
      expect(texts).toEqual(
        expect.arrayContaining(["Path of =it's.csv, coloured by its 3D error", "x (m)", "0 to 5 cm"]),
      );
      expect(await page.locator("button").count()).toBe(await page.locator("figure").count());

      const { version } = JSON.parse(readFileSync("package.json", "utf8"));
      expect(await page.locator("footer").textContent()).toContain(`uwbloc ${version}`);
      const command = await page.locator("footer code").textContent();
      const words = execFileSync("sh", ["-c", `printf '%s\\n' ${command}`], { encoding: "utf8" });
      expect(words.trimEnd().split("\n")).toEqual(["uwbloc", ...args]);
    });
  });

  it("prints each file's figures as it does for that file alone", async () => {
    const run = (...args) => uwbloc("eval", ...args, "--truth", truth);
    const alone = await run(near);
    expect(await run(near, "--report", at("one.html"))).toBe(alone);
    expect(await run(near, far)).toBe(`File ${near}\n${alone}\nFile ${far}\n${await run(far)}`);
    const { version, ...figures } = JSON.parse(await run(far, "--json"));
    expect(JSON.parse(await run(near, far, "--json"))).toMatchObject({
      version,
      files: [{ file: near }, { file: far, ...figures }],
    });
  });

  it("replaces no input, and leaves an earlier report alone when it fails", async () => {
    linkSync(far, at("link.html"));
    writeFileSync(at("old.html"), "old");
    const stranger = csv("stranger.csv", "time_s,tag,x_m,y_m,z_m", [[0, "c", 0, 0, 0]]);
    const state = () => [readdirSync(folder), ...[near, far, at("old.html")].map((path) => readFileSync(path, "utf8"))];
    const before = state();
    const run = (...args) => uwbloc("eval", "--truth", truth, "--report", ...args);
    await expect(run(near, far)).rejects.toThrow("ends in .html");
    await expect(run(at("link.html"), near, far)).rejects.toThrow("would overwrite an input");
    await expect(run(at("old.html"), near, stranger)).rejects.toThrow(`${stranger}: no tag in common`);
    expect(state()).toEqual(before);
  });
});

describe("plan --report", () => {
  const anchorsFile = (name, rows) => csv(name, "anchor,x_m,y_m,z_m", rows);
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((n) => [n || HOSTILE, 4 * (n & 1), 2 * (n & 2), n & 4]);

  it("maps the error at the chosen height", async () => {
    await uwbloc("plan", "--anchors", anchorsFile("cube.csv", corners), "--height", "2", "--report", at("plan.html"));
    await inspect("plan.html", async ({ card, rows }) => {
      // In the middle of a cube of 8 anchors, each axis has a variance of 3/8 σ², with σ = 4 cm.
      const middle = (title) => card(title).locator("title", { hasText: "at 2.05, 2.05 m" }).textContent();
      expect(parseFloat(await middle("Horizontal error at z = 2 m"))).toBeCloseTo(4 * Math.sqrt(3 / 4), 1);
      expect(parseFloat(await middle("Vertical error at z = 2 m"))).toBeCloseTo(4 * Math.sqrt(3 / 8), 1);
      const cell = await card("Vertical").locator(".cell").first().boundingBox();
      expect(cell.width).toBeCloseTo(cell.height, 1);
      expect(await card("Vertical").locator(".anchor-name").first().textContent()).toBe(HOSTILE);
      expect((await rows("Anchors"))[0]).toEqual([HOSTILE, "0.00", "0.00", "0.00"]);
    });
  });

  it("says so where no fix is possible", async () => {
    await uwbloc("plan", "--anchors", anchorsFile("three.csv", corners.slice(0, 3)), "--report", at("three.html"));
    await inspect("three.html", async ({ page, rows }) => {
      expect(await page.locator(".warnings").textContent()).toContain("no 3D fix is possible");
      expect((await rows("Expected error at z = 1 m"))[0]).toEqual(["horizontal", "undetermined", "undetermined", ""]);
    });
  });
});

describe("calibrate bias --report", () => {
  // Gaussian with σ = 3 cm, by Box and Muller, from even quantiles and the golden angle.
  const noiseCm = (n) => 3 * Math.sqrt(-2 * Math.log((n + 0.5) / 512)) * Math.cos(n * Math.PI * (3 - Math.sqrt(5)));
  // A table by measured distance scales the noise by its slope, so the slope is small: 1 cm in a metre.
  const rows = [10, 20, 30].flatMap((trueM) =>
    Array.from({ length: 512 }, (_, n) => [trueM, 1.01 * trueM + noiseCm(n) / 100]),
  );
  const samples = csv("samples.csv", "true_m,range_m", rows);

  it("shows the bias and the noise that the samples were given", async () => {
    expect(await uwbloc("calibrate", "bias", samples, "--report", at("bias.html"))).toContain("bias:");
    await inspect("bias.html", async ({ card, rows, figure }) => {
      const biasesCm = (await rows("Bias table")).map(([, biasCm]) => Number(biasCm));
      expect(biasesCm).toEqual([10, 20, 30].map((cm) => expect.closeTo(cm, 0)));
      expect(await card("Error left").textContent()).toContain("σ 3.0 cm");
      const [bars, gaussian] = figure("Error left").series;
      const area = ({ x, y }) => (y.reduce((sum, value) => sum + value) * (x.at(-1) - x[0])) / (x.length - 1);
      expect(area(gaussian) / area(bars)).toBeCloseTo(1, 2);
      expect(await bluePixels(card("Error left"))).toBeGreaterThan(5000);
      expect(await bluePixels(card("Bias curve"))).toBeGreaterThan(0);
    });
  });

  it("does not put the calibration and the report in one file", async () => {
    const both = ["-o", at("both.html"), "--report", at("both.html")];
    await expect(uwbloc("calibrate", "bias", samples, ...both)).rejects.toThrow("different files");
  });
});
