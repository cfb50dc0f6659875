#include "node/node.h"

#include <string.h>

#include "board/clock.h"
#include "board/counters.h"
#include "board/system.h"

Node node;
BoardCounters counters;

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
  };
  memcpy(status.chip_id, node.chip_id, CHIP_ID_BYTES);
  return status;
}
