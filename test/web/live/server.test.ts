import { once } from "node:events";
import { request } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { SimulatedDemo } from "../../../host/web/live/demo.js";
import { serveView } from "../../../host/web/live/server.js";
import { View } from "../../../host/web/live/view.js";
import { simulateLab } from "../../sim/support.js";

const view = new View({ source: "test" });
view.demo = new SimulatedDemo(simulateLab({}), () => undefined);
let server;
beforeAll(async () => void (server = await serveView(view, { port: 0 })));
afterAll(() => server.close());

async function ask(path, headers = {}, body = undefined) {
  const [response] = await once(
    request(server.url, { path, headers, method: body ? "POST" : "GET" }).end(body),
    "response",
  );
  return { status: response.statusCode, body: await text(response) };
}
const JSON_TYPE = { "content-type": "application/json" };
const switchOff = (anchor) => JSON.stringify({ kind: "power", anchor, isOn: false });

it("listens on loopback, and serves only its own files", async () => {
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  for (const path of ["/", "/live.js", "/live.css"]) expect((await ask(path)).status).toBe(200);
  for (const path of ["/report.js", "/../core.wasm", "/%2e%2e/%2e%2e/package.json", "//", "/control"]) {
    expect((await ask(path)).status).toBe(404);
  }
});

it("answers under its own names only, and only its own page", async () => {
  expect((await ask("/scene", { host: "localhost:9000", origin: "http://localhost:9000" })).status).toBe(200);
  for (const headers of [
    { host: "other.example" },
    { host: "127.0.0.1.other.example" },
    { origin: "http://other.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
  ]) {
    expect((await ask("/scene", headers)).status).toBe(403);
    expect((await ask("/control", { ...headers, ...JSON_TYPE }, switchOff("1"))).status).toBe(403);
  }
  expect(view.demo.state.off).not.toContain("1");
});

it("takes a control, and refuses what is none", async () => {
  expect((await ask("/control", { "content-type": "text/plain" }, switchOff("2"))).status).toBe(415);
  expect((await ask("/control", JSON_TYPE, switchOff("2".repeat(2000)))).status).toBe(413);
  expect((await ask("/control", JSON_TYPE, "{")).status).toBe(400);
  expect(await ask("/control", JSON_TYPE, switchOff("77"))).toEqual({
    status: 400,
    body: '"77" is not among the anchors',
  });
  expect(JSON.parse((await ask("/control", JSON_TYPE, switchOff("2"))).body).off).toEqual(["2"]);
});

it("names a port that is taken, unless any port will do", async () => {
  const port = Number(new URL(server.url).port);
  await expect(serveView(view, { port })).rejects.toThrow(/another program is using that port/);
  const both = [await serveView(view), await serveView(view)];
  onTestFinished(() => both.forEach(({ close }) => close()));
  expect(both[0].url).not.toBe(both[1].url);
});
