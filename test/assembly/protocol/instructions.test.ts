import binaryen from "assemblyscript/binaryen";
import { expect, it } from "vitest";
import { FAMILIES } from "../../../host/base/families.js";
import { builtInCoreBytes } from "../../../host/core/module.js";

it.each([...FAMILIES.keys()])("has no f64 in the core of family %i, and never grows its memory", (family) => {
  const text = binaryen.readBinary(builtInCoreBytes(family)).emitText();
  expect(text).toContain("f32.mul");
  expect(text).not.toMatch(/f64|memory\.grow/);
});
