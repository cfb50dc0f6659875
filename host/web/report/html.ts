/** A report as one HTML file that needs nothing else. */
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { InputError } from "../../base/errors.js";
import { packagePath } from "../../base/paths.js";
import { DATA_ELEMENT_ID, type SignedReport } from "./model.js";

function readBundle(extension: "js" | "css"): string {
  const path = packagePath(`build/pages/report.${extension}`);
  if (!existsSync(path)) throw new InputError(`${path} is missing; run npm run build`);
  // A browser hashes the text after it has made the line ends uniform.
  return readFileSync(path, "utf8").replaceAll("\r\n", "\n");
}

const hashSource = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

/** Users' text goes into the JSON alone, where no `<` is left to close its element or open a comment. */
export function formatReport(report: SignedReport): string {
  const [script, style] = [readBundle("js"), readBundle("css")];
  const policy = `default-src 'none'; script-src ${hashSource(script)}; style-src ${hashSource(style)}; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>uwbloc report</title>
<style>${style}</style>
</head>
<body>
<noscript>This report draws its figures with JavaScript. It loads nothing from the network.</noscript>
<script type="application/json" id="${DATA_ELEMENT_ID}">${JSON.stringify(report).replaceAll("<", "\\u003c")}</script>
<script>${script}</script>
</body>
</html>
`;
}
