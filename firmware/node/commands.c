#include "node/commands.h"

#include <string.h>

#include "link/serial.h"
#include "node/node.h"
#include "node/ranging.h"
#include "storage/records.h"
#include "storage/settings.h"

typedef struct __attribute__((packed)) {
  ReplyMessage header;
  uint8_t data[MAX_PAYLOAD_BYTES - sizeof(ReplyMessage)];
  size_t data_length;
} Reply;

static CommandResult answer_with(Reply *reply, const void *data, size_t length) {
  if (length > sizeof reply->data) return COMMAND_RESULT_BAD_LENGTH;
  memcpy(reply->data, data, length);
  reply->data_length = length;
  return COMMAND_RESULT_DONE;
}

static CommandResult get_status(Reply *reply) {
  StatusMessage status = node_status();
  return answer_with(reply, &status, sizeof status);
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
    default:
      return COMMAND_RESULT_UNKNOWN_COMMAND;
  }
}

bool commands_execute(const WireMessage *command) {
  // A line that echoes would otherwise have the board answer its own answers for ever.
  if (command->header.type < COMMAND_GET_STATUS) return false;
  Reply reply;
  reply.data_length = 0;
  CommandResult result = carry_out(command, &reply);
  reply.header = (ReplyMessage){command->header.session, command->header.sequence, result};
  serial_send(MESSAGE_TYPE_REPLY, &reply, sizeof reply.header + reply.data_length);
  return command->header.type == COMMAND_SET_SETTINGS && result == COMMAND_RESULT_DONE;
}
