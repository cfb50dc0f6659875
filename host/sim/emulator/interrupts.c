// EXTI, its routing in SYSCFG, the NVIC and the system control block. An interrupt can end a WFI; no handler is run.
#include "mcu.h"

enum { IMR = 0x00, RTSR = 0x08, PR = 0x14 };
enum { EXTICR1 = 0x08, EXTICR4 = 0x14 };
enum { ISER = 0x100, ICER = 0x180, ISPR = 0x200, ICPR = 0x280, VTOR = 0xD08, AIRCR = 0xD0C, CPACR = 0xD88 };

#define RADIO_EXTI_LINE BIT(9)
#define LINE_DMA1_STREAM6 BIT(17)
#define LINE_EXTI9_5 BIT(23)
#define LINE_TIM2 BIT(28)
#define MODELLED_LINES (LINE_DMA1_STREAM6 | LINE_EXTI9_5 | LINE_TIM2)
#define AIRCR_KEY 0x05FAu
#define SYSRESETREQ BIT(2)
#define FPU_FULL_ACCESS (0xFu << 20)

void nvic_latch(Mcu *mcu) {
  Interrupts *state = &mcu->interrupts;
  usart_advance(mcu, mcu_now_s(mcu));
  if (state->pr & state->imr) state->pending |= LINE_EXTI9_5;
  if (timer_line(mcu)) state->pending |= LINE_TIM2;
  if (dma_tx_line(mcu)) state->pending |= LINE_DMA1_STREAM6;
}

void exti_sample_irq(Mcu *mcu) {
  Interrupts *state = &mcu->interrupts;
  const bool level = gpio_irq_level(mcu);
  const bool is_routed = FIELD(state->exticr[2], 4, 4) == PORT_A;
  if (level && !state->irq_level && is_routed) state->pr |= RADIO_EXTI_LINE & state->rtsr & state->imr;
  state->irq_level = level;
}

void wait_for_interrupt(Mcu *mcu) {
  const Interrupts *state = &mcu->interrupts;
  if (state->enabled && !cpu_register(&mcu->cpu, UC_ARM_REG_PRIMASK))
    FAULT(mcu, "an interrupt is enabled with PRIMASK clear, and handlers are not modelled");
  while (!mcu->cpu.is_stopping) {
    nvic_latch(mcu);
    if (state->pending & state->enabled) return;
    const double timer_s = (state->enabled & LINE_TIM2) ? timer_next_interrupt_s(mcu) : INFINITY;
    const double dma_s = (state->enabled & LINE_DMA1_STREAM6) ? usart_dma_done_s(mcu) : INFINITY;
    mcu_idle(mcu, REQUEST_SLEEP, fmin(timer_s, dma_s));
  }
}

static bool read_exti(Mcu *mcu, uint32_t offset, uint32_t *value) {
  const Interrupts *state = &mcu->interrupts;
  if (offset == PR) mcu_synchronise(mcu);
  *value = offset == IMR ? state->imr : offset == RTSR ? state->rtsr : state->pr;
  return offset == IMR || offset == RTSR || offset == PR;
}

static bool write_exti(Mcu *mcu, uint32_t offset, uint32_t value) {
  Interrupts *state = &mcu->interrupts;
  mcu_synchronise(mcu);
  nvic_latch(mcu);
  switch (offset) {
    case IMR:
      state->imr = value;
      return true;
    case RTSR:
      state->rtsr = value;
      return true;
    case PR:
      state->pr &= ~value;
      return true;
    default:
      return false;
  }
}

static uint32_t *exticr_at(Mcu *mcu, uint32_t offset) {
  return offset >= EXTICR1 && offset <= EXTICR4 ? &mcu->interrupts.exticr[(offset - EXTICR1) / 4] : NULL;
}

static bool read_syscfg(Mcu *mcu, uint32_t offset, uint32_t *value) {
  const uint32_t *stored = exticr_at(mcu, offset);
  if (stored) *value = *stored;
  return stored != NULL;
}

static bool write_syscfg(Mcu *mcu, uint32_t offset, uint32_t value) {
  uint32_t *stored = exticr_at(mcu, offset);
  mcu_synchronise(mcu);
  if (stored) *stored = value;
  return stored != NULL;
}

static bool read_system_control(Mcu *mcu, uint32_t offset, uint32_t *value) {
  const Interrupts *state = &mcu->interrupts;
  switch (offset) {
    case ISER:
    case ICER:
      *value = state->enabled;
      return true;
    case ISPR:
    case ICPR:
      mcu_synchronise(mcu);
      nvic_latch(mcu);
      *value = state->pending;
      return true;
    case VTOR:
      *value = state->vtor;
      return true;
    case AIRCR:
      *value = 0xFA050000;
      return true;
    case CPACR:
      *value = state->cpacr;
      return true;
    default:
      return false;
  }
}

static bool write_system_control(Mcu *mcu, uint32_t offset, uint32_t value) {
  Interrupts *state = &mcu->interrupts;
  switch (offset) {
    case ISER:
      if (value & ~MODELLED_LINES) FAULT(mcu, "NVIC lines 0x%08x are not modelled", value & ~MODELLED_LINES);
      state->enabled |= value;
      return true;
    case ICER:
      state->enabled &= ~value;
      return true;
    // A line that is still high becomes pending again at the next latch.
    case ICPR:
      state->pending &= ~value;
      return true;
    case VTOR:
      state->vtor = value;
      return true;
    case AIRCR:
      if (value >> 16 != AIRCR_KEY) FAULT(mcu, "AIRCR was written without its key");
      if (value & SYSRESETREQ) mcu_end(mcu, REQUEST_SOFTWARE_RESET);
      return true;
    case CPACR:
      state->cpacr = value;
      mcu->cpu.has_fpu_access = (value & FPU_FULL_ACCESS) == FPU_FULL_ACCESS;
      return true;
    default:
      return false;
  }
}

const Peripheral EXTI = {"EXTI", 0x40013C00, 0x400, BUS_NONE, 0, read_exti, write_exti, NULL};
const Peripheral SYSCFG = {"SYSCFG", 0x40013800, 0x400, BUS_APB2, 14, read_syscfg, write_syscfg, NULL};
const Peripheral SYSTEM_CONTROL = {"the system control space", 0xE000E000,           0x1000, BUS_NONE, 0,
                                   read_system_control,        write_system_control, NULL};
