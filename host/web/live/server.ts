/** Serves the live page: its own files, and what a view answers. See docs/use/page.md. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type Server } from "node:http";
import { type AddressInfo, isIP } from "node:net";
import { hostname } from "node:os";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { InputError } from "../../base/errors.js";
import { packagePath } from "../../base/paths.js";
import { METHODS } from "../../estimate/solve/estimator.js";
import { type Control, type Focus, TRAILS_S } from "./messages.js";
import type { View } from "./view.js";

const LOOPBACK = "127.0.0.1";
const LOOPBACK_NAMES = [LOOPBACK, "localhost", "::1"];
/** Always the same, so that an open tab finds the next run. */
export const DEFAULT_VIEW_PORT = 8780;
const MAX_CONTROL_BYTES = 1024;

const HEADERS = {
  "content-security-policy":
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>uwbloc</title>
<link rel="icon" href="data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='-8 -8 16 16' stroke='%232f81f7'%3E%3Ccircle r='6.5' fill='none'/%3E%3Ccircle r='2.5' fill='%232f81f7'/%3E%3C/svg%3E">
<link rel="stylesheet" href="live.css">
<script defer src="live.js"></script>
<body><noscript>This page needs JavaScript.</noscript></body>
</html>`;

const controlSchema: z.ZodType<Control> = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("power"), anchor: z.string(), isOn: z.boolean() }),
  z.object({ kind: z.literal("block"), tag: z.string(), anchor: z.string(), isBlocked: z.boolean() }),
  z.object({ kind: z.literal("method"), method: z.enum(METHODS) }),
]);

export interface ViewAddress {
  host?: string;
  /** Left out: the default, or any free one if that is taken. */
  port?: number;
}

export interface ViewServer {
  url: string;
  close(): void;
}

type Answer = [status: number, type: string, body: string | Uint8Array];

const refusal = (status: number, reason: string): Answer => [status, "text/plain", reason];
const json = (value: unknown): Answer => [200, "application/json", JSON.stringify(value)];

/** A foreign name that resolves to this machine would let that site's pages read and steer ours. */
function isOwnHost(header: string | undefined, listenHost: string): boolean {
  if (!header || !URL.canParse(`http://${header}`)) return false;
  const name = new URL(`http://${header}`).hostname.replace(/^\[|\]$/g, "");
  if (LOOPBACK_NAMES.includes(name)) return true;
  if (LOOPBACK_NAMES.includes(listenHost)) return false;
  return isIP(name) !== 0 || [listenHost, hostname(), `${hostname()}.local`].some((own) => own.toLowerCase() === name);
}

function focusOf(query: URLSearchParams): Focus {
  const atS = parseFloat(query.get("atS") ?? "");
  const [tag, anchor, hidden] = ["tag", "anchor", "hidden"].map((name) => query.get(name) ?? undefined);
  const trailS = TRAILS_S.find((each) => String(each) === query.get("trailS"));
  return { atS: Math.abs(atS) < Number.MAX_SAFE_INTEGER / 1000 ? atS : undefined, tag, anchor, trailS, hidden };
}

async function control(request: IncomingMessage, { demo }: View): Promise<Answer> {
  if (!demo) return refusal(404, "only a demo or a replay has controls");
  if (request.headers["content-type"] !== "application/json") return refusal(415, "expected application/json");
  if (!(Number(request.headers["content-length"]) <= MAX_CONTROL_BYTES)) return refusal(413, "too long for a control");
  try {
    demo.apply(controlSchema.parse(JSON.parse(await text(request))));
    return json(demo.state);
  } catch (error) {
    return refusal(400, error instanceof InputError ? error.message : "not a control");
  }
}

async function listen(server: Server, host: string, port: number | undefined): Promise<void> {
  try {
    await once(server.listen(port ?? DEFAULT_VIEW_PORT, host), "listening");
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (port === undefined && code === "EADDRINUSE") return listen(server, host, 0);
    const reason = code === "EADDRINUSE" ? "another program is using that port" : message;
    throw new InputError(`cannot serve the page on ${host}:${port ?? DEFAULT_VIEW_PORT}: ${reason}`);
  }
}

export async function serveView(view: View, { host = LOOPBACK, port }: ViewAddress = {}): Promise<ViewServer> {
  const [script, style] = ["js", "css"].map((kind) => readFileSync(packagePath(`build/pages/live.${kind}`)));
  const routes = new Map<string, (focus: Focus) => Answer>([
    ["/", () => [200, "text/html", PAGE]],
    ["/live.js", () => [200, "text/javascript", script]],
    ["/live.css", () => [200, "text/css", style]],
    ["/scene", () => json(view.scene())],
    ["/frame", (focus) => json(view.frame(focus))],
    ["/details", (focus) => json(view.details(focus))],
    ["/paths", (focus) => json(view.paths(focus))],
  ]);
  const { floorPlan } = view.options;
  if (floorPlan) routes.set("/floor-plan", () => [200, floorPlan.type, floorPlan.bytes]);

  async function answer(request: IncomingMessage): Promise<Answer> {
    const { headers, method, url = "" } = request;
    if (!isOwnHost(headers.host, host)) return refusal(403, "this page is not served under that name");
    if (headers.origin !== undefined && headers.origin !== `http://${headers.host}`) {
      return refusal(403, "this server answers its own page only");
    }
    const [path, query] = url.split("?");
    if (method === "POST" && path === "/control") return control(request, view);
    const route = method === "GET" || method === "HEAD" ? routes.get(path) : undefined;
    return route?.(focusOf(new URLSearchParams(query))) ?? refusal(404, "not found");
  }

  const server = createServer((request, response) => {
    void answer(request)
      // Whatever goes wrong in showing it, tracking goes on.
      .catch((error: unknown) => refusal(500, String(error)))
      .then(([status, type, body]) =>
        response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(body),
      );
  });
  await listen(server, host, port);
  const name = host === "0.0.0.0" || host === "::" ? hostname() : host;
  return {
    url: `http://${isIP(name) === 6 ? `[${name}]` : name}:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
