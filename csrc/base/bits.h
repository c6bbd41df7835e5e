/* Bit counting, wide products and bitmaps, over each compiler's intrinsics. */
#ifndef NU_BITS_H
#define NU_BITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
#define NU_INLINE static __forceinline
#define NU_PREFETCH(address) ((void)(address))

/* Both counts need x != 0. */
NU_INLINE unsigned nu_clz(uint64_t x) {
    unsigned long bit;
    _BitScanReverse64(&bit, x);
    return 63 - bit;
}

NU_INLINE unsigned nu_ctz(uint64_t x) {
    unsigned long bit;
    _BitScanForward64(&bit, x);
    return bit;
}
#else
#define NU_INLINE static inline __attribute__((always_inline))
#define NU_PREFETCH(address) __builtin_prefetch(address)

/* Both counts need x != 0. */
NU_INLINE unsigned nu_clz(uint64_t x) { return (unsigned)__builtin_clzll(x); }
NU_INLINE unsigned nu_ctz(uint64_t x) { return (unsigned)__builtin_ctzll(x); }
#endif

/* Goes before a loop of a fixed, small count. Other compilers unroll one unasked. With a
   sanitizer's checks in every copy, gcc would take minutes over the kernels. */
#if defined(__GNUC__) && !defined(__clang__) && !defined(NU_SANITIZED)
#define NU_UNROLLED _Pragma("GCC unroll 64")
#define NU_NOT_UNROLLED _Pragma("GCC unroll 1") /* so that it is still a loop to vectorise */
#else
#define NU_UNROLLED
#define NU_NOT_UNROLLED
#endif

/* 2^64 over the golden ratio: consecutive multiples of it are spread evenly. */
#define NU_GOLDEN UINT64_C(0x9e3779b97f4a7c15)

NU_INLINE unsigned nu_popcount(uint64_t x) {
#if defined(__POPCNT__) || defined(__aarch64__)
    return (unsigned)__builtin_popcountll(x);
#else
    x -= (x >> 1) & UINT64_C(0x5555555555555555);
    x = (x & UINT64_C(0x3333333333333333)) + ((x >> 2) & UINT64_C(0x3333333333333333));
    x = (x + (x >> 4)) & UINT64_C(0x0f0f0f0f0f0f0f0f);
    return (unsigned)((x * UINT64_C(0x0101010101010101)) >> 56);
#endif
}

/* The top half of the 128-bit product. */
NU_INLINE uint64_t nu_mulhi(uint64_t a, uint64_t b) {
#if defined(__SIZEOF_INT128__)
    return (uint64_t)(__extension__(unsigned __int128) a * b >> 64);
#else
    return __umulh(a, b);
#endif
}

NU_INLINE unsigned nu_bit_length(uint64_t x) { return x ? 64 - nu_clz(x) : 0; }
NU_INLINE uint64_t nu_rotl(uint64_t x, unsigned by) { return x << by | x >> (64 - by); }
NU_INLINE uint64_t nu_min(uint64_t a, uint64_t b) { return a < b ? a : b; }
NU_INLINE uint64_t nu_max(uint64_t a, uint64_t b) { return a > b ? a : b; }

/* A mask of the low `count` bits, for count < 64. */
NU_INLINE uint64_t nu_low_bits(unsigned count) { return (UINT64_C(1) << count) - 1; }

NU_INLINE size_t nu_bitmap_words(size_t bits) { return (bits + 63) / 64; }
NU_INLINE bool nu_test_bit(const uint64_t *map, size_t i) { return map[i / 64] >> (i % 64) & 1; }
NU_INLINE void nu_set_bit(uint64_t *map, size_t i) { map[i / 64] |= UINT64_C(1) << (i % 64); }

/* The first set bit at or after `from`, or at least n if there is none. */
NU_INLINE size_t nu_next_bit(const uint64_t *map, size_t from, size_t n) {
    for (; from < n; from = (from | 63) + 1) {
        uint64_t rest = map[from / 64] >> (from % 64);
        if (rest) return from + nu_ctz(rest);
    }
    return n;
}

#define NU_EACH_BIT(i, map, n)                                                                     \
    for (size_t i = nu_next_bit(map, 0, n); i < (n); i = nu_next_bit(map, i + 1, n))

#endif
