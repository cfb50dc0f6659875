// The manual's links and paths lead somewhere, and so do the code's references to the manual.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../host/base/paths.js";

const SOURCE_FOLDERS = ["assembly", "firmware", "host", "test", "tools"];
const INDEX = "docs/README.md";

const read = (path) => readFileSync(packagePath(path), "utf8");
const exists = (path) => existsSync(packagePath(path));
const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);
const filesIn = (folder, name) =>
  readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" })
    .filter((path) => name.test(path))
    .map((path) => posix.join(folder, path.replaceAll("\\", "/")));

const manual = filesIn("docs", /\.md$/);
const pages = ["README.md", "NOTICES.md", ...manual];
const proseOf = (page) => read(page).replace(/^```[^]*?^```/gm, "");

/** As GitHub makes them: lower case, with hyphens for spaces and no other punctuation. A repeat gets a number. */
function anchorsOf(page) {
  const slugs = captures(proseOf(page), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

/** From the top of the repository, with any anchor. */
function linksOf(page) {
  return captures(proseOf(page).replace(/`[^`\n]*`/g, ""), /\]\(([^)]+)\)/g)
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => (link.startsWith("#") ? page + link : posix.join(posix.dirname(page), link)));
}

function leadsSomewhere(target) {
  const [path, anchor] = target.split("#");
  return exists(path) && (anchor === undefined || anchorsOf(path).includes(anchor));
}

function brokenIn(files, targetsOf) {
  const found = files.flatMap((file) => targetsOf(file).map((target) => ({ file, target })));
  expect(found.length).toBeGreaterThan(0);
  return found.filter(({ target }) => !leadsSomewhere(target)).map(({ file, target }) => `${file}: ${target}`);
}

it("links only to files and headings that exist", () => {
  expect(brokenIn(pages, linksOf)).toEqual([]);
});

it("names only source files that exist", () => {
  const path = new RegExp(`[\`\\s]((?:${SOURCE_FOLDERS.join("|")})/[\\w./-]*[\\w/])`, "g");
  expect(brokenIn(pages, (page) => captures(read(page), path))).toEqual([]);
});

it("has every page that the code names", () => {
  const sources = SOURCE_FOLDERS.flatMap((folder) => filesIn(folder, /\.(?:ts|[cm]?js|[ch])$/));
  const page = /(?:^|[^\w/]|\.\.\/)(docs\/[\w/-]+\.md(?:#[\w-]+)?)/g;
  expect(brokenIn(sources, (source) => captures(read(source), page))).toEqual([]);
});

it("lists every page in its index", () => {
  const listed = [INDEX, ...linksOf(INDEX)];
  expect(manual.filter((page) => !listed.includes(page))).toEqual([]);
});
