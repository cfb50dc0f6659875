#include "board/counters.h"

BoardCounters counters;
