#include "node/requests.h"

#include <string.h>

#include "link/crc32.h"
#include "node/node.h"
#include "node/ranging.h"
#include "storage/key.h"
#include "update/sha256.h"
#include "update/update.h"

_Static_assert(sizeof(AboutAnswer) <= MAX_FRAME_BYTES && sizeof(StateAnswer) <= MAX_FRAME_BYTES, "answers are frames");

// Odd, and near 2³² over the golden ratio, so that a product's high bits depend on all the others.
#define SCRAMBLE 0x9E3779B1u

static uint32_t answered_roll;
// An Offer over USB does not move the counter, so an old Settle would still match it.
static bool is_offer_by_radio;

const Request *request_in(const uint8_t *frame, size_t length) {
  const ManageHeader *header = management_header(frame, length);
  return header && header->kind < MANAGE_KIND_HERE && length >= sizeof(Request) ? (const Request *)frame : NULL;
}

void request_begin_answer(const Request *request, ManageKind kind, size_t length, Answer *answer) {
  answer->header = request->header;
  answer->header.source = node.settings.id;
  answer->header.kind = (uint8_t)kind;
  answer->header.node = node.address;
  answer->length = length;
}

static void answer_call(const CallRequest *call, Answer *answer) {
  if (call->request.header.node != EVERY_ADDRESS) {
    answered_roll = call->roll;
    request_begin_answer(&call->request, MANAGE_KIND_ABOUT, sizeof answer->about, answer);
    answer->about.status = node_status();
  } else if (call->roll != answered_roll) {
    request_begin_answer(&call->request, MANAGE_KIND_HERE, sizeof answer->header, answer);
    uint32_t mixed = (node.address ^ call->request.header.round * SCRAMBLE) * SCRAMBLE;
    uint32_t chance = (mixed ^ mixed >> 15) * SCRAMBLE >> 16;
    answer->delay_uus = (chance * call->slots >> 16) * call->slot_uus;
  }
}

static Verdict authenticate(const void *request, size_t signed_length, const uint8_t *claimed_mac) {
  const uint8_t *key = key_find();
  if (!key) return VERDICT_NO_KEY;
  uint8_t mac[DIGEST_BYTES];
  hmac_sha256(key, DIGEST_BYTES, request, signed_length, mac);
  return digests_match(mac, claimed_mac) ? VERDICT_ACCEPTED : VERDICT_WRONG_KEY;
}

static Verdict take_offer(const OfferRequest *offer, bool is_trusted) {
  if (is_trusted) {
    is_offer_by_radio = false;
    return update_offer(offer);
  }
  Verdict verdict = authenticate(offer, offsetof(OfferRequest, mac), offer->mac);
  if (verdict != VERDICT_ACCEPTED) return verdict;
  if (offer->counter != key_counter() + 1) return VERDICT_REPLAYED;
  if (!key_store_counter(offer->counter)) return VERDICT_FLASH_FAILED;
  is_offer_by_radio = true;
  return update_offer(offer);
}

static Verdict take_settle(const SettleRequest *settle, bool is_trusted) {
  if (is_trusted) return update_settle(settle);
  Verdict verdict = authenticate(settle, offsetof(SettleRequest, mac), settle->mac);
  if (verdict != VERDICT_ACCEPTED) return verdict;
  return settle->counter == key_counter() && is_offer_by_radio ? update_settle(settle) : VERDICT_REPLAYED;
}

static void answer_state(const AskRequest *ask, Verdict verdict, Answer *answer) {
  StateAnswer *state = &answer->state;
  const uint8_t *key = key_find();
  Record settings = records_find(RECORD_SETTINGS);
  request_begin_answer(&ask->request, MANAGE_KIND_STATE, sizeof *state, answer);
  state->nonce = ask->nonce;
  state->verdict = (uint8_t)verdict;
  state->has_key = key != NULL;
  state->core_spoke = ranging_core_spoke();
  state->counter = key_counter();
  // A core that has just failed its trial is still the one that was last loaded.
  state->core_crc = update_holds_core() ? 0 : node.core_crc;
  state->settings_crc = crc32(settings.data, settings.length);
  update_describe(state);
  if (key) hmac_sha256(key, DIGEST_BYTES, state, offsetof(StateAnswer, mac), state->mac);
}

void request_answer(const Request *request, size_t length, bool is_trusted, Answer *answer) {
  memset(answer, 0, sizeof *answer);
  const uint8_t kind = request->header.kind;
  const bool is_own = request->header.node == node.address;
  if (!is_own && request->header.node != EVERY_ADDRESS) return;
  if (kind == MANAGE_KIND_CALL && length == sizeof(CallRequest)) answer_call((const CallRequest *)request, answer);
  if (kind == MANAGE_KIND_CHUNK && length > sizeof(ChunkRequest)) {
    const ChunkRequest *chunk = (const ChunkRequest *)request;
    update_take_chunk(chunk, (const uint8_t *)(chunk + 1), length - sizeof *chunk);
  }
  if (!is_own) return;
  const AskRequest *ask = (const AskRequest *)request;
  if (kind == MANAGE_KIND_ASK && length == sizeof(AskRequest)) answer_state(ask, VERDICT_ACCEPTED, answer);
  if (kind == MANAGE_KIND_OFFER && length == sizeof(OfferRequest)) {
    answer_state(ask, take_offer((const OfferRequest *)request, is_trusted), answer);
  }
  if (kind == MANAGE_KIND_SETTLE && length == sizeof(SettleRequest)) {
    answer_state(ask, take_settle((const SettleRequest *)request, is_trusted), answer);
  }
}
