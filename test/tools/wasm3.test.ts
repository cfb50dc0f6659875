import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { packagePath } from "../../host/base/paths.js";
import { ALLOCATOR_EDITS } from "../../tools/firmware/wasm3-edits.js";
import { applyEdits } from "../../tools/firmware/wasm3.js";

it("refuses a wasm3 that has new code inside a span that an edit deletes", () => {
  const pinned = readFileSync(packagePath("node_modules/wasm3-source/cpp/m3_core.c"), "utf8");
  const newer = pinned.replace(/void \*\s+m3_CopyMem/, "void addedLater (void) {}\n$&");
  expect(applyEdits({ "m3_core.c": pinned }, ALLOCATOR_EDITS)["m3_core.c"]).not.toContain("#if d_m3FixedHeap");
  expect(() => applyEdits({ "m3_core.c": newer }, ALLOCATOR_EDITS)).toThrow(/wasm3 has changed: m3_core.c/);
});
