// What the node knows about itself.
#pragma once
#include "dw1000/chip.h"
#include "layout.h"

typedef struct {
  // As stored, with the switches applied. The role is ROLE_UNCONFIGURED unless they are loaded.
  Settings settings;
  SettingsState settings_state;
  RadioState radio_state;
  CoreFault core_fault;
  uint32_t core_crc;
  uint32_t uptime_s;
  Sensors sensors;
  uint8_t chip_id[CHIP_ID_BYTES];
} Node;

extern Node node;

StatusMessage node_status(void);
