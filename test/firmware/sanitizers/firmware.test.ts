import { describe, expect, it } from "vitest";
import { MAX_PAYLOAD_BYTES, StoredSettings } from "../../../host/base/layout/index.js";
import { runCheck } from "./harness.js";

const TEARS = 5;
/** With its header and CRC. */
const RECORD_WORDS = StoredSettings.size / 4 + 3;

describe.each([1, 2])("under ASan and UBSan, with seed %d", (seed) => {
  it("messages of every length arrive whole after noise, and never with a bit flipped", async () => {
    expect((await runCheck("wire", seed)).messages).toBeGreaterThan(MAX_PAYLOAD_BYTES);
  });

  it("random commands are answered, and only accepted settings change the flash", async () => {
    const { stored, invalid, read } = await runCheck("commands", seed);
    expect(Math.min(stored, invalid, read)).toBeGreaterThan(10);
  });

  it("updates arrive whole among damaged requests, and no damaged request is obeyed", async () => {
    const { kept, refused } = await runCheck("requests", seed);
    expect(Math.min(kept, refused)).toBeGreaterThan(100);
  });

  it("damaged flash gives no damaged settings, and can be written again", async () => {
    const { kept, lost } = await runCheck("damaged-flash", seed);
    expect(Math.min(kept, lost)).toBeGreaterThan(10);
  });

  it("a key that is removed or replaced leaves no word behind, also if a power cut makes that take two tries", async () => {
    const { removed, replaced } = await runCheck("key-erasure", seed);
    expect(Math.min(removed, replaced)).toBeGreaterThan(TEARS * RECORD_WORDS);
  });

  it("a power cut at any flash operation leaves the old settings or the new", async () => {
    const cuts = await runCheck("power-cuts", seed);
    expect(cuts.first).toBeGreaterThan(TEARS * RECORD_WORDS);
    expect(cuts.append).toBeGreaterThan(10 * TEARS * RECORD_WORDS);
    // Each of three changes copies the old record, and then writes the new one.
    expect(cuts.change).toBeGreaterThan(3 * TEARS * 2 * RECORD_WORDS);
    expect(Math.min(cuts.old, cuts.new)).toBeGreaterThan(10);
  });
});
