import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { distanceM } from "../../../host/base/numbers.js";
import { createEstimator } from "../../../host/estimate/solve/estimator.js";
import { lab } from "../../../host/sim/built-in.js";
import { serveView } from "../../../host/web/live/server.js";
import { View } from "../../../host/web/live/view.js";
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

it("a replay shows its truth and floor plan, and changes its method", async ({ onTestFinished }) => {
  const folder = scratchFolder();
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const { anchors, room } = lab(6, 1);
  const ranges = Array.from({ length: 41 }, (_, round) =>
    anchors.map(({ id, position: [x, y, z] }) => `${round / 10},t,${id},${Math.hypot(4 - x, 2 - y, 1 - z)}\n`),
  );
  const log = file("ranges.csv", `time_s,tag,anchor,range_m\n${ranges.flat().join("")}`);
  const truth = file(
    "truth.csv",
    `time_s,tag,x_m,y_m,z_m\n${ranges.map((_, round) => `${round / 10},drone,4,2,1.25\n`).join("")}`,
  );
  const blank = await browser.newPage({ viewport: { width: 8, height: 8 } });
  await blank.setContent('<body style="background: #f00">');
  file("plan.png", await blank.screenshot());
  await blank.close();
  const site = file(
    "site.yaml",
    JSON.stringify({ anchors, room, floor_plan: { image: "plan.png", min: [0, 0], max: [2, 6] } }),
  );
  const { url } = await serve(onTestFinished, [
    "solve",
    log,
    "--site",
    site,
    "--truth",
    truth,
    "-o",
    join(folder, "out.csv"),
  ]);
  const { page, errors } = await open(onTestFinished, url);

  await page.getByRole("button", { name: "Top" }).click();
  await eventually(() => rowText(page, "tag t")).toContain("At 4.00, 2.00, 1.00 m; error 25.0 cm");
  expect(await rowText(page, "anchor 2")).toContain("At 8.00, 0.00, 2.80 m");
  expect(await page.locator(".nodes").innerText()).not.toMatch(/-0\.0+ /);
  // The picture is a quarter as wide as the room, and as deep.
  const [left, right, top] = await Promise.all(
    [0, 1, 3].map((index) => page.locator(".labels .anchor").nth(index).boundingBox()),
  );
  const redPixels = () =>
    page.locator(".picture canvas").evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((red, index) => index % 4 === 0 && red - data[index + 1] > 100).length;
    });
  await eventually(async () => (await redPixels()) / ((right.x - left.x) * (left.y - top.y))).toBeCloseTo(0.25, 1);

  await page.getByLabel("Method").selectOption("smoother");
  await eventually(async () => (await (await fetch(`${url}details`)).json()).demo.method).toBe("smoother");
  await eventually(() => rowText(page, "tag t")).toContain("error 25.0 cm");
  expect(errors).toEqual([]);
});

it("on a phone, health comes first, and a crowd of tags can be found, sorted, hidden and isolated", async ({
  onTestFinished,
}) => {
  const { anchors } = lab(6, 1);
  const known = anchors.map(({ id, position: [xM, yM, zM] }) => ({ id: String(id), xM, yM, zM }));
  const view = new View({ source: "crowd" });
  const estimator = view.watch(createEstimator({ anchors: known }), known);
  // Twenty tags stand half a metre apart, and tag 12 loses every third round.
  for (let round = 0; round <= 30; round++) {
    for (let tag = 1; tag <= 20; tag++) {
      if (tag === 12 && round % 3 === 1) continue;
      const at = { xM: 3 + (tag % 5) / 2, yM: 2 + Math.floor(tag / 5) / 2, zM: 1 };
      estimator.push(
        known.map((anchor) => ({
          timeS: round / 10,
          tag: `t${tag}`,
          anchor: anchor.id,
          rangeM: distanceM(anchor, at),
        })),
      );
    }
  }
  const server = await serveView(view, { port: 0 });
  onTestFinished(server.close);
  const plain = await launchBrowser(["--disable-3d-apis"]);
  onTestFinished(() => plain.close());
  const { page, errors } = await openPage(plain, server.url, { viewport: { width: 360, height: 740 } });

  await eventually(() => page.locator(".time").innerText()).toBe("3.0 of 3.0 s");
  await eventually(() => page.locator(".health").innerText()).toMatch(
    /1 of 26 nodes needs attention\s+Tag t12\s+Many ranges are lost/,
  );
  const boxes = (selector) =>
    page.locator(selector).evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));
  const cards = await boxes(".card");
  expect(Math.min(...cards.map(({ top }) => top))).toBe((await boxes(".health"))[0].top);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  const overlapping = (all) =>
    all.filter((a, index) =>
      all
        .slice(0, index)
        .some((b) => Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > 1.5),
    );
  const names = await boxes(".labels bdi:not([hidden])");
  expect(names.length).toBeGreaterThan(15);
  expect([
    overlapping(names),
    overlapping(cards),
    overlapping(await boxes(".tools :is(button, select, input):visible")),
  ]).toEqual([[], [], []]);

  const listed = () => page.locator("button.tag:visible").allInnerTexts();
  const drawn = () => page.locator(".labels .tag").count();
  await page.getByLabel("Sort").selectOption("loss");
  await eventually(async () => (await listed()).slice(0, 3)).toEqual(["t12", "t1", "t2"]);
  await page.getByLabel("Find a tag").fill("T2");
  await eventually(listed).toEqual(["t2", "t20"]);
  await eventually(drawn).toBe(2);
  await page.getByLabel("Show tag t20").uncheck();
  await eventually(drawn).toBe(1);
  await page.getByRole("button", { name: "Show all" }).click();
  await eventually(drawn).toBe(20);
  await page.getByTitle("Plot tag t7", { exact: true }).click();
  await page.getByRole("button", { name: "Only chosen" }).click();
  await eventually(() => page.locator(".labels .tag").allTextContents()).toEqual(["t7"]);

  // From the side, the tag is 1 m up, between the anchors at 0.2 m and at 2.8 m.
  await page.getByRole("button", { name: "Side" }).click();
  await eventually(async () => {
    const [[low, high], [tag]] = [await boxes(".labels .anchor"), await boxes(".labels .tag")];
    return 0.2 + (2.6 * (low.top - tag.top)) / (low.top - high.top);
  }).toBeCloseTo(1, 1);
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
