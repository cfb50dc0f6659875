/** What the commands that show the live page share. */
import { spawn } from "node:child_process";
import { type Command, InvalidArgumentError, Option } from "commander";
import { readFloorPlan } from "../files/floor-plan.js";
import type { Site } from "../site/schema.js";
import { DEFAULT_VIEW_PORT, serveView, type ViewAddress, type ViewServer } from "../web/live/server.js";
import { View, type ViewOptions } from "../web/live/view.js";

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

/** A view of the site's room, with its floor plan. */
export async function viewOf(options: ViewOptions, site?: Site, sitePath = ""): Promise<View> {
  return new View({ room: site?.room, floorPlan: site && (await readFloorPlan(site, sitePath)), ...options });
}

export async function showView(view: View, flags: ViewFlags, say: (line: string) => void): Promise<ViewServer> {
  const server = await serveView(view, flags.viewAt);
  say(`The page is at ${server.url}`);
  if (flags.open) openOnDesktop(server.url);
  return server;
}
