// The self-tests of `uwbloc check`. Each keeps all its state in its frame.
#pragma once
#include <stddef.h>

#include "node/requests.h"

// Both take any request, and do nothing unless it is their own kind of Probe, to this node.
// Writes patterns to the radio and reads them back, which takes about 20 ms.
void probe_spi(const Request *request, size_t length, Answer *answer);
// Adds this node's stamps to the Rally in `input`, and sends it on.
void probe_rally(const Request *request, const CoreInput *input);
