// One update, from the Offer through the trial to its end, and which core and settings follow from that. A trial is
// known only in RAM, so whatever restarts the board ends it.
#pragma once
#include "layout.h"
#include "storage/cores.h"

// `distrusts_stored_core`: the board has crashed or hung, and that core may be why.
void update_start(bool distrusts_stored_core);

// The caller has authenticated these two.
Verdict update_offer(const OfferRequest *offer);
Verdict update_settle(const SettleRequest *settle);
void update_take_chunk(const ChunkRequest *chunk, const uint8_t *bytes, size_t length);
// Fills in what it knows.
void update_describe(StateAnswer *state);

// Call whenever the node is not hushed. True if it is to start afresh, on the settings and core given below.
bool update_resume(void);
// Until then, no core may be run or loaded: its memory holds what is being received.
bool update_holds_core(void);
void update_count_down(uint32_t elapsed_ms);
// False if that ended a trial, so that the node itself is as sound as before.
bool update_note_fault(CoreFault fault);

CoreSource update_core_source(void);
Record update_core(Family family);
// NULL unless they are on trial.
const Settings *update_trial_settings(void);
