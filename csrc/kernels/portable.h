/* Kernels in plain C. A backend takes those that intrinsics would not beat, and compiles them with
   its own flags. */
#ifndef NU_PORTABLE_H
#define NU_PORTABLE_H

#include <math.h>

#include "base/murmur.h"
#include "kernels/kernels.h"

static inline void portable_words_of_floats(const double *floats, size_t n, uint64_t *words,
                                            uint64_t *missing, uint64_t *slow) {
    for (size_t i = 0; i < n; i++) {
        double x = floats[i];
        if (fabs(x) < 0x1p63) {
            int64_t whole = (int64_t)x;
            words[i] = (double)whole == x ? (uint64_t)whole : nu_bits_of(x);
        } else {
            words[i] = 0;
            nu_set_bit(isnan(x) ? missing : slow, i);
        }
    }
}

NU_INLINE void words_of_integers(const uint8_t *integers, size_t width, bool is_signed, size_t n,
                                 uint64_t *restrict words) {
    uint64_t kept = is_signed ? UINT64_MAX : nu_low_bits(8 * (unsigned)width);
    for (size_t at = 0; at < n * width; at += 64) nu_fetch_ahead(integers + at);
    for (size_t i = 0; i < n; i++)
        words[i] = (uint64_t)nu_load_signed(integers + i * width, width) & kept;
}

static inline void portable_words_of_integers(const uint8_t *integers, size_t width, bool is_signed,
                                              size_t n, uint64_t *words) {
    if (width == 4) words_of_integers(integers, 4, is_signed, n, words);
    else if (width == 2) words_of_integers(integers, 2, is_signed, n, words);
    else words_of_integers(integers, 1, is_signed, n, words);
}

static inline bool portable_bytes_of_points(const uint8_t *points, size_t count,
                                            uint8_t *restrict bytes) {
    uint32_t all = 0;
    for (size_t first = 0; first < count; first += 128) {
        size_t n = nu_min(count - first, 128);
        for (size_t at = 0; at < 4 * n; at += 64) nu_fetch_ahead(points + 4 * first + at);
        for (size_t i = first; i < first + n; i++) {
            uint32_t point = (uint32_t)nu_load_signed(points + 4 * i, 4);
            all |= point;
            bytes[i] = (uint8_t)point;
        }
    }
    return all < 0x80;
}

static inline bool portable_are_plain_weights(const double *weights, size_t n) {
    /* One more carries an exponent of all ones into the sign. */
    uint64_t signs = 0;
    for (size_t i = 0; i < n; i++)
        signs |= nu_bits_of(weights[i]) | (nu_bits_of(weights[i]) + (UINT64_C(1) << 52));
    return signs >> 63 == 0;
}

/* The next two go a cache line at a time, with a word of state for each place in it. So a compiler
   makes one vector of a line, and the requests for later lines are spread among the work. */
#define WORDS_IN_A_LINE 8

NU_INLINE uint64_t any_of_line(const uint64_t words[WORDS_IN_A_LINE]) {
    uint64_t any = 0;
    for (size_t i = 0; i < WORDS_IN_A_LINE; i++) any |= words[i];
    return any;
}

/* Floats are compared by their bits, which a compiler is free to do in vectors. */
static inline bool portable_summands_of_floats(const double *restrict floats, size_t n,
                                               double scale, double error,
                                               nu_amount *restrict summands) {
    const uint64_t infinity = UINT64_C(0x7ff) << 52, range = nu_bits_of(NU_ROUNDING_RANGE);
    const double shift = 3 * NU_ROUNDING_RANGE;
    uint64_t trouble[WORDS_IN_A_LINE] = {0};
    for (size_t at = 0; at < n; at += WORDS_IN_A_LINE) {
        nu_fetch_ahead(floats + at);
        NU_NOT_UNROLLED for (size_t i = 0; i < WORDS_IN_A_LINE; i++) {
            uint64_t bits = nu_bits_of(floats[at + i]),
                     is_nan = (infinity - (bits & INT64_MAX)) >> 63;
            double scaled = nu_double_of(bits & (is_nan - 1)) * scale, shifted = scaled + shift;
            uint64_t size = nu_bits_of(scaled) & INT64_MAX;
            uint64_t change = nu_bits_of(shifted - shift - scaled) & INT64_MAX;
            trouble[i] |= (range - 1 - size) | (nu_bits_of(nu_double_of(size) * error) - change);
            summands[at + i].summand = (int64_t)(nu_bits_of(shifted) - nu_bits_of(shift));
        }
    }
    return any_of_line(trouble) >> 63 == 0;
}

