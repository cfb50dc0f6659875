import { Command } from "commander";
import { expect, it, onTestFinished, vi } from "vitest";
import { InputError, UsageError } from "../../host/base/errors.js";
import { packagePath } from "../../host/base/paths.js";
import { addCommands } from "../../host/cli/commands.js";
import { runProgram } from "../cli/program.js";
import { scratchFile } from "../files/scratch.js";

/** In this process, which is far cheaper than starting one. */
async function planJson(...args) {
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  try {
    const program = new Command().exitOverride();
    await addCommands(program, (name) => name === "plan");
    await program.parseAsync(["plan", "--json", "--height", "1", ...args], { from: "user" });
    return JSON.parse(write.mock.calls[0][0]);
  } finally {
    write.mockRestore();
  }
}

it("plans from a table of named anchors, with warnings on standard error", async () => {
  const path = scratchFile("a.csv", "anchor,x_m,y_m,z_m\ndoor,0,0,3\nwindow,4,0,3\nA 3,4,4,3\n0x1F,0,4,3\n");
  const { status, stdout, stderr } = await runProgram(onTestFinished, ["plan", "--anchors", path, "--tags", "2"]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/2 tags with 4 anchors/);
  expect(stdout).toMatch(/\(0, 0, 0\) to \(4, 4, 3\) m, at all heights/);
  expect(stderr).toMatch(/^warning: height will be poor/);
});

it("takes a built-in scenario, and lists every node", async () => {
  const json = await planJson("swarm");
  expect(json).toMatchObject({ version: 1, serial: { baud: 1_000_000 }, expected_error: { height_m: 1 } });
  expect(json.nodes.map(({ role }) => role)).toEqual([...Array(16).fill("tag"), ...Array(8).fill("anchor")]);
});

it.each(["site-v1.yaml", "scenario-v1.yaml"])("takes %s as --site, and lets --tags override it", async (name) => {
  const { nodes } = await planJson("--site", packagePath(`test/fixtures/${name}`), "--tags", "1");
  expect(nodes.filter(({ role }) => role === "tag")).toMatchObject([{ id: "tag-1" }]);
});

it("refuses two sources, and a site that cannot fit", async () => {
  await expect(planJson("room", "--site", "site.yaml")).rejects.toThrow(UsageError);
  await expect(planJson("room", "--tags", "1000")).rejects.toThrow(InputError);
  const path = scratchFile("site.yaml", "anchors: [{ id: 1, position: [0, 0, 0] }]\nranging: { rate_hz: 9000 }\n");
  await expect(planJson("--site", path)).rejects.toThrow(/does not fit: the highest rate is/);
});
