import { connect } from "node:net";
import { expect, test } from "vitest";
import { Command, CommandResult, MessageType, ReplyMessage, StoredSettings } from "../../../host/base/layout/index.js";
import { encodeMessage, WireDecoder } from "../../../host/wire/framing.js";
import { until } from "../../boards/tracking/pty.js";
import { startProgram } from "../../cli/program.js";

test("simulate --engine firmware --listen serves ranges, and carries a command to the board", async (context) => {
  const run = startProgram(context.onTestFinished, ["simulate", "--engine", "firmware", "--listen", "0"]);
  await run.says(/tcp:\/\/127.0.0.1:\d+\n/);
  const client = connect(Number(/:(\d+)\n/.exec(run.stderr)[1]), "127.0.0.1");
  context.onTestFinished(() => void client.destroy());
  const decoder = new WireDecoder(() => {});
  const messages = [];
  client.on("error", () => {}).on("data", (bytes) => messages.push(...decoder.push(bytes)));
  const firstOf = (type) => messages.find((message) => message.type === type);

  await until(() => expect(firstOf(MessageType.Range)).toBeDefined());
  client.write(encodeMessage({ type: Command.GetSettings, session: 7, sequence: 9 }, new Uint8Array()));
  await until(() => expect(firstOf(MessageType.Reply)).toBeDefined());
  const { payload } = firstOf(MessageType.Reply);
  expect(ReplyMessage.decode(payload)).toEqual({ session: 7, sequence: 9, result: CommandResult.Done });
  expect(StoredSettings.decode(payload.subarray(ReplyMessage.size)).settings.reportsOverUsb).toBe(1);
});
