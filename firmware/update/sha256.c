#include "update/sha256.h"

#include <string.h>

#define BLOCK_BYTES 64
#define LENGTH_BYTES 8
#define ROUNDS 64
#define INNER_PAD 0x36
#define OUTER_PAD 0x5C

// The fractions of the cube roots of the first 64 primes, and of the square roots of the first 8.
static const uint32_t ROUND_CONSTANTS[ROUNDS] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};
static const uint32_t FIRST_STATE[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                        0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};

typedef struct {
  uint32_t state[8];
  uint8_t block[BLOCK_BYTES];
  uint32_t length;
} Hash;

static uint32_t rotate(uint32_t word, int bits) { return word >> bits | word << (32 - bits); }

static void take_block(Hash *hash) {
  uint32_t schedule[ROUNDS];
  for (int t = 0; t < 16; t++) {
    const uint8_t *at = hash->block + 4 * t;
    schedule[t] = (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
  }
  for (int t = 16; t < ROUNDS; t++) {
    uint32_t far = schedule[t - 15], near = schedule[t - 2];
    schedule[t] = schedule[t - 16] + (rotate(far, 7) ^ rotate(far, 18) ^ far >> 3) + schedule[t - 7] +
                  (rotate(near, 17) ^ rotate(near, 19) ^ near >> 10);
  }
  uint32_t *state = hash->state;
  uint32_t a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6],
           h = state[7];
  for (int t = 0; t < ROUNDS; t++) {
    uint32_t chosen =
        h + (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g)) + ROUND_CONSTANTS[t] + schedule[t];
    uint32_t voted = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    h = g, g = f, f = e, e = d + chosen;
    d = c, c = b, b = a, a = chosen + voted;
  }
  const uint32_t results[] = {a, b, c, d, e, f, g, h};
  for (int i = 0; i < 8; i++) state[i] += results[i];
}

static void begin(Hash *hash) {
  memset(hash, 0, sizeof *hash);
  memcpy(hash->state, FIRST_STATE, sizeof FIRST_STATE);
}

static void add_byte(Hash *hash, uint8_t byte) {
  hash->block[hash->length++ % BLOCK_BYTES] = byte;
  if (hash->length % BLOCK_BYTES == 0) take_block(hash);
}

static void finish(Hash *hash, const uint8_t *bytes, size_t length, uint8_t digest[DIGEST_BYTES]) {
  for (size_t at = 0; at < length; at++) add_byte(hash, bytes[at]);
  uint64_t bits = (uint64_t)hash->length * 8;
  add_byte(hash, 0x80);
  while (hash->length % BLOCK_BYTES != BLOCK_BYTES - LENGTH_BYTES) add_byte(hash, 0);
  for (int byte = LENGTH_BYTES - 1; byte >= 0; byte--) add_byte(hash, (uint8_t)(bits >> 8 * byte));
  for (int at = 0; at < DIGEST_BYTES; at++) digest[at] = (uint8_t)(hash->state[at / 4] >> (24 - 8 * (at % 4)));
}

void sha256(const void *bytes, size_t length, uint8_t digest[DIGEST_BYTES]) {
  Hash hash;
  begin(&hash);
  finish(&hash, bytes, length, digest);
}

static void hash_behind_key(const uint8_t key[BLOCK_BYTES], uint8_t pad, const uint8_t *bytes, size_t length,
                            uint8_t digest[DIGEST_BYTES]) {
  Hash hash;
  begin(&hash);
  for (int at = 0; at < BLOCK_BYTES; at++) add_byte(&hash, key[at] ^ pad);
  finish(&hash, bytes, length, digest);
}

void hmac_sha256(const uint8_t *key, size_t key_length, const void *bytes, size_t length, uint8_t mac[DIGEST_BYTES]) {
  uint8_t block[BLOCK_BYTES] = {0}, inner[DIGEST_BYTES];
  if (key_length > BLOCK_BYTES) {
    sha256(key, key_length, block);
  } else {
    memcpy(block, key, key_length);
  }
  hash_behind_key(block, INNER_PAD, bytes, length, inner);
  hash_behind_key(block, OUTER_PAD, inner, sizeof inner, mac);
}

bool digests_match(const uint8_t a[DIGEST_BYTES], const uint8_t b[DIGEST_BYTES]) {
  volatile uint8_t differences = 0;
  for (int at = 0; at < DIGEST_BYTES; at++) differences |= a[at] ^ b[at];
  return differences == 0;
}
