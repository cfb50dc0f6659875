#pragma once
#include "layout.h"

// Every part of the firmware counts its own losses here, and the Status message carries them to the host.
extern BoardCounters counters;
