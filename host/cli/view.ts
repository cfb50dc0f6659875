/** What the commands that show the live page share. */
import { spawn } from "node:child_process";
import { type Command, InvalidArgumentError, Option } from "commander";
import { type CalibratedSolveOptions, createCalibratedEstimator } from "../calibrate/apply.js";
import type { Estimator } from "../pipeline.js";
import { createEstimator } from "../solve/estimator.js";
import type { Warn } from "../types.js";
import { DEFAULT_VIEW_PORT, serveView, type ViewAddress, type ViewServer } from "../view/server.js";
import type { View } from "../view/view.js";

export interface ViewFlags {
  view?: boolean;
  viewAt?: ViewAddress;
  open: boolean;
}

export const wallClockS = (): number => performance.now() / 1000;

function parseAddress(text: string): ViewAddress {
  const [, bracketed, name, port] = /^(?:\[(.+)\]:|([^:]+):)?(\d{1,5})$/.exec(text) ?? [];
  if (Number(port) <= 0xffff) return { host: bracketed ?? name, port: Number(port) };
  throw new InvalidArgumentError(`Expected PORT or HOST:PORT, such as 0.0.0.0:${DEFAULT_VIEW_PORT}.`);
}

/** With a description, the page is optional and gets a `--view` flag. */
export function addViewOptions(command: Command, description?: string): Command {
  if (description) command.option("--view", description);
  const address = new Option(
    "--view-at <[host:]port>",
    `where to serve the page (default: ${DEFAULT_VIEW_PORT}, on loopback)`,
  );
  return command
    .addOption(address.argParser(parseAddress).implies({ view: true }))
    .option("--no-open", "do not open the page in a browser");
}

/** A warning also goes to the page, if there is one. */
export function warnOnPageToo(warn: Warn, view: View | undefined): Warn {
  return (warning) => {
    warn(warning);
    view?.history.warn(warning);
  };
}

/** The usual estimator, which also keeps the view up to date if there is one. */
export function createViewedEstimator(options: CalibratedSolveOptions, view: View | undefined): Estimator {
  return createCalibratedEstimator(options, (corrected) => {
    const estimator = createEstimator(corrected);
    return view?.watch(estimator, corrected.anchors) ?? estimator;
  });
}

function openOnDesktop(url: string): void {
  const { platform, env } = process;
  const hasScreen =
    platform === "darwin" || platform === "win32" ? !env.SSH_CONNECTION : env.DISPLAY || env.WAYLAND_DISPLAY;
  if (!hasScreen || env.CI) return;
  const opener = platform === "darwin" ? "open" : platform === "win32" ? "explorer.exe" : "xdg-open";
  // The address is printed, so nothing is lost if no browser starts.
  spawn(opener, [url], { stdio: "ignore", detached: true })
    .on("error", () => {})
    .unref();
}

export async function showView(view: View, flags: ViewFlags, say: (line: string) => void): Promise<ViewServer> {
  const server = await serveView(view, flags.viewAt);
  say(`The page is at ${server.url}`);
  if (flags.open) openOnDesktop(server.url);
  return server;
}