static inline bool portable_summands_of_words(const uint64_t *restrict words, size_t n,
                                              bool is_unsigned, uint64_t scale,
                                              nu_amount *restrict summands) {
    uint64_t bits[WORDS_IN_A_LINE] = {0}, sign_bit = !is_unsigned;
    for (size_t at = 0; at < n; at += WORDS_IN_A_LINE) {
        nu_fetch_ahead(words + at);
        NU_NOT_UNROLLED for (size_t i = 0; i < WORDS_IN_A_LINE; i++) {
            bits[i] |= words[at + i] ^ (0 - (words[at + i] >> 63 & sign_bit));
            summands[at + i].summand = (int64_t)(words[at + i] * scale);
        }
    }
    return any_of_line(bits) < INT64_MAX / scale;
}

static inline bool portable_total_summands(const nu_amount *summands, size_t n, nu_totals *totals) {
    uint64_t sum = 0, magnitude = 0, bits = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t x = (uint64_t)summands[i].summand, sign = 0 - (x >> 63), size = (x ^ sign) - sign;
        sum += x;
        magnitude += size;
        bits |= size;
    }
    *totals = (nu_totals){n, (int64_t)sum, magnitude, false};
    return bits <= INT64_MAX / NU_BLOCK;
}

/* The top bit is set unless 0 <= start <= end <= last. */
NU_INLINE uint64_t disorder(uint64_t start, uint64_t end, uint64_t last) {
    return start | end | (end - start) | (last - end);
}

NU_INLINE void spans_of_offsets(const void *starts, const void *ends, size_t width, size_t n,
                                const uint8_t *heap, uint64_t heap_size, nu_spans *restrict out,
                                uint64_t *slow) {
    uint64_t last = heap_size - NU_SLACK, trouble = 0;
    for (size_t at = 0; at < n * width; at += 64) nu_fetch_ahead((const char *)starts + at);
    for (size_t i = 0; i < n; i++) {
        uint64_t start = nu_load_offset(starts, width, i), end = nu_load_offset(ends, width, i);
        out->starts[i] = (const uint8_t *)((uintptr_t)heap + start);
        out->sizes[i] = end - start;
        trouble |= disorder(start, end, last);
    }
    if (trouble >> 63)
        for (size_t i = 0; i < n; i++)
            if (disorder(nu_load_offset(starts, width, i), nu_load_offset(ends, width, i), last) >>
                63)
                nu_set_slow_span(out, slow, i);
}

static inline void portable_spans_of_offsets(const void *starts, const void *ends, size_t width,
                                             size_t n, const uint8_t *heap, uint64_t heap_size,
                                             nu_spans *out, uint64_t *slow) {
    if (width == 4) spans_of_offsets(starts, ends, 4, n, heap, heap_size, out, slow);
    else spans_of_offsets(starts, ends, 8, n, heap, heap_size, out, slow);
}

static inline bool portable_pack_spans(const nu_spans *spans, size_t n, nu_raw *restrict out) {
    /* The 16 bytes from place 16 - size on are the mask for that size. */
    static const uint8_t masks[32] = {255, 255, 255, 255, 255, 255, 255, 255,
                                      255, 255, 255, 255, 255, 255, 255, 255};
    uint64_t sizes = 0;
    for (size_t i = 0; i < n; i++) sizes |= spans->sizes[i];
    if (sizes > 15) return false;
    for (size_t i = 0; i < n; i++) {
        if (i % 4 == 0) nu_fetch_ahead(spans->starts[i]);
        const uint8_t *bytes = spans->starts[i], *mask = masks + 16 - spans->sizes[i];
        uint8_t packed[16];
        for (size_t j = 0; j < 16; j++) packed[j] = bytes[j] & mask[j];
        memcpy(out + i, packed, 16);
        ((uint8_t *)(out + i))[15] = (uint8_t)spans->sizes[i];
    }
    return true;
}

static inline uint64_t portable_find_byte(const uint8_t *bytes, uint8_t value) {
    const uint64_t ones = UINT64_C(0x0101010101010101), low7 = 0x7f * ones;
    uint64_t found = 0;
    for (unsigned i = 0; i < 64; i += 8) {
        uint64_t x = nu_load_le(bytes + i, 8) ^ value * ones;
        uint64_t zero_bytes = ~(((x & low7) + low7) | x | low7) >> 7;
        /* The product gathers the low bit of each byte into the top byte. */
        found |= (zero_bytes * UINT64_C(0x0102040810204080) >> 56) << i;
    }
    return found;
}

static inline void portable_sift_draws(const uint64_t *h1, const double *weights, size_t n,
                                       double horizon, uint64_t *live) {
    for (size_t word = 0; word < nu_bitmap_words(n); word++, h1 += 64, weights += 64) {
        uint64_t kept = 0;
        for (unsigned i = 64; i--;) kept = 2 * kept + (nu_uniform(h1[i]) < weights[i] * horizon);
        live[word] &= kept;
    }
}

/* Each word gives as many rows as most of them have, whether or not they are there: a fixed count
   keeps the branch predictor out of it (Langdale and Lemire 2019). */
