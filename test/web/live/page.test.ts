import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { lab } from "../../../host/sim/built-in.js";
import { startProgram } from "../../cli/program.js";
import { scratchFolder } from "../../files/scratch.js";
import { launchBrowser, openPage } from "./browser.js";

/** Drawing in software is slow, so the window is small. */
const WINDOW = { viewport: { width: 900, height: 620 } };
let browser;
beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser?.close());

const eventually = (read) => expect.poll(read, { timeout: 40_000, interval: 100 });

async function serve(onTestFinished, args, port = 0) {
  const run = startProgram(onTestFinished, [...args, "--view-at", String(port), "--no-open"]);
  const address = () => /http:\S+(?=\n)/.exec(run.stdout + run.stderr)[0];
  return Object.assign(run, { url: await vi.waitFor(address, 40_000) });
}

async function open(onTestFinished, url, using = browser) {
  const opened = await openPage(using, url, WINDOW);
  onTestFinished(() => opened.page.close());
  return opened;
}

const rowText = (page, name) =>
  page.locator("tbody", { has: page.getByTitle(`Plot ${name}`, { exact: true }) }).innerText();

async function expectTagToMove(page) {
  const place = () => page.locator(".labels .tag").first().boundingBox();
  await page.locator(".labels .tag").first().waitFor({ state: "attached" });
  const start = await place();
  await eventually(async () => {
    const { x, y } = await place();
    return Math.hypot(x - start.x, y - start.y);
  }).toBeGreaterThan(15);
}

it("the demo shows a moving tag, obeys its controls, and reconnects", async ({ onTestFinished }) => {
  const demo = await serve(onTestFinished, ["demo"]);
  const { page, errors, requests } = await open(onTestFinished, demo.url);
  await expectTagToMove(page);
  expect(await page.getByRole("button", { name: "3D" }).getAttribute("aria-pressed")).toBe("true");
  expect(await page.locator(".labels .anchor").allInnerTexts()).toEqual(["1", "2", "3", "4", "5", "6"]);

  // By keyboard, from here on.
  await page.getByRole("button", { name: "Top" }).press("Enter");
  await page.getByRole("switch", { name: "Power of anchor 3" }).press("Space");
  await page.getByRole("button", { name: "Block this path" }).press("Enter");
  await page.getByLabel("Method").press("ArrowDown");
  await eventually(() => rowText(page, "anchor 3")).toMatch(/Silent for \d+ s/);
  await eventually(() => page.locator(".labels .silent").allInnerTexts()).toEqual(["3 silent"]);
  await eventually(() => rowText(page, "anchor 1")).toMatch(/The path to 101 looks blocked/);
  expect((await (await fetch(`${demo.url}details`)).json()).demo.method).toBe("tracker");
  await page.getByRole("switch", { name: "Power of anchor 3" }).press("Space");
  await eventually(() => page.locator(".labels .silent").count()).toBe(0);
  expect(errors).toEqual([]);

  demo.child.kill("SIGINT");
  expect(await demo.exit).toBe(0);
  await eventually(() => page.getByRole("status").innerText()).toMatch(/Connection lost/);
  const reloaded = page.waitForEvent("load", { timeout: 60_000 });
  await serve(onTestFinished, ["demo", "fast-4"], new URL(demo.url).port);
  await reloaded;
  await eventually(() => page.locator(".labels .anchor").count()).toBe(4);
  expect(await page.getByRole("status").innerText()).toBe("Connected");
  expect(errors.filter((error) => !error.includes("net::ERR_"))).toEqual([]);
  expect(requests.filter((url) => !url.startsWith(demo.url))).toEqual([]);
});

it("a replay pauses and seeks, and names stay text", async ({ onTestFinished }) => {
  const [tag, anchor] = ["<img src=x onerror=alert(1)>", "</script><b>"];
  const anchors = [anchor, "b", "c", "d"].map((id, n) => [id, 6 * (n & 1), 3 * (n & 2), 3 * Number(n % 3 > 0)]);
  const ranges = Array.from({ length: 1001 }, (_, round) =>
    anchors.map(([id, x, y, z]) => `${round / 10},${tag},${id},${Math.hypot(1 + round / 250 - x, 2 - y, 1 - z)}\n`),
  );
  const folder = scratchFolder();
  const [log, site] = [join(folder, "<i>.csv"), join(folder, "anchors.csv")];
  writeFileSync(log, `time_s,tag,anchor,range_m\n${ranges.flat().join("")}`);
  writeFileSync(site, `anchor,x_m,y_m,z_m\n${anchors.join("\n")}\n`);
  const { url } = await serve(onTestFinished, ["solve", log, "--anchors", site, "-o", join(folder, "out.csv")]);
  const { page, errors } = await open(onTestFinished, url);

  await page.getByRole("button", { name: "Pause" }).click();
  for (const [timeS, xM] of [
    ["75", "4.00"],
    ["25", "2.00"],
  ]) {
    await page.getByLabel("Time").fill(timeS);
    await eventually(() => rowText(page, `tag ${tag}`)).toContain(`At ${xM}, 2.00, 1.00 m`);
  }
  expect(await page.locator(".time").innerText()).toBe("25.0 of 100.0 s");
  expect(await page.locator(".labels .anchor").first().textContent()).toBe(anchor);
  expect(await page.locator("img, b, i").count()).toBe(0);
  expect(errors).toEqual([]);
});

it("track shows the room from above where there is no WebGL, and that its board has gone", async ({
  onTestFinished,
}) => {
  const board = startProgram(onTestFinished, ["simulate", "--listen", "0"]);
  const site = join(scratchFolder(), "site.yaml");
  writeFileSync(site, JSON.stringify(lab(6, 1)));
  await board.says(/tcp:\S+\n/);
  const { url } = await serve(onTestFinished, ["track", "--site", site, "--port", board.stderr.match(/tcp:\S+/)[0]]);
  const plain = await launchBrowser(["--disable-3d-apis"]);
  onTestFinished(() => plain.close());
  const { page, errors } = await open(onTestFinished, url, plain);
  await expectTagToMove(page);
  expect(await page.getByRole("button", { name: "3D" }).isDisabled()).toBe(true);
  expect(await page.getByRole("switch").count()).toBe(0);

  board.child.kill();
  await eventually(() =>
    page
      .locator(".labels .tag")
      .innerText()
      .then((text) => text.trim()),
  ).toBe("101 stale");
  await eventually(() => page.locator(".warnings li").count()).toBeGreaterThan(0);
  expect(errors).toEqual([]);
});
