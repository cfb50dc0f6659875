/** The tracker's velocity is off by about this on recorded flights. A fix does not carry its own figure. */
export const VELOCITY_SIGMA_M_PER_S = 0.3;
