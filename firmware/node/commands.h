// Answers the host's commands.
#pragma once
#include "link/wire.h"

// Sends the Reply, or leaves that to the relay. True if the board is to restart once that has left.
bool commands_execute(const WireMessage *command);
