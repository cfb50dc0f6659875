/** Puts the live page together. */
import "../shared/theme.css";
import "./style.css";
import "./labels.css";
import "./nodes.css";
import "./screens.css";
import {
  type Control,
  type Details,
  DETAILS_MS,
  type Focus,
  type Frame,
  FRAME_MS,
  type Scene,
  type WholePaths,
} from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { Connection } from "./connection.js";
import { Health } from "./health.js";
import { LinkPanel } from "./link-panel.js";
import { NodeTable } from "./node-table.js";
import { ReplayBar } from "./replay-bar.js";
import { Stage } from "./stage.js";
import { TagFilter } from "./tag-filter.js";
import { Choice, setText } from "./widgets.js";

const THEME_KEY = "uwbloc-theme";

function themeChoice(): HTMLElement {
  const { select, element: label } = new Choice("Theme", ["system", "light", "dark"]);
  const apply = (): string => (document.documentElement.dataset.theme = select.value);
  select.onchange = apply;
  try {
    select.value = localStorage.getItem(THEME_KEY) ?? select.value;
    select.onchange = () => localStorage.setItem(THEME_KEY, apply());
  } catch {
    // With storage switched off, the choice lasts only as long as the tab.
  }
  apply();
  return label;
}

const source = element("bdi", { className: "source muted" });
const status = element("span", { className: "status", role: "status" }, "Connecting");
document.body.append(element("header", {}, element("h1", {}, "uwbloc"), source, status, themeChoice()));

const connection = new Connection((isConnected) => {
  document.body.classList.toggle("lost", !isConnected);
  setText(status, isConnected ? "Connected" : "Connection lost. Trying again…");
});
const send = (control: Control): void => connection.send(control);

function show(scene: Scene): void {
  setText(source, scene.source);
  const method = new Choice("Method", scene.methods);
  method.select.onchange = () =>
    scene.methods && send({ kind: "method", method: scene.methods[method.select.selectedIndex] });
  const link = new LinkPanel(scene, send);
  const stage = new Stage(scene, scene.methods ? [method.element] : [], (tag) => (link.tag.select.value = tag));
  const replay = scene.spanS && new ReplayBar(scene.spanS);
  if (replay) stage.element.append(replay.element);
  const filter = new TagFilter(() => link.tag.select.value);
  const table = new NodeTable(scene, filter, ({ role, id }) => (link[role].select.value = id), send);
  const health = new Health();
  const side = element("div", { className: "side" }, health.element, table.element);
  document.body.append(element("main", {}, side, stage.element, link.element));

  let tags: string[] = [];
  const focus = (): Focus => ({
    atS: replay?.nowS(),
    tag: link.tag.select.value,
    anchor: link.anchor.select.value,
    trailS: stage.trailS,
    hidden: filter.hiddenAmong(tags),
  });
  void connection.poll<Frame>("frame", FRAME_MS, focus, (frame) => {
    // Another run may have another room.
    if (frame.run !== scene.run) return location.reload();
    tags = frame.tags.map(({ id }) => id);
    link.offer(tags);
    stage.draw(frame, focus());
  });

  let pathsOf = "";
  async function refreshPaths(wanted: string): Promise<void> {
    if (wanted === pathsOf) return;
    pathsOf = wanted;
    const paths = await connection.get<WholePaths>("paths", focus);
    if (wanted === pathsOf) stage.paths = paths;
  }
  void connection.poll<Details>("details", DETAILS_MS, focus, (details) => {
    const { demo } = details;
    health.show(details);
    link.show(details);
    table.show(details, link.tag.select.value);
    if (replay) void refreshPaths(`${demo?.method} ${filter.hiddenAmong(tags)}`);
    setText(source, demo?.solving ? `Solving by ${demo.solving}…` : scene.source);
    method.select.disabled = demo?.solving !== undefined;
    if (demo && document.activeElement !== method.select) method.select.value = demo.solving ?? demo.method;
  });
}

void connection.get<Scene>("scene").then(show);
