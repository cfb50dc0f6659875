#include "node/management.h"

#include "board/timer.h"
#include "dw1000/radio.h"
#include "node/node.h"
#include "node/ranging.h"
#include "node/relay.h"
#include "update/update.h"

// For loading the longest frame, powering up, and the longest SFD. A preamble symbol lasts just under a uus.
#define SEND_LEAD_UUS 350

static bool is_hushed;
static uint32_t hush_end_us;

void management_hush(uint32_t duration_ms) {
  is_hushed = true;
  hush_end_us = timer_now_us() + (duration_ms < MAX_HUSH_MS ? duration_ms : MAX_HUSH_MS) * US_PER_MS;
  ranging_mute(true);
}

void management_obey(const Request *request, size_t length, bool is_trusted, Answer *answer) {
  request_answer(request, length, is_trusted, answer);
  // Only now, as writing flash may have taken seconds.
  management_hush(request->hush_ms);
}

void management_send(const RadioSettings *mode, const void *frame, size_t length, uint32_t delay_uus) {
  uint32_t ahead_uus = SEND_LEAD_UUS + mode->preamble_symbols + delay_uus;
  radio_send(frame, length, radio_now_ticks() + ((int64_t)ahead_uus << UUS_SHIFT));
}

void management_receive(const CoreInput *input) {
  const size_t length = input->reception.length;
  const Request *request = request_in(input->frame, length);
  if (!request) {
    relay_receive(input->frame, length);
  } else if (request->header.pan_id == node.settings.pan_id) {
    Answer answer;
    management_obey(request, length, false, &answer);
    if (answer.length > 0) management_send(&node.settings.radio, &answer.header, answer.length, answer.delay_uus);
  }
}

bool management_poll(void) {
  if (relay_poll()) return false;
  if (is_hushed) {
    // An answer that is on its way must leave first.
    if (!timer_is_due(hush_end_us) || (node.is_on_air && radio_is_sending())) return false;
    is_hushed = false;
    relay_tune_back();
    ranging_mute(false);
  }
  if (!update_resume()) return false;
  node_load_settings();
  return true;
}

uint32_t management_deadline_us(uint32_t other_us) {
  other_us = relay_deadline_us(other_us);
  return is_hushed && !timer_is_due(hush_end_us) ? timer_earlier(hush_end_us, other_us) : other_us;
}
