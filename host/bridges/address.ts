/** The URL of a receiver or a broker, with its options. */
import { UsageError } from "../base/errors.js";

/** A path or a Windows port name, bare or after `mavlink://`. */
const SERIAL_PORT = /^(?:mavlink:\/\/)?(\/[^?]+|COM\d+)(\?.*)?$/i;

/** UDP or a serial port; TCP; and UDP to whoever sends first. */
export const MAVLINK_SCHEMES = ["mavlink", "mavlink+tcp", "mavlink+listen"];
export const ROS_SCHEMES = ["rosbridge", "ws", "wss"];
const DECIMAL = /^\s*-?(\d+\.?\d*|\.\d+)\s*$/;

export class Address {
  readonly scheme: string;
  /** Without user, password and options, so that it may be printed. */
  readonly name: string;
  readonly serialPath?: string;
  readonly host: string = "";
  readonly port?: number;
  readonly path: string = "";
  readonly user?: string;
  readonly password?: string;
  readonly #options: URLSearchParams;

  constructor(text: string) {
    const [, serialPath, query] = SERIAL_PORT.exec(text) ?? [];
    if (serialPath) {
      this.scheme = "mavlink";
      this.name = this.serialPath = serialPath;
      this.#options = new URLSearchParams(query);
      return;
    }
    const url = URL.canParse(text) ? new URL(text) : undefined;
    // Neither message quotes the text: in a malformed URL there is no telling which part is the password.
    if (text.includes("@") && (!url?.hostname || `${url.pathname}${url.search}${url.hash}`.includes("@"))) {
      throw new UsageError("a URL with @ cannot be read; in a password, write / ? # and % as %2F %3F %23 and %25");
    }
    if (!url?.hostname || url.hash || url.port === "0") {
      throw new UsageError("expected a URL of the form SCHEME://HOST:PORT, or a serial port; for a file, use -o");
    }
    this.scheme = url.protocol.slice(0, -1);
    this.path = url.pathname.replace(/\/$/, "");
    this.name = `${url.protocol}//${url.host}${this.path}`;
    this.host = url.hostname.replace(/^\[|\]$/g, "");
    this.port = url.port ? Number(url.port) : undefined;
    this.user = this.#unescape(url.username);
    this.password = this.#unescape(url.password);
    this.#options = url.searchParams;
  }

  get isMavlink(): boolean {
    return MAVLINK_SCHEMES.includes(this.scheme);
  }

  mistake(message: string): UsageError {
    return new UsageError(`${this.name}: ${message}`);
  }

  /** A misspelt `tag` must not pass unnoticed. */
  allowOptions(...names: string[]): void {
    for (const [name, value] of this.#options) {
      if (!names.includes(name)) throw this.mistake(`unknown option "${name}"; it takes ${names.join(", ")}`);
      if (this.#options.getAll(name).length > 1) throw this.mistake(`${name} is given twice`);
      if (value === "") throw this.mistake(`${name} has no value`);
    }
  }

  hasOptionsOf(other: Address): boolean {
    return this.#options.toString() === other.#options.toString();
  }

  text(name: string): string | undefined {
    return this.#options.get(name)?.normalize();
  }

  integer(name: string, min: number, max: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw this.mistake(`${name} must be a whole number from ${min} to ${max}`);
  }

  choice<Name extends string>(name: string, choices: readonly Name[]): Name | undefined {
    const text = this.text(name)?.toLowerCase();
    const choice = choices.find((choice) => choice === text);
    if (text === undefined || choice) return choice;
    throw this.mistake(`${name} must be ${choices.join(" or ")}`);
  }

  /** As many numbers as `form`, such as "X,Y,Z", has names. */
  numbers(name: string, form: string): number[] | undefined {
    const parts = this.text(name)?.split(",");
    if (!parts) return undefined;
    if (parts.length === form.split(",").length && parts.every((part) => DECIMAL.test(part))) return parts.map(Number);
    throw this.mistake(`${name} must be numbers of the form ${form}`);
  }

  #unescape(text: string): string | undefined {
    try {
      return decodeURIComponent(text) || undefined;
    } catch {
      throw this.mistake("in a user name or a password, write % as %25");
    }
  }
}
