// What the node knows about itself.
#pragma once
#include "board/panel.h"
#include "dw1000/chip.h"
#include "layout.h"

typedef struct {
  // As stored, with the switches applied. The role is ROLE_UNCONFIGURED unless they are loaded.
  Settings settings;
  SettingsState settings_state;
  RadioState radio_state;
  // Its radio is tuned and served, whether or not a core runs.
  bool is_on_air;
  CoreFault core_fault;
  // Of the core that was last loaded.
  uint32_t core_crc;
  // What a host calls it by.
  uint32_t address;
  Switches switches;
  uint32_t uptime_s;
  uint16_t hush_requests;
  Sensors sensors;
  uint8_t chip_id[CHIP_ID_BYTES];
} Node;

extern Node node;

// Takes the settings that are on trial, or else the stored ones.
void node_load_settings(void);
// Whether it has all that it needs to use its radio, apart from the radio.
bool node_belongs_on_air(void);
StatusMessage node_status(void);
