import { spawn } from "node:child_process";
import { expect, it, onTestFinished } from "vitest";
import * as layout from "../../host/base/layout/index.js";
import { WireDecoder } from "../../host/wire/framing.js";
import { buildImage } from "../../tools/firmware/image.js";

/** USART2 is the second serial port. */
const MACHINE = "-M netduinoplus2 -display none -monitor none -serial null -serial stdio".split(" ");
const REPORTS = 3;

// A model that shares nothing with this project's. None of its clocks ever reports ready, and its SPI bus is empty.
it("boots on QEMU, and keeps reporting over USART2 that it found no radio", async () => {
  const { bin } = await buildImage();
  const qemu = spawn("qemu-system-arm", [...MACHINE, "-kernel", bin], { stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void qemu.kill("SIGKILL"));
  const decoder = new WireDecoder(({ message }) => expect.fail(message));
  const messages = [];
  for await (const bytes of qemu.stdout) if (messages.push(...decoder.push(bytes)) >= REPORTS) break;

  expect(messages.length).toBeGreaterThanOrEqual(REPORTS);
  for (const [index, { type, sequence, payload }] of messages.entries()) {
    // After a reset, the sequence and the uptime would start again.
    expect([type, sequence]).toEqual([layout.MessageType.Status, index]);
    expect(layout.StatusMessage.decode(payload)).toMatchObject({
      uptimeS: index,
      radioState: layout.RadioState.ReadsZeros,
      clockSource: layout.ClockSource.Bare,
      settingsState: layout.SettingsState.None,
    });
  }
});
