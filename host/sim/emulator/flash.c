// The flash interface. The processor stalls throughout an operation, so it never sees BSY.
#include <string.h>

#include "mcu.h"

enum { ACR = 0x00, KEYR = 0x04, SR = 0x0C, CR = 0x10 };

#define PG BIT(0)
#define SER BIT(1)
#define MER BIT(2)
#define STRT BIT(16)
#define LOCK BIT(31)
#define FIRST_KEY 0x45670123u
#define SECOND_KEY 0xCDEF89ABu
#define PSIZE_WORD 2
#define PROGRAM_S 16e-6
#define KIB 1024u

typedef struct {
  uint32_t offset, bytes;
  double erase_s;
} Sector;

static const Sector SECTORS[] = {{0, 16 * KIB, 0.25},        {16 * KIB, 16 * KIB, 0.25}, {32 * KIB, 16 * KIB, 0.25},
                                 {48 * KIB, 16 * KIB, 0.25}, {64 * KIB, 64 * KIB, 0.55}, {128 * KIB, 128 * KIB, 1},
                                 {256 * KIB, 128 * KIB, 1},  {384 * KIB, 128 * KIB, 1}};

// Returns whether the operation ran to its end, with no reset or loss of power.
static bool operate(Mcu *mcu, uint32_t offset, double duration_s) {
  const bool is_cut = ++mcu->port.flash_operations == mcu->port.cut_at_flash_operation;
  if (offset < mcu->port.image_bytes) FAULT(mcu, "the program changed its own image, at 0x%08x", FLASH_BASE + offset);
  if (FIELD(mcu->flash.cr, 8, 2) != PSIZE_WORD) FAULT(mcu, "flash is modelled only with PSIZE at 32 bits");
  mcu_idle(mcu, REQUEST_WAIT, mcu_now_s(mcu) + (is_cut ? duration_s / 2 : duration_s));
  if (is_cut) mcu_end(mcu, REQUEST_POWER_CUT);
  return !mcu->cpu.is_stopping;
}

// One that is cut short leaves some words erased, some as they were, and some between.
static void erase(Mcu *mcu, const Sector *sector) {
  const bool is_whole = operate(mcu, sector->offset, sector->erase_s);
  if (mcu->cpu.fault[0]) return;
  const uint32_t progress = mcu_random(mcu);
  for (uint32_t at = sector->offset; at < sector->offset + sector->bytes; at += sizeof(uint32_t)) {
    uint32_t word;
    memcpy(&word, mcu->cpu.flash + at, sizeof word);
    if (is_whole || mcu_random(mcu) < progress)
      word = UINT32_MAX;
    else if (mcu_random(mcu) < progress)
      word |= mcu_random(mcu);
    memcpy(mcu->cpu.flash + at, &word, sizeof word);
  }
}

void flash_program(Mcu *mcu, uint32_t address, int bytes, uint32_t value) {
  const uint32_t offset = address - FLASH_BASE;
  uint32_t word;
  if (mcu->flash.cr & LOCK) FAULT(mcu, "flash was written while locked, at 0x%08x", address);
  if ((mcu->flash.cr & (PG | SER)) != PG) FAULT(mcu, "flash was written without PG alone set, at 0x%08x", address);
  if (bytes != sizeof word || address % sizeof word)
    FAULT(mcu, "flash was not written as an aligned word, at 0x%08x", address);
  if (mcu->cpu.is_stopping) return;
  memcpy(&word, mcu->cpu.flash + offset, sizeof word);
  if (word != UINT32_MAX) FAULT(mcu, "flash was written where it is not erased, at 0x%08x", address);
  word = operate(mcu, offset, PROGRAM_S) ? value : value | mcu_random(mcu);
  if (!mcu->cpu.fault[0]) memcpy(mcu->cpu.flash + offset, &word, sizeof word);
}

static void write_key(Mcu *mcu, uint32_t key) {
  Flash *flash = &mcu->flash;
  if (!(flash->cr & LOCK) || key != (flash->has_first_key ? SECOND_KEY : FIRST_KEY))
    FAULT(mcu, "a wrong sequence of keys has locked the flash until reset");
  if (flash->has_first_key) flash->cr &= ~LOCK;
  flash->has_first_key = !flash->has_first_key;
}

static void write_cr(Mcu *mcu, uint32_t value) {
  const uint32_t sector = FIELD(value, 3, 4);
  if (mcu->flash.cr & LOCK) {
    if (value & (PG | SER | MER | STRT)) FAULT(mcu, "FLASH_CR was written while locked");
    return;
  }
  mcu->flash.cr = value & ~STRT;
  if (!(value & STRT)) return;
  if ((value & (PG | SER | MER)) != SER || sector >= sizeof SECTORS / sizeof *SECTORS)
    FAULT(mcu, "FLASH_CR 0x%08x starts something other than the erase of one sector", value);
  else
    erase(mcu, &SECTORS[sector]);
}

static bool read_flash(Mcu *mcu, uint32_t offset, uint32_t *value) {
  // What would set an error flag in SR is a fault here.
  *value = offset == ACR ? mcu->flash.acr : offset == CR ? mcu->flash.cr : 0;
  return offset == ACR || offset == SR || offset == CR;
}

static bool write_flash(Mcu *mcu, uint32_t offset, uint32_t value) {
  switch (offset) {
    case ACR:
      mcu->flash.acr = value;
      rcc_check_limits(mcu);
      return true;
    case KEYR:
      write_key(mcu, value);
      return true;
    case SR:
      return true;
    case CR:
      write_cr(mcu, value);
      return true;
    default:
      return false;
  }
}

void flash_reset(Mcu *mcu) { mcu->flash = (Flash){.cr = LOCK}; }

const Peripheral FLASH_INTERFACE = {"FLASH", 0x40023C00, 0x400, BUS_NONE, 0, read_flash, write_flash, NULL};
