#include "node/hush.h"

#include "board/timer.h"
#include "dw1000/radio.h"
#include "node/node.h"
#include "node/ranging.h"

static bool is_hushed;
static uint32_t end_us;

void hush_for(uint32_t duration_ms) {
  is_hushed = true;
  end_us = timer_now_us() + (duration_ms < MAX_HUSH_MS ? duration_ms : MAX_HUSH_MS) * US_PER_MS;
  ranging_mute(true);
}

void hush_for_request(const Request *request) {
  if (request->hush_ms > 0) node.hush_requests++;
  hush_for(request->hush_ms);
}

bool hush_is_on(void) { return is_hushed; }

bool hush_end_if_due(void) {
  // An answer that is on its way must leave first.
  if (!is_hushed || !timer_is_due(end_us) || (node.is_on_air && radio_is_sending())) return false;
  is_hushed = false;
  ranging_mute(false);
  return true;
}

uint32_t hush_deadline_us(uint32_t other_us) {
  return is_hushed && !timer_is_due(end_us) ? timer_earlier(end_us, other_us) : other_us;
}
