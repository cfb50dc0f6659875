// Streams 5 and 6 of DMA1, which serve USART2 on channel 4.
#include "mcu.h"

enum { HISR = 0x04, HIFCR = 0x0C, FIRST_STREAM = 0x88, STREAM_STRIDE = 0x18 };
enum { CR = 0x00, NDTR = 0x04, PAR = 0x08, M0AR = 0x0C };

#define EN BIT(0)
#define TCIE BIT(4)
#define TO_PERIPHERAL BIT(6)
#define CIRC BIT(8)
#define MINC BIT(10)
#define PRIORITY (3u << 16)
#define USART2_CHANNEL (4u << 25)
#define USART2_DR 0x40004404u

static const struct {
  int number;
  uint32_t required, optional; // bits of CR
  uint32_t half_flag, complete_flag, all_flags;
} STREAMS[STREAM_COUNT] = {
    [STREAM_RX] = {5, USART2_CHANNEL | MINC | EN, PRIORITY | CIRC, BIT(10), BIT(11), 0x3Du << 6},
    [STREAM_TX] = {6, USART2_CHANNEL | MINC | EN | TO_PERIPHERAL, PRIORITY | TCIE, BIT(20), BIT(21), 0x3Du << 16},
};

bool dma_is_running(const Mcu *mcu, int stream) { return mcu->dma.streams[stream].cr & EN; }

bool dma_tx_line(const Mcu *mcu) {
  return (mcu->dma.streams[STREAM_TX].cr & TCIE) && (mcu->dma.hisr & STREAMS[STREAM_TX].complete_flag);
}

static bool lies_in(const DmaStream *stream, uint32_t base, uint32_t bytes) {
  return stream->memory >= base && (uint64_t)stream->memory + stream->count <= base + bytes;
}

uint8_t *dma_transfer(Mcu *mcu, int index) {
  DmaStream *stream = &mcu->dma.streams[index];
  const uint32_t address = stream->memory + stream->count - stream->remaining--;
  if (stream->remaining == stream->count / 2) mcu->dma.hisr |= STREAMS[index].half_flag;
  if (stream->remaining == 0) {
    mcu->dma.hisr |= STREAMS[index].complete_flag;
    if (stream->cr & CIRC)
      stream->remaining = stream->count;
    else
      stream->cr &= ~EN;
  }
  return address >= RAM_BASE ? mcu->cpu.ram + (address - RAM_BASE) : mcu->cpu.flash + (address - FLASH_BASE);
}

static void enable(Mcu *mcu, int index, uint32_t cr) {
  DmaStream *stream = &mcu->dma.streams[index];
  const int number = STREAMS[index].number;
  stream->count = stream->remaining;
  if ((cr & ~STREAMS[index].optional) != STREAMS[index].required || stream->peripheral != USART2_DR)
    FAULT(mcu, "DMA1 stream %d is not set up to move USART2's bytes (CR 0x%08x)", number, cr);
  if (mcu->dma.hisr & STREAMS[index].all_flags)
    FAULT(mcu, "DMA1 stream %d was enabled with its flags still set", number);
  if (stream->count == 0) FAULT(mcu, "DMA1 stream %d was enabled with nothing to move", number);
  if (!lies_in(stream, RAM_BASE, RAM_BYTES) && !(index == STREAM_TX && lies_in(stream, FLASH_BASE, FLASH_BYTES)))
    FAULT(mcu, "DMA1 stream %d reaches outside memory from 0x%08x", number, stream->memory);
  if (!mcu->cpu.is_stopping) stream->cr = cr;
}

static uint32_t *register_at(Mcu *mcu, uint32_t offset) {
  const uint32_t index = (offset - FIRST_STREAM) / STREAM_STRIDE;
  if (index >= STREAM_COUNT) return NULL;
  DmaStream *stream = &mcu->dma.streams[index];
  switch ((offset - FIRST_STREAM) % STREAM_STRIDE) {
    case CR:
      return &stream->cr;
    case NDTR:
      return &stream->remaining;
    case PAR:
      return &stream->peripheral;
    case M0AR:
      return &stream->memory;
    default:
      return NULL;
  }
}

static bool read_dma(Mcu *mcu, uint32_t offset, uint32_t *value) {
  const uint32_t *stored = offset == HISR ? &mcu->dma.hisr : register_at(mcu, offset);
  usart_advance(mcu, mcu_now_s(mcu));
  if (stored) *value = *stored;
  return stored != NULL;
}

static void write_stream(Mcu *mcu, int index, uint32_t *stored, uint32_t value) {
  DmaStream *stream = &mcu->dma.streams[index];
  if (stream->cr & EN) {
    if (stored != &stream->cr || ((value ^ stream->cr) & ~TCIE && (value & EN))) {
      FAULT(mcu, "DMA1 stream %d was set up while it was running", STREAMS[index].number);
      return;
    }
    if (!(value & EN)) mcu->dma.hisr |= STREAMS[index].complete_flag;
    stream->cr = value;
  } else if (stored == &stream->cr && (value & EN)) {
    enable(mcu, index, value);
  } else {
    *stored = stored == &stream->remaining ? FIELD(value, 0, 16) : value;
  }
}

static bool write_dma(Mcu *mcu, uint32_t offset, uint32_t value) {
  uint32_t *stored = register_at(mcu, offset);
  nvic_latch(mcu);
  if (offset == HIFCR)
    mcu->dma.hisr &= ~value;
  else if (stored)
    write_stream(mcu, (int)((offset - FIRST_STREAM) / STREAM_STRIDE), stored, value);
  else
    return false;
  usart_advance(mcu, mcu_now_s(mcu));
  return true;
}

const Peripheral DMA1 = {"DMA1", 0x40026000, 0x400, BUS_AHB1, 21, read_dma, write_dma, NULL};
