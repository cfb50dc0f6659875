// SHA-256 (FIPS 180-4) and its HMAC (RFC 2104).
#pragma once
#include <stdbool.h>
#include <stddef.h>

#include "layout.h"

void sha256(const void *bytes, size_t length, uint8_t digest[DIGEST_BYTES]);
void hmac_sha256(const uint8_t *key, size_t key_length, const void *bytes, size_t length, uint8_t mac[DIGEST_BYTES]);
// Takes the same time wherever they differ.
bool digests_match(const uint8_t a[DIGEST_BYTES], const uint8_t b[DIGEST_BYTES]);
