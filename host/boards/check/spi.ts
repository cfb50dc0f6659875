/** Has a node write patterns to its radio at full speed, and read them back. */
import { randomInt } from "node:crypto";
import { type Finding, findingsOn } from "../../base/finding.js";
import { Command, ManageKind, RadioState, SPI_PROBE_PATTERNS, SpiAnswer, SpiProbe } from "../../base/layout/index.js";
import { describeNode } from "../listing.js";
import { type RequestHead, requestHeader } from "../management/frames.js";
import { type Gateway, longestFrameMs, type ManagedNode } from "../management/gateway.js";
import type { BoardClient } from "../usb/client.js";
import { FLASH_ADVICE } from "../old-firmware.js";
import { canProbe, LACKS_PROBES } from "./probes.js";

const PROBES = 4;
const MAX_TRIES = 16;
/** Four times what a probe takes. */
const PROBE_MS = 80;
/** The only bit that the STM32's erratum on a slow SCK pad spoils. */
const LAST_BIT = 1;

const compose = (request: RequestHead): Uint8Array => SpiProbe.encode({ request, seed: randomInt(2 ** 32) });

/** A board that is off the air is no gateway, but can still be probed itself. */
async function probe(via: Gateway | BoardClient, { address, network }: ManagedNode): Promise<Uint8Array | undefined> {
  if (!("board" in via))
    return via.request(
      Command.Manage,
      compose({ header: requestHeader({ kind: ManageKind.Probe, node: address }), hushMs: 0 }),
    );
  if (!network) return via.ask({ address }, ManageKind.Probe, compose);
  return (await via.tell(network, ManageKind.Probe, address, compose, PROBE_MS + longestFrameMs(network)))[0];
}

export async function checkSpi(via: Gateway | BoardClient, node: ManagedNode): Promise<Finding> {
  const on = findingsOn("spi", describeNode(node.status));
  if (node.status.radioState !== RadioState.Ready) return on.skipped("its radio does not work");
  if (!canProbe(node)) return on.skipped(LACKS_PROBES, FLASH_ADVICE);
  let [patterns, failures, wrongBits] = [0, 0, 0];
  for (let tries = 0; tries < MAX_TRIES && patterns < PROBES * SPI_PROBE_PATTERNS; tries++) {
    const frame = await probe(via, node);
    if (frame?.length !== SpiAnswer.size) continue;
    const answer = SpiAnswer.decode(frame);
    patterns += SPI_PROBE_PATTERNS;
    failures += answer.failures;
    wrongBits |= answer.wrongBits;
  }
  const figures = { patterns, failures, wrong_bits: wrongBits };
  if (failures > 0) {
    const isLastBit = wrongBits === LAST_BIT;
    return on.fail(
      `${failures} of ${patterns} patterns came back wrong${isLastBit ? ", always in the last bit of a byte" : ""}`,
      isLastBit
        ? "SCK (D13) rises too slowly, so shorten its wire and take any other load off it"
        : "shorten the SPI wires, run a ground wire beside them, and check the module's supply",
      figures,
    );
  }
  if (patterns < PROBES * SPI_PROBE_PATTERNS) return on.skipped("too few of its answers came", "check it on USB");
  return on.pass(`${patterns} patterns came back right at full speed`, figures);
}
