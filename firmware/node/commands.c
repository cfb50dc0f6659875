#include "node/commands.h"

#include "link/serial.h"
#include "node/management.h"
#include "node/node.h"
#include "node/ranging.h"
#include "node/relay.h"
#include "storage/key.h"
#include "storage/records.h"
#include "storage/settings.h"

typedef struct {
  const void *data;
  size_t length;
  union {
    StatusMessage status;
    Answer answer;
  };
} Reply;

static CommandResult answer_with(Reply *reply, const void *data, size_t length) {
  if (length > MAX_REPLY_BYTES) return COMMAND_RESULT_BAD_LENGTH;
  reply->data = data;
  reply->length = length;
  return COMMAND_RESULT_DONE;
}

static CommandResult get_status(Reply *reply) {
  reply->status = node_status();
  return answer_with(reply, &reply->status, sizeof reply->status);
}

static CommandResult get_settings(Reply *reply) {
  Record record = records_find(RECORD_SETTINGS);
  return record.data ? answer_with(reply, record.data, record.length) : COMMAND_RESULT_NO_SETTINGS;
}

static CommandResult pass_to_core(const WireMessage *command) {
  if (command->length > MAX_FRAME_BYTES) return COMMAND_RESULT_BAD_LENGTH;
  if (!ranging_is_running()) return COMMAND_RESULT_NOT_RANGING;
  ranging_command(command->payload, command->length);
  return COMMAND_RESULT_DONE;
}

static CommandResult manage(const WireMessage *command, Reply *reply) {
  const Request *request = request_in(command->payload, command->length);
  if (!request) return COMMAND_RESULT_BAD_LENGTH;
  management_obey(request, command->length, true, &reply->answer);
  return answer_with(reply, &reply->answer.header, reply->answer.length);
}

static CommandResult carry_out(const WireMessage *command, Reply *reply) {
  if (command->header.version != WIRE_VERSION) return COMMAND_RESULT_OTHER_VERSION;
  switch (command->header.type) {
    case COMMAND_GET_STATUS:
      return command->length == 0 ? get_status(reply) : COMMAND_RESULT_BAD_LENGTH;
    case COMMAND_GET_SETTINGS:
      return command->length == 0 ? get_settings(reply) : COMMAND_RESULT_BAD_LENGTH;
    case COMMAND_SET_SETTINGS:
      return settings_store(command->payload, command->length);
    case COMMAND_TO_CORE:
      return pass_to_core(command);
    case COMMAND_SET_KEY:
      return key_store(command->payload, command->length);
    case COMMAND_MANAGE:
      return manage(command, reply);
    case COMMAND_TO_AIR:
      return node.is_on_air ? relay_begin(command) : COMMAND_RESULT_NOT_RANGING;
    default:
      return COMMAND_RESULT_UNKNOWN_COMMAND;
  }
}

bool commands_execute(const WireMessage *command) {
  // A line that echoes would otherwise have the board answer its own answers for ever.
  if (command->header.type < COMMAND_GET_STATUS) return false;
  Reply reply = {.length = 0};
  CommandResult result = carry_out(command, &reply);
  bool is_relayed = command->header.type == COMMAND_TO_AIR && result == COMMAND_RESULT_DONE;
  if (!is_relayed) serial_reply(command->header, result, reply.data, reply.length);
  return command->header.type == COMMAND_SET_SETTINGS && result == COMMAND_RESULT_DONE;
}
