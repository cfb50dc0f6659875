/** Lets the host's commands run against a simulation in this process, at whatever speed it has. */
import { setImmediate } from "node:timers/promises";
import type { Connect } from "../../host/boards/port/connection.js";
import type { Simulation, Step } from "../../host/sim/simulation.js";

/** A USB frame: the host hears and speaks no more often. */
const STEP_S = 1e-3;

/** The simulation runs while the line is open. `onStep` may return false to close it. */
export function lineTo(simulation: Simulation, onStep?: (step: Step) => boolean | void): Connect {
  return (receive) => {
    let isOpen = true;
    async function run(): Promise<void> {
      for (await setImmediate(); isOpen; await setImmediate()) {
        const step = simulation.advanceTo(simulation.timeS + STEP_S);
        if (step.serial.length > 0) receive(step.serial);
        if (onStep?.(step) === false) break;
      }
    }
    return Promise.resolve({
      name: "the simulator",
      closed: run(),
      write: (bytes) => simulation.engine.writeSerial(simulation.usbBoard, bytes),
      close: () => void (isOpen = false),
    });
  };
}
