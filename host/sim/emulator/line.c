// The queues of bytes on the serial line.
#include <string.h>

#include "mcu.h"

void line_push(Line *line, double time_s, uint8_t value) {
  if (line->first > line->end / 2) {
    memmove(line->bytes, line->bytes + line->first, (line->end - line->first) * sizeof(LineByte));
    line->end -= line->first;
    line->first = 0;
  }
  line->bytes = grow_array(line->bytes, line->end, sizeof(LineByte));
  line->bytes[line->end++] = (LineByte){time_s, value};
}

void line_cut(Line *line, double time_s) {
  while (line->end > line->first && line->bytes[line->end - 1].time_s > time_s) line->end--;
}

// Takes up to `capacity` of the bytes that have reached the host by `time_s`, and returns how many.
EXPORT uint32_t mcu_serial_read(Mcu *mcu, double time_s, LineByte *bytes, uint32_t capacity) {
  Line *line = &mcu->to_host;
  uint32_t count = 0;
  usart_advance(mcu, time_s);
  while (count < capacity && line->first < line->end && line->bytes[line->first].time_s <= time_s)
    bytes[count++] = line->bytes[line->first++];
  return count;
}
