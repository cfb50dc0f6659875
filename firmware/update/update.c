#include "update/update.h"

#include <string.h>

#include "runtime/arena.h"
#include "storage/settings.h"
#include "update/sha256.h"

// One fault may be chance. A core that keeps having them is worse than the built-in one.
#define MAX_FAULTS_OF_STORED_CORE 3

static struct {
  UpdatePhase phase;
  UpdateOutcome outcome;
  CoreFault fault;
  OfferRequest offer;
  uint8_t chunks[CHUNK_MAP_BYTES];
  size_t missing_bytes;
  uint8_t *bytes;
  CorePlace place;
  StoredSettings settings;
  uint32_t trial_ms;
  bool holds_core;
} update;
static unsigned stored_core_faults;
// It is then passed over, but only for as long as the settings last.
static bool stored_core_lacks_scheme;

static bool is_on_trial(Parcel parcel) {
  return update.phase == UPDATE_PHASE_ON_TRIAL && update.offer.parcel == parcel;
}

static uint16_t mark(void) { return (uint16_t)(update.offer.digest[0] | update.offer.digest[1] << 8); }

static void hold_core(void) { update.holds_core = true; }

static void end(UpdateOutcome outcome) {
  update.phase = UPDATE_PHASE_IDLE;
  update.outcome = outcome;
}

void update_start(bool distrusts_stored_core) {
  memset(&update, 0, sizeof update);
  stored_core_lacks_scheme = false;
  stored_core_faults = distrusts_stored_core ? MAX_FAULTS_OF_STORED_CORE : 0;
}

Verdict update_offer(const OfferRequest *offer) {
  if (offer->parcel > PARCEL_SETTINGS || offer->length == 0 || offer->length > MAX_MODULE_BYTES)
    return VERDICT_BAD_OFFER;
  memset(&update, 0, sizeof update);
  hold_core();
  update.phase = UPDATE_PHASE_RECEIVING;
  update.offer = *offer;
  update.missing_bytes = offer->length;
  update.bytes = arena_lend();
  return VERDICT_ACCEPTED;
}

// UPDATE_OUTCOME_NONE if the parcel is ready for its trial.
static UpdateOutcome unpack(void) {
  uint8_t digest[DIGEST_BYTES];
  sha256(update.bytes, update.offer.length, digest);
  if (!digests_match(digest, update.offer.digest)) return UPDATE_OUTCOME_ALTERED;
  if (update.offer.parcel == PARCEL_CORE) {
    return cores_store(update.bytes, update.offer.length, &update.place) ? UPDATE_OUTCOME_NONE
                                                                         : UPDATE_OUTCOME_FLASH_FAILED;
  }
  if (settings_check(update.bytes, update.offer.length) != COMMAND_RESULT_DONE) return UPDATE_OUTCOME_INVALID_SETTINGS;
  memcpy(&update.settings, update.bytes, sizeof update.settings);
  return UPDATE_OUTCOME_NONE;
}

void update_take_chunk(const ChunkRequest *chunk, const uint8_t *bytes, size_t length) {
  size_t at = (size_t)chunk->index * CHUNK_BYTES;
  if (update.phase != UPDATE_PHASE_RECEIVING || chunk->mark != mark() || at >= update.offer.length) return;
  size_t left = update.offer.length - at;
  uint8_t bit = (uint8_t)(1 << chunk->index % 8);
  if (length != (left < CHUNK_BYTES ? left : CHUNK_BYTES) || update.chunks[chunk->index / 8] & bit) return;
  memcpy(update.bytes + at, bytes, length);
  update.chunks[chunk->index / 8] |= bit;
  update.missing_bytes -= length;
  if (update.missing_bytes > 0) return;
  update.outcome = unpack();
  update.phase = update.outcome == UPDATE_OUTCOME_NONE ? UPDATE_PHASE_READY : UPDATE_PHASE_IDLE;
}

static bool keep(void) {
  if (update.offer.parcel == PARCEL_SETTINGS) {
    return settings_store((const uint8_t *)&update.settings, sizeof update.settings) == COMMAND_RESULT_DONE;
  }
  if (!cores_choose(update.place)) return false;
  stored_core_faults = 0;
  return true;
}

Verdict update_settle(const SettleRequest *settle) {
  bool is_open = settle->keeps ? update.phase == UPDATE_PHASE_ON_TRIAL : update.phase != UPDATE_PHASE_IDLE;
  if (!is_open || !digests_match(settle->digest, update.offer.digest)) return VERDICT_NOT_ON_TRIAL;
  end(!settle->keeps ? UPDATE_OUTCOME_WITHDRAWN : keep() ? UPDATE_OUTCOME_KEPT : UPDATE_OUTCOME_FLASH_FAILED);
  if (update.outcome != UPDATE_OUTCOME_KEPT) hold_core();
  return VERDICT_ACCEPTED;
}

void update_describe(StateAnswer *state) {
  state->phase = update.phase;
  state->outcome = update.outcome;
  state->fault = update.fault;
  state->mark = mark();
  memcpy(state->chunks, update.chunks, sizeof update.chunks);
}

bool update_resume(void) {
  if (!update.holds_core) return false;
  update.holds_core = false;
  stored_core_lacks_scheme = false;
  if (update.phase == UPDATE_PHASE_RECEIVING) end(UPDATE_OUTCOME_INCOMPLETE);
  if (update.phase == UPDATE_PHASE_READY) {
    update.phase = UPDATE_PHASE_ON_TRIAL;
    update.trial_ms = update.offer.trial_s * 1000u;
  }
  return true;
}

bool update_holds_core(void) { return update.holds_core; }

void update_count_down(uint32_t elapsed_ms) {
  if (update.phase != UPDATE_PHASE_ON_TRIAL) return;
  if (update.trial_ms > elapsed_ms) {
    update.trial_ms -= elapsed_ms;
  } else {
    end(UPDATE_OUTCOME_UNCONFIRMED);
    hold_core();
  }
}

bool update_note_fault(CoreFault fault) {
  if (fault == CORE_FAULT_LACKS_SCHEME && update_core_source() == CORE_SOURCE_STORED) {
    stored_core_lacks_scheme = true;
    return true;
  }
  if (update.phase != UPDATE_PHASE_ON_TRIAL) {
    if (update_core_source() == CORE_SOURCE_STORED) stored_core_faults++;
    return true;
  }
  update.fault = fault;
  end(UPDATE_OUTCOME_FAULTED);
  hold_core();
  return false;
}

CoreSource update_core_source(void) {
  if (is_on_trial(PARCEL_CORE)) return CORE_SOURCE_ON_TRIAL;
  if (cores_chosen() == PLACE_BUILT_IN) return CORE_SOURCE_BUILT_IN;
  return stored_core_faults < MAX_FAULTS_OF_STORED_CORE && !stored_core_lacks_scheme ? CORE_SOURCE_STORED
                                                                                     : CORE_SOURCE_FELL_BACK;
}

Record update_core(Family family) {
  CoreSource source = update_core_source();
  if (source == CORE_SOURCE_ON_TRIAL) return cores_module(update.place, family);
  return cores_module(source == CORE_SOURCE_STORED ? cores_chosen() : PLACE_BUILT_IN, family);
}

const Settings *update_trial_settings(void) { return is_on_trial(PARCEL_SETTINGS) ? &update.settings.settings : NULL; }
