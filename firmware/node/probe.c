#include "node/probe.h"

#include "dw1000/bus.h"
#include "dw1000/radio.h"
#include "node/node.h"

// Eight bytes that read back as written, and that only frame filtering uses, which is off.
#define EUI ADDRESS(0x01, 0x00)

static bool is_own_probe(const Request *request) {
  return request->header.kind == MANAGE_KIND_PROBE && request->header.node == node.address &&
         node.radio_state == RADIO_STATE_READY;
}

// Marsaglia's xorshift.
static uint32_t next_random(uint32_t *state) {
  *state ^= *state << 13;
  *state ^= *state >> 17;
  return *state ^= *state << 5;
}

void probe_spi(const Request *request, size_t length, Answer *answer) {
  if (length != sizeof(SpiProbe) || !is_own_probe(request)) return;
  uint32_t random = ((const SpiProbe *)request)->seed | 1;
  request_begin_answer(request, MANAGE_KIND_PROBED, sizeof answer->spi, answer);
  for (int pattern = 0; pattern < SPI_PROBE_PATTERNS; pattern++) {
    uint32_t written[2], read[2];
    written[0] = next_random(&random);
    written[1] = ~written[0];
    bus_write_bytes(EUI, written, sizeof written);
    bus_read_bytes(EUI, read, sizeof read);
    uint32_t wrong = (written[0] ^ read[0]) | (written[1] ^ read[1]);
    answer->spi.failures += wrong != 0;
    answer->spi.wrong_bits |= (uint8_t)(wrong | wrong >> 8 | wrong >> 16 | wrong >> 24);
  }
}

void probe_rally(const Request *request, const CoreInput *input) {
  if (input->reception.length != sizeof(Rally) || !is_own_probe(request)) return;
  Rally rally = *(const Rally *)request;
  if (rally.stroke >= RALLY_STROKES || rally.wait_uus > MAX_RALLY_WAIT_UUS) return;
  const int64_t at_ticks = (input->ticks + ((int64_t)rally.wait_uus << UUS_SHIFT)) >> SEND_STEP_BITS << SEND_STEP_BITS;
  rally.strokes[rally.stroke] = (Stroke){.heard_ticks = (uint32_t)input->ticks, .sent_ticks = (uint32_t)at_ticks};
  rally.delay_ticks[rally.stroke % 2] = node.settings.antenna_delay_ticks;
  rally.reception = input->reception;
  rally.request.header.source = node.settings.id;
  if (++rally.stroke == RALLY_STROKES) {
    rally.request.header.kind = MANAGE_KIND_PROBED;
    radio_send_soon(&rally, sizeof rally, 0);
    return;
  }
  rally.request.header.node = rally.partner;
  rally.partner = node.address;
  radio_send((const uint8_t *)&rally, sizeof rally, at_ticks);
}
