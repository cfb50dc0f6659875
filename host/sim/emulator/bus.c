// Routes the processor's reads and writes to the peripherals, and skips through loops that poll them.
#include "mcu.h"

#define PERIPHERAL_BASE 0x40000000u
#define PERIPHERAL_BYTES 0x80000u
#define CORE_BASE 0xE0000000u
#define CORE_BYTES 0x100000u
#define SYSTEM_MEMORY_BASE 0x1FFF7000u
#define SYSTEM_MEMORY_BYTES 0x1000u
#define CHIP_ID_ADDRESS 0x1FFF7A10u
#define FLASH_SIZE_ADDRESS 0x1FFF7A22u
// A longer loop is taken to be doing something besides waiting.
#define LONGEST_POLL_INSTRUCTIONS 8

static const Peripheral *const PERIPHERALS[] = {&SPI1,   &TIM2,   &GPIOB, &GPIOA, &DMA1, &SYSTEM_CONTROL,
                                                &EXTI,   &USART2, &IWDG,  &GPIOC, &RCC,  &FLASH_INTERFACE,
                                                &SYSCFG, &PWR};

static const Peripheral *peripheral_at(Mcu *mcu, uint32_t address, unsigned bytes) {
  if (mcu->cpu.is_stopping) return NULL;
  for (size_t i = 0; i < sizeof PERIPHERALS / sizeof *PERIPHERALS; i++) {
    const Peripheral *peripheral = PERIPHERALS[i];
    if (address - peripheral->base >= peripheral->bytes) continue;
    if (peripheral->bus != BUS_NONE && !(mcu->rcc.enabled[peripheral->bus] & BIT(peripheral->clock_bit)))
      FAULT(mcu, "%s was used with its clock off", peripheral->name);
    else if (bytes != sizeof(uint32_t) && peripheral != &SPI1 && peripheral != &USART2)
      FAULT(mcu, "%s is modelled only for 32-bit access", peripheral->name);
    return mcu->cpu.is_stopping ? NULL : peripheral;
  }
  FAULT(mcu, "unknown register at 0x%08x", address);
  return NULL;
}

static void fault_unknown(Mcu *mcu, const Peripheral *peripheral, uint32_t address) {
  FAULT(mcu, "unknown register of %s at 0x%08x", peripheral->name, address);
}

// If a short loop has just read the same value again, counts all its turns up to the register's next change at once.
static bool skip_polling(Mcu *mcu, const Peripheral *peripheral, uint32_t address, uint32_t value) {
  const Poll *last = &mcu->poll;
  const uint64_t turn = mcu->cpu.instructions - last->instructions;
  if (!peripheral->next_change_s || last->address != address || last->value != value ||
      last->block_address != mcu->cpu.block_address || turn == 0 || turn > LONGEST_POLL_INSTRUCTIONS)
    return false;
  const double change_s = peripheral->next_change_s(mcu, address - peripheral->base);
  const double wait_s = fmin(change_s, fmin(mcu->horizon_s, mcu->watchdog.expires_s)) - mcu_now_s(mcu);
  if (isinf(change_s) || wait_s <= 0) return false;
  const uint64_t skipped = turn * (uint64_t)ceil(wait_s / ((double)turn * mcu->instruction_s));
  if (mcu->cpu.profile) mcu->cpu.profile[(mcu->cpu.block_address - FLASH_BASE) / 2] += (double)skipped;
  mcu->cpu.instructions += skipped;
  return true;
}

static uint32_t read_register(Mcu *mcu, uint32_t address, unsigned bytes) {
  const Peripheral *peripheral = peripheral_at(mcu, address, bytes);
  uint32_t value = 0;
  if (!peripheral) return value;
  if (!peripheral->read(mcu, address - peripheral->base, &value)) fault_unknown(mcu, peripheral, address);
  if (skip_polling(mcu, peripheral, address, value)) peripheral->read(mcu, address - peripheral->base, &value);
  mcu->poll = (Poll){address, mcu->cpu.block_address, value, mcu->cpu.instructions};
  return value;
}

static void write_register(Mcu *mcu, uint32_t address, unsigned bytes, uint32_t value) {
  const Peripheral *peripheral = peripheral_at(mcu, address, bytes);
  mcu->poll.address = 0;
  if (peripheral && !peripheral->write(mcu, address - peripheral->base, value)) fault_unknown(mcu, peripheral, address);
}

static uint64_t read_peripheral(uc_engine *uc, uint64_t offset, unsigned bytes, void *mcu) {
  (void)uc;
  return read_register(mcu, PERIPHERAL_BASE + (uint32_t)offset, bytes);
}

static void write_peripheral(uc_engine *uc, uint64_t offset, unsigned bytes, uint64_t value, void *mcu) {
  (void)uc;
  write_register(mcu, PERIPHERAL_BASE + (uint32_t)offset, bytes, (uint32_t)value);
}

static uint64_t read_core(uc_engine *uc, uint64_t offset, unsigned bytes, void *mcu) {
  (void)uc;
  return read_register(mcu, CORE_BASE + (uint32_t)offset, bytes);
}

static void write_core(uc_engine *uc, uint64_t offset, unsigned bytes, uint64_t value, void *mcu) {
  (void)uc;
  write_register(mcu, CORE_BASE + (uint32_t)offset, bytes, (uint32_t)value);
}

static uint64_t read_system_memory(uc_engine *uc, uint64_t offset, unsigned bytes, void *context) {
  (void)uc;
  Mcu *mcu = context;
  const uint32_t address = SYSTEM_MEMORY_BASE + (uint32_t)offset;
  if (address == FLASH_SIZE_ADDRESS && bytes == sizeof(uint16_t)) return FLASH_BYTES / 1024;
  if (address < CHIP_ID_ADDRESS || address + bytes > CHIP_ID_ADDRESS + CHIP_ID_BYTES) {
    FAULT(mcu, "unknown register at 0x%08x", address);
    return 0;
  }
  uint64_t value = 0;
  for (unsigned i = 0; i < bytes; i++) value |= (uint64_t)mcu->port.chip_id[address - CHIP_ID_ADDRESS + i] << 8 * i;
  return value;
}

static void write_system_memory(uc_engine *uc, uint64_t offset, unsigned bytes, uint64_t value, void *context) {
  (void)uc, (void)bytes, (void)value;
  FAULT((Mcu *)context, "it wrote to read-only memory at 0x%08x", SYSTEM_MEMORY_BASE + (uint32_t)offset);
}

bool bus_map(Mcu *mcu) {
  uc_engine *uc = mcu->cpu.uc;
  return !(uc_mmio_map(uc, PERIPHERAL_BASE, PERIPHERAL_BYTES, read_peripheral, mcu, write_peripheral, mcu) ||
           uc_mmio_map(uc, CORE_BASE, CORE_BYTES, read_core, mcu, write_core, mcu) ||
           uc_mmio_map(uc, SYSTEM_MEMORY_BASE, SYSTEM_MEMORY_BYTES, read_system_memory, mcu, write_system_memory, mcu));
}
