/** Fills the serial line each way, and counts what is lost. It uses only commands that every firmware has. */
import { type Finding, findingsOn } from "../../base/finding.js";
import { Command, MAX_PAYLOAD_BYTES, ReplyMessage } from "../../base/layout/index.js";
import { counted } from "../../base/numbers.js";
import { BITS_PER_SERIAL_BYTE } from "../../site/limits.js";
import { BAUD_RATES } from "../../site/schema.js";
import { bytesOnLine } from "../../wire/framing.js";
import { type BoardClient, Refusal } from "../usb/client.js";

/** Their replies keep the line full for several times the board's buffer, and the commands fit its receive buffer. */
const BURST = 32;
/** Well within a hush. */
const LOAD_S = 0.8;
/** An update sends its commands one at a time too. */
const LONGEST_COMMANDS = 12;

/** Replies come in order, so those that have not come when a later command is answered never will. */
async function countLost(board: BoardClient, type: number, payload: Uint8Array, count: number): Promise<number> {
  let answered = 0;
  for (let index = 0; index < count; index++) {
    board.request(type, payload, { once: true }).then(
      () => answered++,
      (error) => error instanceof Refusal && answered++,
    );
  }
  await board.getStatus();
  return count - answered;
}

/** `lostWhileRanging` is how many messages went missing while the site's ranges came. */
export async function checkSerial(
  board: BoardClient,
  subject: string,
  line: { baud: number; hasSettings: boolean; lostWhileRanging: number },
): Promise<Finding> {
  const { baud, hasSettings, lostWhileRanging } = line;
  const type = hasSettings ? Command.GetSettings : Command.GetStatus;
  const replyBytes = bytesOnLine(ReplyMessage.size + (await board.request(type)).length);
  const bursts = Math.ceil((LOAD_S * baud) / BITS_PER_SERIAL_BYTE / (BURST * replyBytes));
  let [lostFromBoard, lostToBoard] = [0, 0];
  for (let burst = 0; burst < bursts; burst++) lostFromBoard += await countLost(board, type, new Uint8Array(), BURST);
  // The board refuses a status command of this length, which shows that it came whole.
  const padding = Uint8Array.from({ length: MAX_PAYLOAD_BYTES }, (_, index) => index);
  for (let index = 0; index < LONGEST_COMMANDS; index++)
    lostToBoard += await countLost(board, Command.GetStatus, padding, 1);

  const messages = bursts * BURST;
  const figures = {
    baud,
    messages_from_board: messages,
    lost_from_board: lostFromBoard,
    messages_to_board: LONGEST_COMMANDS,
    lost_to_board: lostToBoard,
    lost_while_ranging: lostWhileRanging,
  };
  const on = findingsOn("serial", subject);
  const losses = [
    ...(lostFromBoard > 0 ? [`${lostFromBoard} of ${messages} messages from the board under full load`] : []),
    ...(lostToBoard > 0 ? [`${lostToBoard} of ${LONGEST_COMMANDS} long commands to the board`] : []),
    ...(lostWhileRanging > 0 ? [`${counted(lostWhileRanging, "message")} while the site was ranging`] : []),
  ];
  if (losses.length === 0)
    return on.pass(
      `it lost nothing of ${Math.round((messages * replyBytes) / 1000)} kB at a full ${baud} baud`,
      figures,
    );
  const slower = Math.max(...BAUD_RATES.filter((rate) => rate < baud));
  const lower = slower > 0 ? `; or set ranging.baud to ${slower}, and configure the boards again` : "";
  const remedy = `use a short cable with no hub, close other programs that read the port, and update the ST-LINK's firmware${lower}`;
  return on.fail(`at ${baud} baud it lost ${losses.join(", and ")}`, remedy, figures);
}
