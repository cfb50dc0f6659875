// Joins the host's requests to the radio. It works with any core and with none, so no core can block an update.
#pragma once
#include "node/requests.h"

// For a frame that has a management_header.
void management_receive(const CoreInput *input);
// Hushes as the request says, and carries it out.
void management_obey(const Request *request, size_t length, bool is_trusted, Answer *answer);

// True if radio and core are to be started afresh.
bool management_poll(void);
// The earlier of `other_us` and the time at which management_poll has something to do.
uint32_t management_deadline_us(uint32_t other_us);
