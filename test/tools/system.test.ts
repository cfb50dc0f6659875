import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { scratchFolder } from "../files/scratch.js";

const PRESENT = {
  gcc: "",
  "arm-none-eabi-gcc": "echo /lib/libc.a",
  "qemu-system-arm": "",
  "clang-format": "",
  socat: "",
  chromium: "",
  mosquitto: "exit 3",
  mosquitto_sub: "exit 1",
  tshark: "",
};

/** Runs the set-up on a system that has only these stand-in programs, and so lacks cppcheck. */
function setUpWith(programs) {
  const folder = scratchFolder();
  symlinkSync("/usr/bin/env", join(folder, "env"));
  for (const [name, script] of Object.entries({ ...PRESENT, sudo: 'shift; exec "$@"', ...programs })) {
    writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const args = ["--import", "tsx", packagePath("tools/setup-system.ts")];
  return { folder, ...spawnSync(process.execPath, args, { env: { PATH: folder }, encoding: "utf8" }) };
}

describe.skipIf(process.platform !== "linux")("system packages", () => {
  it("are installed with apt-get, and only those that are missing", () => {
    const aptGet = 'echo "$@" >> "$PATH/log"; [ "$1" != install ] || /bin/cp "$PATH/gcc" "$PATH/cppcheck"';
    const { status, folder } = setUpWith({ "apt-get": aptGet });
    expect(readFileSync(join(folder, "log"), "utf8")).toMatch(
      /\nupdate\ninstall --yes --no-install-recommends cppcheck\n$/,
    );
    expect(status).toBe(0);
  });

  it("are named where there is no apt-get", () => {
    const { status, stderr } = setUpWith({});
    expect([status, stderr]).toEqual([1, expect.stringMatching(/missing:\n +cppcheck .*\nerror: install them with/)]);
  });
});
