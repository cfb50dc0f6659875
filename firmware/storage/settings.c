#include "storage/settings.h"

#include <string.h>

#include "dw1000/tuning.h"
#include "runtime/core.h"
#include "storage/records.h"

static bool is_schedule_valid(const Schedule *schedule, uint32_t anchor_count) {
  return schedule->cycle_uus > 0 && schedule->response_spacing_uus > 0 && schedule->slot < MAX_TAGS &&
         schedule->anchors_per_poll > 0 && schedule->anchors_per_round <= MAX_ANCHORS_PER_ROUND &&
         schedule->anchors_per_round >= schedule->anchors_per_poll && schedule->anchors_per_round <= anchor_count &&
         schedule->anchors_per_round % schedule->anchors_per_poll == 0;
}

static bool are_beats_valid(const Settings *settings) {
  return settings->schedule.cycle_uus >= settings->beats.beat_uus && settings->beats.turn < settings->beats.turns;
}

// In the later families, nodes send in turn.
static bool are_turns_valid(const Settings *settings) {
  const Schedule *schedule = &settings->schedule;
  const uint32_t turns = settings->beats.turns;
  return settings->family > FAMILY_TDOA && settings->family < core_built_in_count && settings->beats.beat_uus == 0 &&
         schedule->slot < turns && turns <= MAX_ANCHORS && schedule->slot_uus > 0 &&
         schedule->slot_uus <= schedule->cycle_uus / turns;
}

static bool is_timing_valid(const Settings *settings) {
  if (settings->family != 0) return are_turns_valid(settings);
  if (settings->beats.beat_uus > 0) return are_beats_valid(settings);
  return is_schedule_valid(&settings->schedule, settings->anchor_count);
}

Family settings_family(const Settings *settings) {
  return settings->beats.beat_uus > 0 ? FAMILY_TDOA : (Family)settings->family;
}

static bool is_baud_valid(uint32_t baud) {
  return baud == DEFAULT_BAUD || baud == FAST_BAUD || baud == SLOW_BAUD || baud == SLOWEST_BAUD;
}

static bool are_valid(const Settings *settings) {
  return settings->role > ROLE_UNCONFIGURED && settings->role <= ROLE_LISTENER && settings->id != BROADCAST_ID &&
         is_baud_valid(settings->baud) && tuning_exists(&settings->radio) &&
         settings->bias_row_count <= MAX_BIAS_ROWS && settings->anchor_count <= MAX_ANCHORS &&
         is_timing_valid(settings);
}

CommandResult settings_check(const uint8_t *stored, size_t length) {
  const StoredSettings *content = (const StoredSettings *)stored;
  if (length < sizeof content->version) return COMMAND_RESULT_BAD_LENGTH;
  if (content->version != SETTINGS_VERSION) return COMMAND_RESULT_OTHER_VERSION;
  if (length != sizeof *content) return COMMAND_RESULT_BAD_LENGTH;
  return are_valid(&content->settings) ? COMMAND_RESULT_DONE : COMMAND_RESULT_INVALID_SETTINGS;
}

CommandResult settings_store(const uint8_t *stored, size_t length) {
  CommandResult result = settings_check(stored, length);
  if (result != COMMAND_RESULT_DONE) return result;
  return records_write(RECORD_SETTINGS, stored, length) ? COMMAND_RESULT_DONE : COMMAND_RESULT_FLASH_FAILED;
}

SettingsState settings_load(Settings *settings) {
  Record record = records_find(RECORD_SETTINGS);
  if (!record.data) return SETTINGS_STATE_NONE;
  if (settings_check(record.data, record.length) != COMMAND_RESULT_DONE) return SETTINGS_STATE_OTHER_VERSION;
  memcpy(settings, record.data + offsetof(StoredSettings, settings), sizeof *settings);
  return SETTINGS_STATE_LOADED;
}
