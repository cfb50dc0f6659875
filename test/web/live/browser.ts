/** The system's Chromium, for the tests of the live page and of the reports. */
import { execSync } from "node:child_process";
import { chromium } from "playwright-core";

/** Its software renderer gives WebGL to a machine with no graphics card. */
export const launchBrowser = (args = ["--enable-unsafe-swiftshader"]) =>
  chromium.launch({ executablePath: execSync("command -v chromium", { encoding: "utf8" }).trim(), args });

/** A page that notes its console errors and every address that it asks for. */
export async function openPage(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
  const [errors, requests] = [[], []];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, errors, requests };
}
