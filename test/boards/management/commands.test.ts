import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { crc32 } from "../../../host/base/crc32.js";
import { packagePath } from "../../../host/base/paths.js";
import { createKeyFile, readKey } from "../../../host/files/key.js";
import { lab } from "../../../host/sim/built-in.js";
import { stretchedCore } from "../../../tools/bench/update.js";
import { runProgram, startProgram } from "../../cli/program.js";
import { scratchFile, scratchFolder } from "../../files/scratch.js";

const FIXTURE = packagePath("test/fixtures/key-v1.txt");

it("updates and lists a served site by radio, and never shows its key", async ({ onTestFinished }) => {
  const folder = scratchFolder();
  const [scenario, key, module] = ["site.yaml", "site.key", "core.wasm"].map((name) => join(folder, name));
  writeFileSync(scenario, JSON.stringify({ ...lab(1, 1), ranging: { rate_hz: 10 } }));
  writeFileSync(module, stretchedCore(1.2));
  const made = await runProgram(onTestFinished, ["node", "key", "--new", key]);
  const site = startProgram(onTestFinished, [
    "simulate",
    scenario,
    "--engine",
    "firmware",
    "--key",
    key,
    "--listen",
    "0",
  ]);
  await site.says(/tcp:\S+\n/);
  const node = (...args) =>
    runProgram(onTestFinished, ["node", ...args, "--port", site.stderr.match(/tcp:\S+/)[0], "--timeout", "60"]);

  const updated = await node("update", module, "--all", "--key", key);
  expect([updated.status, updated.stdout]).toEqual([
    0,
    expect.stringMatching(/^listener 0, on USB +ok +updated\nanchor 1 +ok +updated\ntag 101 +ok +updated\n$/),
  ]);
  expect(updated.stderr).toMatch(/Sending… 100 %\nOn trial…\nDone in/);
  const removed = await node("key", "--remove");
  const listed = await node("list", "--json");
  const core = { core_crc: crc32(readFileSync(module)).toString(16).padStart(8, "0"), core_source: "stored" };
  expect(JSON.parse(listed.stdout).nodes).toMatchObject([
    { id: "0", by_radio: false, has_key: false, ...core },
    { id: "1", role: "anchor", by_radio: true, has_key: true, ...core },
    { id: "101", role: "tag", by_radio: true, has_key: true, ...core },
  ]);
  const said = [made, site, updated, removed, listed].map(({ stdout, stderr }) => stdout + stderr).join();
  expect(said).not.toContain(Buffer.from(readKey(key)).toString("hex").slice(0, 12));
});

it("refuses a bad module, and a change by radio with no key, before it looks for a board", async ({
  onTestFinished,
}) => {
  const [cut, keyless] = await Promise.all([
    runProgram(onTestFinished, ["node", "update", scratchFile("cut.wasm", stretchedCore(1).subarray(0, 3000))]),
    runProgram(onTestFinished, ["node", "update", "--all"]),
  ]);
  expect([cut.status, cut.stderr]).toEqual([1, expect.stringMatching(/cannot use .*cut\.wasm as a core/)]);
  expect([keyless.status, keyless.stderr]).toEqual([2, expect.stringMatching(/give --key/)]);
});

it("a key file is private, never replaced, and read however it was saved", () => {
  const path = join(scratchFolder(), "site.key");
  createKeyFile(path);
  expect(statSync(path).mode & 0o077).toBe(0);
  expect(() => createKeyFile(path)).toThrow(/exists already/);

  const text = readFileSync(FIXTURE, "utf8");
  for (const saved of [text, `\ufeff${text.trim()}\r\n`, Buffer.from(`\ufeff${text}`, "utf16le")]) {
    expect([...readKey(scratchFile("saved.key", saved))]).toEqual([...Array(32).keys()]);
  }
  expect(() => readKey(scratchFile("cut.key", text.slice(0, 50)))).toThrow(
    /^the key in \S+ is damaged: it must be 64 hexadecimal digits$/,
  );
  expect(() => readKey(scratchFile("new.key", text.replace("-1", "-2")))).toThrow(/version 2/);
  expect(() => readKey(packagePath("README.md"))).toThrow(/not a key file/);
});
