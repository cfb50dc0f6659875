// The mishaps of a walk through a pile of boards. test/cli/path.test.ts has the walk that goes well.
import { expect, it } from "vitest";
import { RadioState, Role } from "../../../host/base/layout/index.js";
import { warnOfNamesakes } from "../../../host/boards/management/namesakes.js";
import { configureBoard } from "../../../host/boards/usb/configure.js";
import { lab } from "../../../host/sim/built-in.js";
import { lineTo } from "../../../tools/bench/line.js";
import { PATIENT } from "../../../tools/bench/update.js";
import { tcpServer } from "../../bridges/support.js";
import { startProgram } from "../../cli/program.js";
import { scratchFile } from "../../files/scratch.js";
import { emulate } from "../../firmware/support.js";
import { until } from "../tracking/pty.js";
import { FakeBoard } from "./fake-board.js";

it("asks again for a board that was done or is broken, and says how to do the rest", async ({ onTestFinished }) => {
  const [first, broken, second] = [{}, { radioState: RadioState.ReadsOnes }, {}].map((status, chip) =>
    Object.assign(new FakeBoard(), { status: { ...status, chipId: Array(12).fill(chip) } }),
  );
  let onUsb;
  const { url } = await tcpServer(onTestFinished, async (socket) => {
    const { write, close } = await onUsb.connect((bytes) => socket.write(bytes));
    socket.on("data", write).on("close", close);
  });
  const site = scratchFile("site.yaml", "anchors: [1, 2, 3]\ntags: [101]\n");
  const run = startProgram(onTestFinished, ["node", "setup", "--site", site, "--no-flash", "--port", url]);
  const steps = [[first, ""], [first, ""], [broken, ""], [second, ""], [second, "skip"], [second, "stop"]]; // prettier-ignore
  for (const [asked, [board, answer]] of steps.entries()) {
    await until(() => expect(run.stderr.match(/plug in the one/g)).toHaveLength(asked + 1));
    onUsb = board;
    run.child.stdin.write(`${answer}\n`);
  }
  expect([await run.exit, run.stdout]).toEqual([
    1,
    'Write "anchor 1" on this board.\nWrite "anchor 2" on this board.\n',
  ]);
  expect(run.stderr).toMatch(
    /this board is anchor 1, which is done[^]*no radio found[^]*does not work[^]*--nodes 3,101,0\n$/,
  );
  expect([first, second].map(({ settings }) => settings.id)).toEqual([1, 2]);
});

it("knows what a board was, and warns only of an id that another board has", async () => {
  const site = emulate({ ...lab(2, 1), ranging: { rate_hz: 5 }, simulation: { usb: 1, loss: 0 } }, { lineBaud: "any" });
  site.advanceTo(0.3);
  const [one, two] = ["1", "2"].map((id) => ({ ...site.board(id).settings, reportsOverUsb: 1 }));
  async function configure(settings) {
    const warnings = [];
    const { before, status } = await configureBoard(lineTo(site), settings, PATIENT);
    await warnOfNamesakes(lineTo(site), status, PATIENT, ({ message }) => warnings.push(message));
    return { before, warnings };
  }
  expect((await configure(one)).warnings).toEqual([]);
  expect(await configure(two)).toMatchObject({
    before: { role: Role.Anchor, id: 1 },
    warnings: [expect.stringContaining("another board is on the air as anchor 2")],
  });
});
