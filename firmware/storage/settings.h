// The node's settings, as a record in flash.
#pragma once
#include <stddef.h>

#include "layout.h"

// Whether these bytes are a StoredSettings that this firmware can run on.
CommandResult settings_check(const uint8_t *stored, size_t length);
// Checks them first. They take effect at the next start.
CommandResult settings_store(const uint8_t *stored, size_t length);
// Of valid settings, or of none.
Family settings_family(const Settings *settings);
// Leaves `settings` alone unless it returns SETTINGS_STATE_LOADED.
SettingsState settings_load(Settings *settings);
