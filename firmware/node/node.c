#include "node/node.h"

#include <string.h>

#include "board/clock.h"
#include "board/counters.h"
#include "board/system.h"
#include "dw1000/slack.h"
#include "storage/key.h"
#include "storage/settings.h"
#include "update/update.h"

Node node;

void node_load_settings(void) {
  const Switches switches = node.switches;
  node.settings = (Settings){.baud = DEFAULT_BAUD};
  bool ignores_flash = switches.listener && switches.report;
  node.settings_state = ignores_flash ? SETTINGS_STATE_NONE : settings_load(&node.settings);
  if (node.settings_state != SETTINGS_STATE_LOADED) return;
  if (update_trial_settings()) node.settings = *update_trial_settings();
  if (switches.listener) node.settings.role = ROLE_LISTENER;
  if (switches.listener || switches.report) node.settings.reports_over_usb = true;
}

bool node_belongs_on_air(void) {
  return node.settings.role != ROLE_UNCONFIGURED && clock_source() != CLOCK_SOURCE_BARE;
}

StatusMessage node_status(void) {
  StatusMessage status = {
      .firmware_version = FIRMWARE_VERSION,
      .id = node.settings.id,
      .role = node.settings.role,
      .settings_state = node.settings_state,
      .reports_over_usb = node.settings.reports_over_usb,
      .calibrated = node.settings.calibrated,
      .clock_source = clock_source(),
      .reset_cause = system_reset_cause(),
      .radio_state = node.radio_state,
      .core_fault = node.core_fault,
      .radio_device_id = chip_device_id(),
      .core_crc = node.core_crc,
      .uptime_s = node.uptime_s,
      .temperature_c = node.sensors.temperature_c,
      .supply_v = node.sensors.supply_v,
      .counters = counters,
      .core_source = update_core_source(),
      .has_key = key_find() != NULL,
      .least_slack_us = slack_least_us(),
      .hush_requests = node.hush_requests,
  };
  memcpy(status.chip_id, node.chip_id, CHIP_ID_BYTES);
  return status;
}
