// Brings the DW1000 from any state to idle, checks its wiring, and reads its sensors.
#pragma once
#include <stdbool.h>

#include "dw1000/tuning.h"

void chip_connect_pins(void);
// Takes about 20 ms. `crystal_trim` is 1 to 31, or 0 for the factory's.
RadioState chip_start(uint8_t crystal_trim);
// What the id register last read.
uint32_t chip_device_id(void);

// The rest need a chip that has started.
void chip_tune(const Tuning *tuning);
// False after a loose wire or a dip in the supply.
bool chip_is_as_left(void);

typedef struct {
  float temperature_c, supply_v;
} Sensors;
// The manual asks for 2.5 us, but Decawave's driver waits 1 ms when SPI is fast. Our clock may be 1 % fast.
#define CONVERSION_US 1020
void chip_start_sensors(void);
// Call at least CONVERSION_US after that.
Sensors chip_read_sensors(void);
