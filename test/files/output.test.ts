import { linkSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { withOutput } from "../../host/files/output.js";
import { scratchFile, scratchFolder } from "./scratch.js";

const writeNew = (output) => output.write("new");

test("the old file stands until the new one is complete", async () => {
  const path = scratchFile("out.csv", "old");
  await withOutput(path, [], async (output) => {
    await writeNew(output);
    expect(readFileSync(path, "utf8")).toBe("old");
  });
  expect(readFileSync(path, "utf8")).toBe("new");
  expect(readdirSync(dirname(path))).toEqual(["out.csv"]);
});

test("a failed job leaves nothing", async () => {
  const folder = scratchFolder();
  const job = (output) => writeNew(output).then(() => Promise.reject(new Error("failed")));
  await expect(withOutput(join(folder, "out.csv"), [], job)).rejects.toThrow("failed");
  expect(readdirSync(folder)).toEqual([]);
});

test.each([
  ["symbolic", symlinkSync],
  ["hard", linkSync],
])("an input is not overwritten through a %s link", async (_, link) => {
  const input = scratchFile("log.csv", "old");
  link(input, `${input}.link`);
  await expect(withOutput(`${input}.link`, [undefined, input], writeNew)).rejects.toThrow("would overwrite an input");
  expect(readFileSync(input, "utf8")).toBe("old");
});

test("a link to the output stays a link, and a private file stays private", async () => {
  const path = join(scratchFolder(), "out.csv");
  writeFileSync(path, "old", { mode: 0o600 });
  symlinkSync(path, `${path}.link`);
  await withOutput(`${path}.link`, [], writeNew);
  expect(lstatSync(`${path}.link`).isSymbolicLink()).toBe(true);
  expect([readFileSync(path, "utf8"), statSync(path).mode & 0o777]).toEqual(["new", 0o600]);
});

test("a path that cannot be written is named with the cause", async () => {
  const folder = scratchFolder();
  await expect(withOutput(folder, [], writeNew)).rejects.toThrow("it is a folder");
  await expect(withOutput(join(folder, "a", "b.csv"), [], writeNew)).rejects.toThrow(
    "b.csv: no such file or directory",
  );
});
