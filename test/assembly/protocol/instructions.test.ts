import binaryen from "assemblyscript/binaryen";
import { expect, it } from "vitest";
import { builtInCoreBytes } from "../../../host/core/module.js";

it("has no f64 in the compiled core, and never grows its memory", () => {
  const text = binaryen.readBinary(builtInCoreBytes()).emitText();
  expect(text).toContain("f32.mul");
  expect(text).not.toMatch(/f64|memory\.grow/);
});
