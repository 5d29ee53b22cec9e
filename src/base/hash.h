// Hashing of bytes and words.
#ifndef BARD_BASE_HASH_H
#define BARD_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

uint64_t hash_bytes(const void *bytes, size_t size, uint64_t seed);

#define HASH_MULTIPLIER UINT64_C(0xD6E8FEB86659FD93)

// A bijection in which every bit of `word` affects every bit of the result.
static inline uint64_t hash_word(uint64_t word)
{
    word = (word ^ (word >> 32)) * HASH_MULTIPLIER;
    word = (word ^ (word >> 32)) * HASH_MULTIPLIER;
    return word ^ (word >> 32);
}

#endif
