/** Builds a scenario's boards and air. */
import { CHIP_ID_BYTES } from "../base/layout/index.js";
import type { Bounds, Point } from "../base/types.js";
import { DEFAULT_LISTENER_ID, nodeSettings } from "../site/node-settings.js";
import { Air } from "./air.js";
import { FIRST_TAG_ID } from "./built-in.js";
import { Crystal } from "./clock.js";
import type { Board, Silicon, World } from "./engine.js";
import { loop, type Path, pointOf, wander } from "./paths.js";
import { Random } from "./random.js";
import { ReceiverModel } from "./receiver.js";
import type { Scenario } from "./scenario.js";
import { Wander } from "./wander.js";

const DESK_HEIGHT_M = 0.8;
/** Peers' anchors, if they have any, say nothing of the room. */
const PEERS_ROOM = { min: { xM: 0, yM: 0, zM: 0 }, max: { xM: 8, yM: 6, zM: 3 } };

/** The room if the scenario gives one, or else the box from the floor up that holds its anchors. */
export function roomOf({ room, anchors, ranging }: Scenario): Bounds {
  if (ranging.scheme === "peers") return room ?? PEERS_ROOM;
  const along = (axis: keyof Point): number[] => [
    ...anchors.map(({ position }) => position[axis]),
    ...(axis === "zM" ? [0] : []),
  ];
  return room ?? { min: pointOf((axis) => Math.min(...along(axis))), max: pointOf((axis) => Math.max(...along(axis))) };
}

function drawSilicon({ simulation }: Scenario, id: string, random: Random): Silicon {
  const own = simulation.boards.find((board) => board.id === id);
  const drawnPpm = random.uniform(...simulation.launch_gain_ppm);
  const order = simulation.launch_gain_order;
  return {
    cyclesPerInstruction: own?.cycles_per_instruction ?? simulation.cycles_per_instruction,
    hasErrata: simulation.errata,
    launchGain: simulation.errata ? (own?.launch_gain_ppm ?? drawnPpm) * 1e-6 : 0,
    gainsBeforeMarker: order === "mixed" ? random.uniform() < 0.5 : order === "before-marker",
  };
}

export function createBoard(scenario: Scenario, id: string, usualPath: Path, random: Random): Board {
  const { simulation } = scenario;
  const own = simulation.boards.find((board) => board.id === id);
  const settings = nodeSettings(scenario, id);
  if (id === simulation.usb) settings.reportsOverUsb = 1;
  const drawnPpm = random.uniform(-simulation.clock_ppm, simulation.clock_ppm);
  const drawnDelayTicks = simulation.antenna_delay_ticks && random.uniform(...simulation.antenna_delay_ticks);
  return {
    settings,
    chipId: Uint8Array.from({ length: CHIP_ID_BYTES }, () => random.u32()),
    sensors: { temperatureC: 23, supplyV: 3.3 },
    crystal: new Crystal(own?.clock_ppm ?? drawnPpm, new Wander(random.fork(), simulation.clock_wander)),
    antennaDelayTicks: own?.antenna_delay_ticks ?? drawnDelayTicks ?? settings.antennaDelayTicks,
    positionAt: own?.path ? loop(own.path, simulation.speed_m_s) : usualPath,
    silicon: drawSilicon(scenario, id, random),
  };
}

/** Passive tags need not be listed, but one must fly: that on USB. */
export function withUnlistedTag(scenario: Scenario): Scenario {
  const { anchors, tags, simulation } = scenario;
  const isListed = (id: string): boolean => [...anchors, ...tags].some((node) => node.id === id);
  let freeId = FIRST_TAG_ID;
  while (isListed(String(freeId))) freeId++;
  const id = simulation.usb ?? tags[0]?.id ?? String(freeId);
  return scenario.ranging.scheme !== "passive" || isListed(id) ? scenario : { ...scenario, tags: [...tags, { id }] };
}

/** The boards are the anchors, then the tags, then a listener unless another board is on USB. */
export function createWorld(scenario: Scenario, seed: number): World {
  const { anchors, tags, simulation } = scenario;
  const random = new Random(seed);
  const room = roomOf(scenario);
  const boards = [
    ...anchors.map(({ id, position }) => createBoard(scenario, id, () => position, random.fork())),
    ...tags.map(({ id }) =>
      createBoard(scenario, id, wander(room, simulation.speed_m_s, random.fork()), random.fork()),
    ),
  ];
  if (!boards.some(({ settings }) => settings.reportsOverUsb)) {
    const desk = { xM: (room.min.xM + room.max.xM) / 2, yM: room.min.yM, zM: room.min.zM + DESK_HEIGHT_M };
    let id = DEFAULT_LISTENER_ID;
    while (boards.some((board) => board.settings.id === id)) id++;
    boards.push(createBoard(scenario, String(id), () => desk, random.fork()));
  }
  const outOfReach = simulation.out_of_reach.map((ids) =>
    boards.filter(({ settings }) => ids.includes(String(settings.id))),
  );
  return {
    air: new Air({ loss: simulation.loss, walls: [...simulation.walls], outOfReach }, random.fork()),
    receiver: new ReceiverModel(simulation.noise_m, random.fork()),
    boards,
    random,
  };
}
