#include "board/panel.h"

#include "board/pins.h"
#include "board/timer.h"

// Time for the weak pull-ups to charge an open switch and its wires.
#define SETTLE_US 100

Switches panel_start(void) {
  gpio_make_output(PIN_TRAFFIC_LED, false);
  gpio_make_output(PIN_FAULT_LED, false);
  gpio_make_input(PIN_LISTENER_SWITCH, PULL_UP);
  gpio_make_input(PIN_REPORT_SWITCH, PULL_UP);
  timer_wait_us(SETTLE_US);
  return (Switches){.listener = !gpio_read(PIN_LISTENER_SWITCH), .report = !gpio_read(PIN_REPORT_SWITCH)};
}

void panel_show(bool traffic, bool fault) {
  gpio_write(PIN_TRAFFIC_LED, traffic);
  gpio_write(PIN_FAULT_LED, fault);
}
