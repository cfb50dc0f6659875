/** Asks the server, one question of a kind at a time, and says whether it answers. */
import type { Control, Focus } from "../../live/messages.js";

/** A program that has hung must look as lost as one that has gone. */
const TIMEOUT_MS = 2000;
const RETRY_MS = 1000;

const sleep = (timeMs: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, timeMs));
/** Never comes in a hidden tab, which so asks for nothing. */
const nextPaint = (): Promise<number> => new Promise(requestAnimationFrame);

export class Connection {
  constructor(private readonly onState: (isConnected: boolean) => void) {}

  /** Tries until there is an answer. */
  async get<Answer>(path: string, focus: () => Focus = () => ({})): Promise<Answer> {
    for (;;) {
      const query = Object.entries(focus()).filter(([, value]) => value !== undefined);
      try {
        const response = await fetch(`${path}?${new URLSearchParams(query)}`, {
          signal: AbortSignal.timeout(TIMEOUT_MS),
        });
        const answer = (await response.json()) as Answer;
        this.onState(true);
        return answer;
      } catch {
        this.onState(false);
        await sleep(RETRY_MS);
        await nextPaint();
      }
    }
  }

  async poll<Answer>(path: string, everyMs: number, focus: () => Focus, use: (answer: Answer) => void): Promise<never> {
    for (;;) {
      const waited = sleep(everyMs);
      use(await this.get<Answer>(path, focus));
      await Promise.all([waited, nextPaint()]);
    }
  }

  send(control: Control): void {
    const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(control) };
    fetch("control", request).catch(() => this.onState(false));
  }
}
