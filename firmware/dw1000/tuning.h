// The register values for each radio mode, from the User Manual (2.18 where editions differ). No I/O.
#pragma once
#include <stdbool.h>

#include "dw1000/registers.h"
#include "layout.h"

#define TUNING_WRITES 23

typedef struct {
  Address address;
  uint8_t length;
  uint32_t value;
} RegisterWrite;

typedef struct {
  RegisterWrite writes[TUNING_WRITES];
  // To be added to SYS_CFG.
  uint32_t system_config;
  // What the SFD adds to an RXPACC that has not saturated.
  uint16_t sfd_accumulation;
  // From the start of a frame to its RMARKER.
  uint32_t preamble_ticks;
  // From the RMARKER to the end of the longest frame.
  uint16_t longest_tail_us;
} Tuning;

bool tuning_exists(const RadioSettings *mode);
// The mode must exist.
Tuning tuning_for(const RadioSettings *mode);
