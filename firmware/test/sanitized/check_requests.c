// Updates by radio, with a damaged copy before every request.
#include <stdlib.h>
#include <string.h>

#include "node/node.h"
#include "node/requests.h"
#include "storage/key.h"
#include "test/sanitized/harness.h"
#include "update/sha256.h"
#include "update/update.h"

#define ROUNDS 300
// Three of these fit the fake flash's small sectors.
#define LONGEST_MODULE_BYTES 1000

static uint8_t key[DIGEST_BYTES];

static Answer receive(const void *bytes, size_t length) {
  Answer answer = {.length = 0};
  uint8_t *frame = exact_copy(bytes, length);
  const Request *request = request_in(frame, length);
  if (request) request_answer(request, length, false, &answer);
  free(frame);
  CHECK(answer.length <= MAX_FRAME_BYTES);
  return answer;
}

static Request head(ManageKind kind) {
  return (Request){.header = {.control = FRAME_CONTROL, .kind = (uint8_t)kind, .node = node.address}};
}

// The last of its bytes are for the HMAC.
static StateAnswer send_signed(void *request, size_t length, UpdatePhase phase_before) {
  hmac_sha256(key, sizeof key, request, length - DIGEST_BYTES, (uint8_t *)request + length - DIGEST_BYTES);
  uint8_t damaged[MAX_FRAME_BYTES] = {0};
  memcpy(damaged, request, length);
  damaged[random_below((uint32_t)length)] ^= (uint8_t)(1 << random_below(8));
  Answer answer = receive(damaged, random_below(4) ? length : 1 + random_below(MAX_FRAME_BYTES));
  if (answer.length == sizeof answer.state && answer.state.verdict == VERDICT_WRONG_KEY) tally("refused");
  StateAnswer state = {0};
  update_describe(&state);
  CHECK(state.phase == phase_before);
  return receive(request, length).state;
}

static void send_chunks(const uint8_t *module, const OfferRequest *offer) {
  struct __attribute__((packed)) {
    ChunkRequest chunk;
    uint8_t bytes[MAX_FRAME_BYTES - sizeof(ChunkRequest)];
  } frame = {
      .chunk = {.request = head(MANAGE_KIND_CHUNK), .mark = (uint16_t)(offer->digest[0] | offer->digest[1] << 8)}};
  for (size_t at = 0; at < offer->length; at += CHUNK_BYTES) {
    frame.chunk.index = (uint8_t)(offer->length / CHUNK_BYTES + 1 + random_below(200));
    receive(&frame, sizeof frame.chunk + CHUNK_BYTES);
    size_t length = offer->length - at < CHUNK_BYTES ? offer->length - at : CHUNK_BYTES;
    frame.chunk.index = (uint8_t)(at / CHUNK_BYTES);
    receive(&frame, sizeof frame.chunk + length + 1);
    memcpy(frame.bytes, module + at, length);
    receive(&frame, sizeof frame.chunk + length);
  }
}

void check_requests(void) {
  records_open();
  random_fill(key, sizeof key);
  CHECK(key_store(key, sizeof key) == COMMAND_RESULT_DONE);
  for (uint32_t counter = 1; counter <= ROUNDS; counter++) {
    uint8_t module[LONGEST_MODULE_BYTES];
    random_fill(module, sizeof module);
    OfferRequest offer = {
        .ask = {head(MANAGE_KIND_OFFER), 0}, .counter = counter, .length = (uint16_t)(1 + random_below(sizeof module))};
    sha256(module, offer.length, offer.digest);
    CHECK(send_signed(&offer, sizeof offer, UPDATE_PHASE_IDLE).phase == UPDATE_PHASE_RECEIVING);
    send_chunks(module, &offer);
    CHECK(update_resume());
    SettleRequest settle = {.ask = {head(MANAGE_KIND_SETTLE), 0}, .counter = counter, .keeps = true};
    memcpy(settle.digest, offer.digest, DIGEST_BYTES);
    CHECK(send_signed(&settle, sizeof settle, UPDATE_PHASE_ON_TRIAL).outcome == UPDATE_OUTCOME_KEPT);

    records_open();
    update_start(false);
    CHECK(receive(&offer, sizeof offer).state.verdict == VERDICT_REPLAYED);
    const Record core = update_core(FAMILY_TWO_WAY);
    CHECK(core.length == offer.length && memcmp(core.data, module, offer.length) == 0);
    tally("kept");
  }
}
