// The DW1000's registers and bits that the driver uses, under the names of its User Manual.
#pragma once
#include <stdint.h>

typedef uint32_t Address;
#define ADDRESS(file, offset) ((Address)(file) << 16 | (offset))

#define DEV_ID ADDRESS(0x00, 0x00)
#define DW1000_DEVICE_ID 0xDECA0130u
#define PANADR ADDRESS(0x03, 0x00)

#define SYS_CFG ADDRESS(0x04, 0x00)
#define HIRQ_POL (1u << 9)
#define SPI_EDGE (1u << 10)
#define DIS_DRXB (1u << 12)
#define DIS_STXP (1u << 18)
#define RXM110K (1u << 22)

#define SYS_TIME ADDRESS(0x06, 0x00)
#define TX_FCTRL ADDRESS(0x08, 0x00)
#define TX_RANGING (1u << 15)
#define TX_BUFFER ADDRESS(0x09, 0x00)
#define DX_TIME ADDRESS(0x0A, 0x00)

#define SYS_CTRL ADDRESS(0x0D, 0x00)
#define TXSTRT (1u << 1)
#define TXDLYS (1u << 2)
#define TRXOFF (1u << 6)
#define WAIT4RESP (1u << 7)
#define RXENAB (1u << 8)

#define SYS_MASK ADDRESS(0x0E, 0x00)
#define SYS_STATUS ADDRESS(0x0F, 0x00)
#define TXFRS (1u << 7)
#define RXPRD (1u << 8)
#define LDEDONE (1u << 10)
#define RXPHE (1u << 12)
#define RXFCG (1u << 14)
#define RXFCE (1u << 15)
#define RXRFSL (1u << 16)
#define LDEERR (1u << 18)
#define RFPLL_LL (1u << 24)
#define CLKPLL_LL (1u << 25)
#define RXSFDTO (1u << 26)
#define SEND_FLAGS 0x000000F8u
#define GOOD_FRAME_FLAGS 0x00006F00u
#define RECEIVE_ERROR_FLAGS 0x24279000u
// HPDWARN and TXPUTE, in two bytes read from here.
#define SYS_STATUS_HIGH ADDRESS(0x0F, 0x03)
#define LATE_SEND_FLAGS 0x0408u

#define RX_FINFO ADDRESS(0x10, 0x00)
#define RX_LENGTH_MASK 0x7Fu
#define RXPACC_SHIFT 20
#define RX_BUFFER ADDRESS(0x11, 0x00)
// FP_AMPL3 and CIR_PWR follow.
#define FP_AMPL2 ADDRESS(0x12, 0x02)
// FP_INDEX and FP_AMPL1 follow.
#define RX_STAMP ADDRESS(0x15, 0x00)
#define TX_ANTD ADDRESS(0x18, 0x00)
#define TX_POWER ADDRESS(0x1E, 0x00)
#define CHAN_CTRL ADDRESS(0x1F, 0x00)
// DWSFD, and with it TNSSFD and RNSSFD, as Decawave's driver sets them.
#define DECAWAVE_SFD 0x00320000u
#define SFD_LENGTH ADDRESS(0x21, 0x00)

#define AGC_TUNE1 ADDRESS(0x23, 0x04)
#define AGC_TUNE2 ADDRESS(0x23, 0x0C)
#define AGC_TUNE3 ADDRESS(0x23, 0x12)
#define EC_CTRL ADDRESS(0x24, 0x00)
#define PLLLDT (1u << 2)
#define DRX_TUNE0B ADDRESS(0x27, 0x02)
#define DRX_TUNE1A ADDRESS(0x27, 0x04)
#define DRX_TUNE1B ADDRESS(0x27, 0x06)
#define DRX_TUNE2 ADDRESS(0x27, 0x08)
#define DRX_SFDTOC ADDRESS(0x27, 0x20)
#define DRX_TUNE4H ADDRESS(0x27, 0x26)
#define DRX_CAR_INT ADDRESS(0x27, 0x28)
#define CARRIER_INTEGRATOR_BITS 21
#define RXPACC_NOSAT ADDRESS(0x27, 0x2C)
#define RF_RXCTRLH ADDRESS(0x28, 0x0B)
#define RF_TXCTRL ADDRESS(0x28, 0x0C)
#define SENSOR_BIAS1 ADDRESS(0x28, 0x11)
#define SENSOR_BIAS2 ADDRESS(0x28, 0x12)
#define TC_SARC ADDRESS(0x2A, 0x00)
// SAR_LTEMP follows.
#define SAR_LVBAT ADDRESS(0x2A, 0x03)
#define TC_PGDELAY ADDRESS(0x2A, 0x0B)
#define FS_PLLCFG ADDRESS(0x2B, 0x07)
#define FS_PLLTUNE ADDRESS(0x2B, 0x0B)
#define FS_XTALT ADDRESS(0x2B, 0x0E)
#define XTALT_FIXED_BITS 0x60u
#define XTALT_TRIM_MASK 0x1Fu

#define AON_WCFG ADDRESS(0x2C, 0x00)
#define AON_CTRL ADDRESS(0x2C, 0x02)
#define AON_SAVE (1u << 1)
#define AON_CFG0 ADDRESS(0x2C, 0x06)
#define AON_CFG1 ADDRESS(0x2C, 0x0A)

#define OTP_ADDR ADDRESS(0x2D, 0x04)
#define OTP_CTRL ADDRESS(0x2D, 0x06)
#define OTPRDEN (1u << 0)
#define OTPREAD (1u << 1)
#define LDELOAD (1u << 15)
#define OTP_RDAT ADDRESS(0x2D, 0x0A)
#define OTP_SF ADDRESS(0x2D, 0x12)
#define LDO_KICK (1u << 1)
enum { OTP_LDOTUNE = 0x004, OTP_AT_3V3 = 0x008, OTP_AT_23C = 0x009, OTP_CRYSTAL_TRIM = 0x01E };

#define LDE_CFG1 ADDRESS(0x2E, 0x0806)
#define LDE_RXANTD ADDRESS(0x2E, 0x1804)
#define LDE_CFG2 ADDRESS(0x2E, 0x1806)
#define LDE_REPC ADDRESS(0x2E, 0x2804)

// Three of the bytes of PMSC_CTRL0, which are written one at a time.
#define PMSC_CLOCKS ADDRESS(0x36, 0x00)
enum { CLOCKS_AUTOMATIC = 0x00, SYSTEM_ON_CRYSTAL = 0x01, TRANSMITTER_ON_PLL = 0x20 };
#define PMSC_LOADER ADDRESS(0x36, 0x01)
enum { LOADER_CLOCK_OFF = 0x02, LOADER_CLOCK_ON = 0x03 };
#define PMSC_RESETS ADDRESS(0x36, 0x03)
enum { RESET_ALL = 0x00, RESET_RECEIVER = 0xE0, RESET_NONE = 0xF0 };
#define PMSC_CTRL1 ADDRESS(0x36, 0x04)
