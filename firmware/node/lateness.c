#include "node/lateness.h"

#include "board/counters.h"
#include "board/timer.h"
#include "dw1000/radio.h"
#include "dw1000/slack.h"
#include "link/serial.h"
#include "node/hush.h"
#include "node/node.h"

// A notice may spoil one range. It takes less air time than the frames that it reports, which never left.
#define REST_US US_PER_S
// Boards that start together also fail together, so each waits for a random part of this.
#define SPREAD_US (200 * US_PER_MS)

static enum { WATCHING, ABOUT_TO_TELL, RESTING } state;
static uint32_t told_late_sends, due_us;

static void tell(void) {
  told_late_sends = counters.late_sends;
  const LateNotice notice = {
      .header = {.control = FRAME_CONTROL,
                 .pan_id = node.settings.pan_id,
                 .destination = BROADCAST_ID,
                 .source = node.settings.id,
                 .kind = MANAGE_KIND_LATE,
                 .node = node.address},
      .late = {.id = node.settings.id, .least_slack_us = slack_least_us(), .late_sends = counters.late_sends},
  };
  radio_send_soon(&notice, sizeof notice, 0);
}

void lateness_poll(void) {
  if (state == WATCHING) {
    if (counters.late_sends - told_late_sends < TELLING_LATE_SENDS) return;
    state = ABOUT_TO_TELL;
    due_us = timer_now_us() + node.address * (2 * counters.late_sends + 1) % SPREAD_US;
  }
  if (!timer_is_due(due_us)) return;
  if (state == RESTING) {
    state = WATCHING;
  } else if (node.is_on_air && !hush_is_on() && !radio_is_sending() && radio_is_quiet()) {
    tell();
    state = RESTING;
    due_us = timer_now_us() + REST_US;
  }
}

void lateness_receive(const uint8_t *frame, size_t length) {
  const LateNotice *notice = (const LateNotice *)frame;
  if (length < sizeof *notice || notice->header.pan_id != node.settings.pan_id) return;
  if (node.settings.reports_over_usb) serial_send(MESSAGE_TYPE_LATE, &notice->late, sizeof notice->late);
}
