#pragma once
#include "layout.h"

// Runs the processor at 84 MHz from the ST-LINK's clock or else the internal one, and starts the timer.
// If the PLL does not lock either way, the processor stays at 16 MHz.
void clock_start(void);
ClockSource clock_source(void);
uint32_t clock_apb1_hz(void);