static inline size_t portable_list_rows(const uint64_t *live, uint32_t first, uint32_t *rows) {
    size_t total = 0;
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++) total += nu_popcount(live[word]);
    size_t usual = nu_min(total * 3 / 2 / NU_BLOCK_WORDS + 2, NU_LIST_SLACK);
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++, first += 64) {
        uint64_t rest = live[word];
        uint32_t *next = rows, *usual_end = rows + usual;
        rows += nu_popcount(rest);
        do {
            for (size_t i = 0; i < 2; i++, rest &= rest - 1)
                *next++ = first + nu_ctz(rest | UINT64_C(1) << 63);
        } while ((next < usual_end) | (rest != 0));
    }
    return total;
}

static inline size_t portable_compact(const void *from, const uint64_t *live, void *to) {
    uint32_t rows[NU_BLOCK + NU_LIST_SLACK];
    size_t count = portable_list_rows(live, 0, rows);
    for (size_t i = 0; i < count; i++)
        memmove((char *)to + 8 * i, (const char *)from + 8 * rows[i], 8);
    return count;
}

static inline void portable_tokens(const nu_hashes *hashes, size_t n, uint64_t *tokens) {
    for (size_t i = 0; i < n; i++) tokens[i] = nu_token(hashes->h1[i], hashes->h2[i]);
}

static inline void portable_hash_entries(const nu_hashes *hashes, size_t n,
                                         uint64_t *restrict entries) {
    for (size_t i = 0; i < n; i++) entries[i] = hashes->h1[i] >> 1 | NU_ENTRY_MARK;
}

static inline void portable_set_bits(uint8_t *bits, uint64_t m, const uint64_t *entries, size_t n) {
    /* Addresses first: mixed in with the stores, each product would hold up the next load. */
    uint32_t places[NU_BLOCK];
    for (size_t i = 0; i < n; i++) {
        /* With m <= 2^32 the top half of the product needs only 32-bit factors. */
        uint64_t x = entries[i] << 1;
        places[i] = (uint32_t)(((x >> 32) * m + ((x & UINT32_MAX) * m >> 32)) >> 32);
    }
    for (size_t i = 0; i < n; i++) {
        uint8_t *word = bits + places[i] / 64 * 8;
        nu_store_le(word, nu_load_le(word, 8) | UINT64_C(1) << places[i] % 64, 8);
    }
}

static inline void portable_raise_registers(uint8_t *registers, uint64_t mask,
                                            const uint64_t *tokens, size_t n) {
    for (size_t i = 0; i < n; i++) {
        uint8_t *held = &registers[tokens[i] & mask];
        *held = (uint8_t)nu_max(*held, tokens[i] >> NU_TOKEN_INDEX_BITS);
    }
}

static inline void portable_merge_bytes(uint8_t *into, const uint8_t *from, size_t n) {
    /* A store that crosses from one cache line to the next costs double. */
    size_t head = nu_min((0 - (uintptr_t)into) % 64, n);
    for (size_t i = 0; i < head; i++) into[i] = into[i] > from[i] ? into[i] : from[i];
    for (size_t i = head; i < n; i++) into[i] = into[i] > from[i] ? into[i] : from[i];
}

static inline uint8_t portable_least_byte(const uint8_t *bytes, size_t n) {
    uint8_t least = UINT8_MAX;
    for (size_t i = 0; i < n; i++) least = least < bytes[i] ? least : bytes[i];
    return least;
}

static inline void portable_count_bytes(const uint8_t *bytes, size_t n, uint32_t counts[256]) {
    for (size_t i = 0; i < n; i++) counts[bytes[i]]++;
}

/* Registers crowd into a few values, so a vector unit counts faster by passing over a cached chunk
   once for each value, from the least up, than by scattering increments. */
#define NU_COUNT_CHUNK 2048
NU_INLINE void count_bytes_by_value(const uint8_t *bytes, size_t n, uint32_t counts[256],
                                    size_t (*count_equal)(const uint8_t *, size_t, uint8_t)) {
    size_t whole = n - n % 64;
    for (size_t at = 0; at < whole; at += NU_COUNT_CHUNK) {
        size_t size = nu_min(whole - at, NU_COUNT_CHUNK), left = size;
        for (unsigned value = portable_least_byte(bytes + at, size); left; value++) {
            size_t equal = count_equal(bytes + at, size, (uint8_t)value);
            counts[value] += (uint32_t)equal;
            left -= equal;
        }
    }
    portable_count_bytes(bytes + whole, n - whole, counts);
}

/* Those that no backend has a better way to do. */
#define PORTABLE_KERNELS                                                                           \
    .pack_spans = portable_pack_spans, .words_of_integers = portable_words_of_integers,            \
    .bytes_of_points = portable_bytes_of_points, .are_plain_weights = portable_are_plain_weights,  \
    .spans_of_offsets = portable_spans_of_offsets, .hash_entries = portable_hash_entries,          \
    .set_bits = portable_set_bits, .raise_registers = portable_raise_registers,                    \
    .summands_of_floats = portable_summands_of_floats,                                             \
    .summands_of_words = portable_summands_of_words, .total_summands = portable_total_summands

#endif
