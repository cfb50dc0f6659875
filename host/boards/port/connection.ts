/** One spell of being connected to a board. It carries bytes both ways, and knows nothing of what they mean. */
export interface Connection {
  /** The port or address, for the user. */
  readonly name: string;
  /** Resolves once either end has closed it; no bytes come after that. */
  readonly closed: Promise<void>;
  write(bytes: Uint8Array): void;
  close(): void;
}

export type Receive = (bytes: Uint8Array) => void;

/** Connects, the first time or again. Rejects with an InputError that names the cause. */
export type Connect = (receive: Receive, signal: AbortSignal) => Promise<Connection>;
