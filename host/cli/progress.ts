/** One line on the terminal that says how far a job has come. It appears only once the job has taken a while. */
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import yoctoSpinner, { type Spinner } from "yocto-spinner";
import { READING_CHANNEL, type ReadingProgress } from "../files/input.js";
import { printable } from "./warnings.js";

const QUIET_MS = 1000;
const REDRAW_MS = 200;
const BAR_CELLS = 20;
const SHOW_CURSOR = "\u001b[?25h";

/** Elsewhere nothing can be redrawn, and logs would fill with it. */
export const showsProgress = process.stderr.isTTY && process.env.TERM !== "dumb" && !("CI" in process.env);

/** The spinner takes any other write to the stream for a line in the making, and waits for its end. */
const writeUnseen = process.stderr.write.bind(process.stderr);

let current: { step: string; share?: number } = { step: "" };
let [startMs, drawnMs] = [0, 0];
let spinner: Spinner | undefined;
let timer: NodeJS.Timeout | undefined;

function draw(): void {
  drawnMs = performance.now();
  const { step, share } = current;
  const filled = Math.floor(BAR_CELLS * (share ?? 0));
  const bar = share === undefined ? "" : ` [${"#".repeat(filled).padEnd(BAR_CELLS, "-")}] ${Math.floor(100 * share)} %`;
  const text = `${printable(step)}…${bar} (${Math.floor((drawnMs - startMs) / 1000)} s)`;
  if (spinner) spinner.text = text;
  else {
    // What Ctrl-C means is for the command to say. So the cursor stays visible, as nobody could bring it back.
    spinner = yoctoSpinner({ text, handleSignals: false }).start();
    writeUnseen(SHOW_CURSOR);
  }
}

function drawIfDue(): void {
  const nowMs = performance.now();
  if (nowMs - startMs >= QUIET_MS && nowMs - drawnMs >= REDRAW_MS) draw();
}

function onReading(message: unknown): void {
  const { name, share } = message as ReadingProgress;
  showProgress(share === 1 ? "Working" : `Reading ${name}`, share === 1 ? undefined : share);
}

/** `share` runs from 0 to 1. From the first call until `endProgress`, the reading of any file is shown too. */
export function showProgress(step: string, share?: number): void {
  if (!showsProgress) return;
  current = { step, share: share === undefined ? undefined : Math.min(1, Math.max(0, share)) };
  if (!timer) {
    startMs = performance.now();
    timer = setInterval(drawIfDue, REDRAW_MS / 2).unref();
    subscribe(READING_CHANNEL, onReading);
  }
  drawIfDue();
}

/** Shows the step at once, for a calculation during which nothing can be drawn. */
export function announce(step: string): void {
  showProgress(step);
  if (showsProgress) draw();
}

/** Takes the line away, before a question, an open-ended run or the end. */
export function endProgress(): void {
  clearInterval(timer);
  unsubscribe(READING_CHANNEL, onReading);
  spinner?.stop();
  [timer, spinner] = [undefined, undefined];
}
