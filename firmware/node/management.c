#include "node/management.h"

#include "dw1000/radio.h"
#include "node/hush.h"
#include "node/lateness.h"
#include "node/node.h"
#include "node/probe.h"
#include "node/relay.h"
#include "update/update.h"

void management_obey(const Request *request, size_t length, bool is_trusted, Answer *answer) {
  request_answer(request, length, is_trusted, answer);
  probe_spi(request, length, answer);
  // Only now, as writing flash may have taken seconds.
  hush_for_request(request);
}

void management_receive(const CoreInput *input) {
  const size_t length = input->reception.length;
  const Request *request = request_in(input->frame, length);
  if (((const ManageHeader *)input->frame)->kind == MANAGE_KIND_LATE) {
    lateness_receive(input->frame, length);
  } else if (!request) {
    relay_receive(input->frame, length);
  } else if (request->header.pan_id == node.settings.pan_id) {
    Answer answer;
    management_obey(request, length, false, &answer);
    if (answer.length > 0) radio_send_soon(&answer.header, answer.length, answer.delay_uus);
    probe_rally(request, input);
  }
}

bool management_poll(void) {
  if (relay_poll()) return false;
  lateness_poll();
  if (hush_end_if_due()) relay_tune_back();
  if (hush_is_on() || !update_resume()) return false;
  node_load_settings();
  return true;
}

uint32_t management_deadline_us(uint32_t other_us) { return hush_deadline_us(relay_deadline_us(other_us)); }
