// RAM starts as seeded garbage. What still holds its garbage has never been written, which measures the use of RAM.
#include <string.h>

#include "mcu.h"

static uint32_t garbage_at(const Mcu *mcu, uint32_t offset) { return mix_bits(mcu->ram_seed + offset); }

// All of RAM but its longest untouched stretch, the gap between static data and the deepest stack.
EXPORT uint32_t mcu_peak_ram_bytes(Mcu *mcu) {
  if (!mcu->is_ram_seeded) return 0;
  uint32_t stretch = 0, longest = 0;
  for (uint32_t offset = 0; offset < RAM_BYTES; offset += sizeof(uint32_t)) {
    const uint32_t garbage = garbage_at(mcu, offset);
    stretch = memcmp(mcu->cpu.ram + offset, &garbage, sizeof garbage) ? 0 : stretch + sizeof garbage;
    if (stretch > longest) longest = stretch;
  }
  if (RAM_BYTES - longest > mcu->peak_ram_bytes) mcu->peak_ram_bytes = RAM_BYTES - longest;
  return mcu->peak_ram_bytes;
}

void ram_power_on(Mcu *mcu) {
  mcu_peak_ram_bytes(mcu);
  mcu->ram_seed = mcu_random(mcu);
  mcu->is_ram_seeded = true;
  for (uint32_t offset = 0; offset < RAM_BYTES; offset += sizeof(uint32_t)) {
    const uint32_t garbage = garbage_at(mcu, offset);
    memcpy(mcu->cpu.ram + offset, &garbage, sizeof garbage);
  }
}
