/** Puts the live page together. */
import "../shared/theme.css";
import "./style.css";
import {
  type Control,
  type Details,
  DETAILS_MS,
  type Focus,
  type Frame,
  FRAME_MS,
  type Scene,
} from "../../live/messages.js";
import { element } from "../shared/dom.js";
import { Connection } from "./connection.js";
import { LinkPanel } from "./link-panel.js";
import { NodeTable } from "./node-table.js";
import { ReplayBar } from "./replay-bar.js";
import { Stage } from "./stage.js";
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
  const stage = new Stage(scene, scene.methods ? [method.element] : []);
  const replay = scene.spanS && new ReplayBar(scene.spanS);
  if (replay) stage.element.append(replay.element);
  const link = new LinkPanel(scene, send);
  const table = new NodeTable(scene, ({ role, id }) => (link[role].select.value = id), send);
  document.body.append(element("main", {}, stage.element, link.element, table.element));

  const focus = (): Focus => ({ atS: replay?.nowS(), tag: link.tag.select.value, anchor: link.anchor.select.value });
  void connection.poll<Frame>("frame", FRAME_MS, focus, (frame) => {
    // Another run may have another room.
    if (frame.run !== scene.run) return location.reload();
    link.tag.offer(frame.tags.map(({ id }) => id));
    stage.draw(frame, focus());
  });
  void connection.poll<Details>("details", DETAILS_MS, focus, (details) => {
    link.show(details);
    table.show(details);
    if (details.demo && document.activeElement !== method.select) method.select.value = details.demo.method;
  });
}

void connection.get<Scene>("scene").then(show);
