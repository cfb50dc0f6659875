import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished, vi } from "vitest";
import * as estimateOnly from "../../host/estimate/index.js";
import * as library from "../../host/index.js";
import { ANCHORS, Board } from "../boards/tracking/board.js";
import { until } from "../boards/tracking/pty.js";
import { stillLog, tcpServer } from "../bridges/support.js";

const { InputError, readLog, solve, track } = library;
const anchors = ANCHORS.map(([xM, yM, zM], index) => ({ id: String(index + 1), xM, yM, zM }));

it("exports only what the manual lists", () => {
  const page = readFileSync(new URL("../../docs/use/library.md", import.meta.url), "utf8");
  const listed = /^## Exports\n([^#]*)/m.exec(page)[1].match(/(?<=^\| `)\w+/gm);
  expect(Object.keys(library).sort()).toEqual(listed.sort());
  expect(Object.keys(estimateOnly).sort()).toEqual(["InputError", "createEstimator", "estimate"]);
});

it("lets go of the port when the loop is left, and prints nothing", async () => {
  const server = await tcpServer(onTestFinished, (socket) => socket.resume().write(new Board().rounds(0, 5)));
  const write = vi.spyOn(process.stdout, "write");
  for await (const fixes of track({ anchors, port: server.url })) if (fixes.length > 0) break;
  expect(write).not.toHaveBeenCalled();
  write.mockRestore();
  await until(() => expect(server.sockets[0].destroyed).toBe(true));
});

it("gives a loop that has fallen far behind the newest positions, and says so", async () => {
  const [board, stopper, codes] = [new Board(), new AbortController(), []];
  const server = await tcpServer(onTestFinished, (socket) => socket.write(board.rounds(0, 1)));
  const batches = track({ anchors, port: server.url, signal: stopper.signal, warn: ({ code }) => codes.push(code) });
  await batches.next();
  let rounds = 1;
  for (; !codes.includes("slow-reader"); await sleep(1)) server.send(board.rounds(rounds++ / 100, 1));
  stopper.abort();
  const timesS = [];
  for await (const fixes of batches) timesS.push(...fixes.map(({ timeS }) => timeS));
  expect(timesS[0]).toBeGreaterThan(0.015);
  expect(timesS.at(-1)).toBeGreaterThan(10);
});

it("throws an InputError for every mistake", async () => {
  const closed = await tcpServer(onTestFinished);
  closed.close();
  const log = stillLog("log.csv", 0.1);
  const text = readFileSync(log, "utf8");
  for (const [job, message] of [
    [() => track({ anchors, port: closed.url }).next(), "nothing is listening"],
    [() => track({ anchors, port: closed.url, to: ["nonsense"] }).next(), "expected a URL"],
    [() => track({ anchors, port: closed.url, method: "smoother" }).next(), "needs the future"],
    [() => solve(readLog(log), { anchors, output: log }), "would overwrite an input"],
    [() => solve([], { anchors }), "gave no position"],
  ]) {
    const error = await job().catch((error) => error);
    expect([error instanceof InputError, error.message]).toEqual([true, expect.stringContaining(message)]);
  }
  expect(readFileSync(log, "utf8")).toBe(text);
});
