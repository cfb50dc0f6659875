import type { WriteStream } from "node:tty";
import type { Scoreboard } from "../sim/scoreboard.js";
import type { Simulation } from "../sim/simulation.js";

const REFRESH_S = 0.1;
const STALE_S = 1;
const COLUMN_WIDTH = 9;
/** The lines around the table, which must stay on the screen too. */
const OTHER_LINES = 6;

const row = (...cells: string[]): string => cells.map((cell) => cell.padStart(COLUMN_WIDTH)).join("");

/** A table of the simulated tags that redraws itself on a terminal. */
export class ReadOut {
  #drawnAtS = -Infinity;
  #drawnLines = 0;

  constructor(
    private readonly terminal: WriteStream,
    private readonly simulation: Simulation,
    private readonly scoreboard: Scoreboard,
  ) {}

  refresh(): void {
    const { terminal, simulation } = this;
    if (simulation.timeS < this.#drawnAtS + REFRESH_S) return;
    this.#drawnAtS = simulation.timeS;
    const lines = [
      row("tag", "x m", "y m", "z m", "fixes/s", "error cm"),
      ...simulation.scenario.tags
        .slice(0, Math.max(1, (terminal.rows || Infinity) - OTHER_LINES))
        .map(({ id }) => this.#tagLine(id)),
    ];
    terminal.moveCursor(0, -this.#drawnLines);
    terminal.clearScreenDown();
    terminal.write(lines.map((line) => `${line.slice(0, terminal.columns || undefined)}\n`).join(""));
    this.#drawnLines = lines.length;
  }

  #tagLine(id: string): string {
    const score = this.scoreboard.tags.get(id);
    if (!score || score.fix.timeS < this.simulation.decoder.latestS - STALE_S) return row(id, "no fix");
    const { fix, errorM, recentS } = score;
    return row(
      id,
      ...[fix.xM, fix.yM, fix.zM].map((m) => m.toFixed(3)),
      String(recentS.length),
      (errorM * 100).toFixed(1),
    );
  }
}
