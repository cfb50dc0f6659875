/** Tests the board on USB, the nodes in its reach and the site file. See docs/site/check.md. */
import { InputError } from "../../base/errors.js";
import { type Finding, findingsOn } from "../../base/finding.js";
import type { UnsurveyedSite } from "../../site/schema.js";
import { findFaults } from "../../wire/status.js";
import { describeNode } from "../listing.js";
import type { Connect } from "../port/connection.js";
import { withBoard } from "../usb/client.js";

export interface CheckOptions {
  site?: UnsurveyedSite;
  timeoutS: number;
}

export async function checkBoards(connect: Connect, { timeoutS }: CheckOptions): Promise<Finding[]> {
  try {
    const status = await withBoard(connect, { timeoutS }, (board) => board.getStatus());
    const { pass, fail } = findingsOn("board", describeNode(status));
    const faults = findFaults(status).map(({ message }) => fail(message, 'see "uwbloc node list"'));
    return faults.length > 0 ? faults : [pass("it reports no fault")];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [findingsOn("usb", "the board on USB").fail(error.message, "plug the listener in, or name its --port")];
  }
}
