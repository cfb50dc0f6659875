/** Far above real use. They make a wrong file fail at once, before it fills the memory. */
export const MAX_LINE_BYTES = 65_536;
export const MAX_LINES_ABOVE_HEADER = 1000;
export const MAX_CHARACTERS_ABOVE_HEADER = 100_000;
export const MAX_ID_LENGTH = 256;
/** For tags and for anchors, each. */
export const MAX_IDS = 10_000;
/** A workbook is read whole. */
export const MAX_WORKBOOK_BYTES = 50_000_000;
export const MAX_YAML_LENGTH = 4_000_000;
