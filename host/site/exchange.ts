/** The timing of one exchange of Poll, Responses and Final, from the radio mode and the boards' processing times. */
import { Echo, Final, Poll, RangeReport, Response } from "../base/layout/index.js";
import { afterMarkerS, airTimeS, beforeMarkerS, type RadioMode, RECEIVER_START_S } from "../base/radio/mode.js";
import { type Processing, toUus } from "./processing.js";

export interface ExchangeShape {
  mode: RadioMode;
  processing: Processing;
  anchorsPerPoll: number;
  /** How many anchors the tag chooses among; zero if it uses all. */
  anchorsToChooseFrom: number;
  singleSided: boolean;
  /** Whether each anchor sends its report in a frame of its own after the Final, and not in its next Response. */
  separateReports: boolean;
}

/** The times are those of the Schedule layout. */
export interface Exchange {
  firstResponseUus: number;
  responseSpacingUus: number;
  finalUus: number;
  firstReportUus: number;
  exchangeUus: number;
  leadUus: number;
  /** The air time of each frame that the tag sends, and of each that one anchor sends. */
  tagFramesS: number[];
  anchorFramesS: number[];
}

const REPORT_BYTES = Response.size + RangeReport.size;

export function planExchange(shape: ExchangeShape): Exchange {
  const { mode, anchorsPerPoll: count, singleSided, separateReports } = shape;
  const { readOutS, loadS, answerS, rangeS, hearS, composeS, chooseS } = shape.processing;
  const pollBytes = Poll.size + count * (2 + (singleSided ? Echo.size : 0));
  const finalBytes = Final.size + count * Echo.size;
  const responseBytes = separateReports ? Response.size : REPORT_BYTES;

  const markerToReadS = (bytes: number): number => afterMarkerS(mode, bytes) + readOutS(bytes);
  const coreToMarkerS = (bytes: number): number => loadS(bytes) + beforeMarkerS(mode);
  // A receiver is deaf until it has read a frame out, but works on that frame while the next comes in.
  const spacingS = Math.max(
    markerToReadS(REPORT_BYTES) + RECEIVER_START_S + beforeMarkerS(mode),
    readOutS(REPORT_BYTES) + hearS,
  );
  const choiceS = shape.anchorsToChooseFrom > 0 ? chooseS(shape.anchorsToChooseFrom) : 0;
  const leadUus = toUus(composeS(count) + Math.max(choiceS + coreToMarkerS(pollBytes), coreToMarkerS(finalBytes)));
  const responseSpacingUus = toUus(spacingS);
  /** From the first anchor's frame until a tag that heard the last one can have a frame of its own out. */
  const anchorsTurnUus = (bytes: number): number =>
    (count - 1) * responseSpacingUus + toUus(markerToReadS(bytes) + hearS) + leadUus;

  const firstResponseUus = toUus(
    markerToReadS(pollBytes) + answerS(count) + (singleSided ? rangeS : 0) + coreToMarkerS(responseBytes),
  );
  const finalUus = firstResponseUus + anchorsTurnUus(responseBytes);
  const finalReadUus = finalUus + toUus(markerToReadS(finalBytes));
  const firstReportUus = separateReports ? finalReadUus + toUus(rangeS + coreToMarkerS(REPORT_BYTES)) : 0;
  let exchangeUus = finalReadUus + Math.max(toUus(rangeS), toUus(hearS) + leadUus);
  if (separateReports) exchangeUus = firstReportUus + anchorsTurnUus(REPORT_BYTES);
  // With no Final to send, the tag still wakes once to close the exchange.
  if (singleSided) exchangeUus = finalUus + toUus(hearS);

  const airTimesS = (sizes: number[]): number[] => sizes.map((bytes) => airTimeS(mode, bytes));
  return {
    firstResponseUus,
    responseSpacingUus,
    finalUus,
    firstReportUus,
    exchangeUus,
    leadUus,
    tagFramesS: airTimesS(singleSided ? [pollBytes] : [pollBytes, finalBytes]),
    anchorFramesS: airTimesS(separateReports ? [responseBytes, REPORT_BYTES] : [responseBytes]),
  };
}
