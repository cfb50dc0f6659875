import { expect, it } from "vitest";
import { Watch } from "../../../host/boards/tracking/watch.js";

/** Runs a watch for 20 s; `step` adds to the traffic and writes fixes. Returns "time code" for each warning. */
function watchFor(step, port = "COM3") {
  const warnings = [];
  const traffic = { bytes: 0, messages: 0, otherVersionMessages: 0, ranges: 0 };
  let nowS = 0.25;
  const watch = new Watch(({ code }) => warnings.push(`${nowS} ${code}`));
  const fix = () => watch.write([{ tag: "1", timeS: nowS }]);
  const add = (...names) => names.forEach((name) => traffic[name]++);
  for (; nowS <= 20; nowS += 0.25) {
    watch.tick(0.25, { ...traffic }, port || undefined);
    step({ nowS, add, fix });
  }
  return warnings;
}

it("tells silence, noise and an idle board apart, and says each once", () => {
  expect(watchFor(() => {})).toEqual(["3 silent-line"]);
  expect(watchFor(({ add }) => add("bytes"))).toEqual(["3 garbled-line"]);
  expect(watchFor(({ nowS, add }) => nowS % 1 === 0.25 && add("bytes", "messages"))).toEqual(["6.25 no-ranges"]);
});

it("adds nothing to the warnings about an unplugged board or another version", () => {
  expect(watchFor(() => {}, "")).toEqual([]);
  expect(watchFor(({ add }) => add("bytes", "otherVersionMessages"))).toEqual([]);
});

it("says when a position goes stale and when it is back, for each outage", () => {
  const warnings = watchFor(({ nowS, add, fix }) => {
    add("bytes", "messages", "ranges");
    if (nowS <= 5 || nowS === 10) fix();
  });
  expect(warnings).toEqual(["6 stale-position", "10 position-resumed", "11 stale-position"]);
});

it("learns that a tag is slow", () => {
  const warnings = watchFor(({ nowS, add, fix }) => {
    add("bytes", "messages", "ranges");
    if (nowS % 2 === 0) fix();
  });
  expect(warnings).toEqual(["3 stale-position", "4 position-resumed"]);
});
