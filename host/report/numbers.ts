/** How a report writes its numbers. */
export const round = (value: number, decimals: number): number => Number(value.toFixed(decimals));

/** To a tenth of a millimetre, for plotting. */
export const toCm = (valueM: number): number => round(valueM * 100, 2);

export const centimetres = (valueM: number, decimals = 1): string => round(valueM * 100, decimals).toFixed(decimals);

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
