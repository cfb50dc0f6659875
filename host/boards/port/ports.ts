/** Which serial port the board is on. */
import { InputError } from "../../base/errors.js";

const ST_VENDOR_ID = "0483";
/** The Nucleo's ST-LINK/V2-1, with and without its USB drive. */
const ST_LINK_PRODUCT_IDS = ["374b", "3752"];

export interface PortInfo {
  path: string;
  vendorId?: string;
  productId?: string;
  serialNumber?: string;
}

export type ListPorts = () => Promise<PortInfo[]>;

function isNucleo({ vendorId, productId = "" }: PortInfo): boolean {
  return vendorId === ST_VENDOR_ID && ST_LINK_PRODUCT_IDS.includes(productId.toLowerCase());
}

const paths = (ports: readonly PortInfo[]): string => ports.map((port) => port.path).join(", ");

function noNucleoError(ports: readonly PortInfo[]): InputError {
  const usbPorts = ports.filter((port) => port.vendorId);
  const others = usbPorts.length > 0 ? ` (other USB ports: ${paths(usbPorts)})` : "";
  return new InputError(`no Nucleo board found on USB; plug it in with a data cable, or give --port${others}`);
}

function listingError({ message }: Error): InputError {
  return new InputError(`cannot list the serial ports (${message}); name the board's with --port`);
}

/** The path of every Nucleo on USB, of which there must be at least one. */
export async function findNucleos(list: ListPorts): Promise<string[]> {
  const ports = await list().catch((error: Error) => Promise.reject(listingError(error)));
  const nucleos = ports.filter(isNucleo);
  if (nucleos.length === 0) throw noNucleoError(ports);
  return nucleos.map(({ path }) => path);
}

function onlyNucleo(ports: readonly PortInfo[]): PortInfo {
  const nucleos = ports.filter(isNucleo);
  if (nucleos.length === 1) return nucleos[0];
  if (nucleos.length > 1) {
    throw new InputError(`${nucleos.length} Nucleo boards are plugged in (${paths(nucleos)}); choose one with --port`);
  }
  throw noNucleoError(ports);
}

/**
 * Returns a function that gives the board's present path. After its first call it follows that board by its USB
 * serial number, since a replugged board may get another name, and another board its old one.
 */
export function portFinder(path: string | undefined, list: ListPorts): () => Promise<string> {
  let first: PortInfo | undefined;
  return async () => {
    if (path !== undefined && first && !first.serialNumber) return path;
    const ports = await list().catch((error: Error) => {
      if (path !== undefined) return [];
      throw listingError(error);
    });
    const serialNumber = first?.serialNumber;
    if (!serialNumber) {
      first = path === undefined ? onlyNucleo(ports) : (ports.find((port) => port.path === path) ?? { path });
      return first.path;
    }
    // The ports of a multi-port adapter share one serial number.
    const matches = ports.filter((port) => port.serialNumber === serialNumber);
    if (matches.length === 0) throw new InputError(`the board with serial number ${serialNumber} is not plugged in`);
    return (matches.find((port) => port.path === first?.path) ?? matches[0]).path;
  };
}
