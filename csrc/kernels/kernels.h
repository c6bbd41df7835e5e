/* The inner loops, as one table for each instruction set. Every table gives the same results.

   Kernels work on a block of at most NU_BLOCK rows. So that they need no tail loops, an array of
   values must be readable, or writable, up to the next multiple of NU_STRIDE. */
#ifndef NU_KERNELS_H
#define NU_KERNELS_H

#include "base/buffer.h"

#define NU_BLOCK 512
#define NU_STRIDE 64
#define NU_BLOCK_WORDS (NU_BLOCK / 64)
#define NU_LIST_SLACK 64

/* A token is rank << 26 | the low 26 bits of h1: a coupon of Apache DataSketches. */
#define NU_TOKEN_INDEX_BITS 26
#define NU_MAX_RANK 63

/* The widest index of a register. ExaLogLog takes its t further bits from just above it. */
#define NU_MOST_INDEX_BITS 24

/* Any other entry is h1 >> 1, with this bit set so that it is never 0. */
#define NU_ENTRY_MARK (UINT64_C(1) << 63)

/* Below this, adding three times as much rounds a double, and leaves the integer in its bits. */
#define NU_ROUNDING_RANGE 0x1p51

typedef struct {
    uint64_t h1[NU_BLOCK], h2[NU_BLOCK];
} nu_hashes;

/* Runs of bytes, each followed by NU_SLACK readable ones. */
typedef struct {
    const uint8_t *starts[NU_BLOCK];
    uint64_t sizes[NU_BLOCK];
    const uint8_t *views; /* that they were read from, or NULL; only to fetch ahead of */
} nu_spans;

/* A table of closed ranks has at most 2^16 places, and knows the ranks up to 16. */
#define NU_CLOSED_RANK_BITS 16

/* The hashes that can still change a sketch. */
typedef struct {
    enum { NU_BOUND_NONE, NU_BOUND_H1, NU_BOUND_H2, NU_BOUND_RANKS, NU_BOUND_DRAW } on;

    /* H1, H2: those in which that word is at most this. */
    uint64_t most;

    /* RANKS: those whose rank is open. Place (h1 & index_mask) * 2^t + t more bits has bit 16 - r
       set if rank r is closed there: the very bit that leads h2 >> 48 at that rank. */
    const uint16_t *closed_ranks;
    uint64_t index_mask;
    unsigned t;

    /* DRAW: those whose first draw is below their weight times this. */
    double horizon;
} nu_bound;

/* Values of 1, 2, 4, 8 or 16 bytes, end to end, whatever they mean. */
typedef struct {
    const uint8_t *values;
    size_t width;
} nu_raw_rows;

/* One of them. Up to eight bytes are sign-extended into `low`. */
typedef struct {
    uint64_t low, high;
} nu_raw;

/* A bit for each integer of a window, and one more that stands for all others and stays clear. */
typedef struct {
    uint64_t *bits;
    uint64_t least, size;
} nu_marks;

/* A hash table of raw values, in slots of two words. A slot holds two values of up to a word each,
   or one of 16 bytes. If weighted, that is an entry and the largest weight that it has come with.
 */
typedef struct {
    uint64_t *slots;
    unsigned log2_slots;
    bool is_weighted;
} nu_recent;

/* A slot of a key's index (table/dictionary.c): a word, and a tag above a code. The tag is 0 if the
   slot is free. From its low end it has the size up to NU_LONG_KEY, the type, and bytes 8 to 10.
   The word is bytes 0 to 7, plus NU_GOLDEN times those others; or for a long key, its hash. */
typedef struct {
    uint64_t word, label;
} nu_slot;

#define NU_LONG_KEY 12

typedef struct {
    nu_slot *slots;
    unsigned log2_slots;
    uint64_t salt;
} nu_index;

/* The delimited text that is searched at once. What is found stays in cache until it is used. */
#define NU_SEARCHED_BYTES (1 << 15)

typedef struct {
    /* The offsets of the delimiters and line feeds that are not quoted, and of the latter alone. */
    uint32_t field_ends[NU_SEARCHED_BYTES + 64], row_ends[NU_SEARCHED_BYTES + 64];
    size_t field_count, row_count;
} nu_separators;

/* What an empty span points to. */
extern const uint8_t nu_nothing[NU_SLACK];

NU_INLINE void nu_set_empty_span(nu_spans *spans, size_t i) {
    spans->starts[i] = nu_nothing;
    spans->sizes[i] = 0;
}

/* Leaves a row to the item-by-item path, with a span that is harmless to hash meanwhile. */
NU_INLINE void nu_set_slow_span(nu_spans *spans, uint64_t *slow, size_t i) {
    nu_set_empty_span(spans, i);
    nu_set_bit(slow, i);
}

typedef struct {
    const char *name;

    /* Reading. Rows that these cannot express are marked in `slow`, for the item-by-item path. */
    void (*words_of_floats)(const double *floats, size_t n, uint64_t *words, uint64_t *missing,
                            uint64_t *slow);
    void (*spans_of_offsets)(const void *starts, const void *ends, size_t width, size_t n,
                             const uint8_t *heap, uint64_t heap_size, nu_spans *out,
                             uint64_t *slow);
    /* Each view must be followed by four readable bytes. */
    void (*spans_of_views)(const uint8_t *views, size_t n, const nu_heaps *heaps, nu_spans *out,
                           uint64_t *slow);
    /* Whether none is longer than the 12 bytes that a view can hold itself. */
    bool (*are_short_views)(const uint8_t *views, size_t n);
    /* Each string, padded with zeros, and its size as the 16th byte. False if any is too long. */
    bool (*pack_spans)(const nu_spans *spans, size_t n, nu_raw *out);
    /* Integers of 1, 2 or 4 bytes, packed and in this machine's order. */
    void (*words_of_integers)(const uint8_t *integers, size_t width, bool is_signed, size_t n,
                              uint64_t *words);
    /* Multiplies by the scale. Slow are those that overflow, and the least int64. */
    void (*words_of_ticks)(const uint64_t *ticks, size_t n, uint64_t scale, uint64_t *words,
                           uint64_t *slow);
    /* Keeps the low byte of each 32-bit code point. Returns whether all are ASCII. */
    bool (*bytes_of_points)(const uint8_t *points, size_t count, uint8_t *bytes);
    /* Whether every sign is clear, and none is infinite or NaN. */
    bool (*are_plain_weights)(const double *weights, size_t n);
    /* Multiplies by the scale, and rounds; NaN gives 0. False unless every product is within
       NU_ROUNDING_RANGE, and changed by no more than the relative error. */
    bool (*summands_of_floats)(const double *floats, size_t n, double scale, double error,
                               nu_amount *summands);
    /* Multiplies by the scale. False if some product might not fit. */
    bool (*summands_of_words)(const uint64_t *words, size_t n, bool is_unsigned, uint64_t scale,
                              nu_amount *summands);
    /* It reads no further than n. False if some are so large that the totals might wrap. */
    bool (*total_summands)(const nu_amount *summands, size_t n, nu_totals *totals);

    /* Text. One bit for each of 64 bytes: whether it has this value. */
    uint64_t (*find_byte)(const uint8_t *bytes, uint8_t value);
    /* Lists their offsets, until the text ends or fewer than 64 of the `room` places are left. */
    size_t (*find_line_feeds)(const uint8_t *text, size_t size, size_t start, uint32_t *feeds,
                              size_t room);
    /* From the start of a row, up to anything unusual, such as an escape or a quoted line end. The
       dialect must have a delimiter. */
    void (*find_separators)(const nu_dialect *dialect, const uint8_t *text, size_t size,
                            size_t start, nu_separators *found);

    /* Hashing, from Murmur's seed. An unsigned word from 2^63 up is nine bytes long. */
    void (*hash_words)(const uint64_t *words, size_t n, bool is_unsigned, uint64_t seed,
                       nu_hashes *out);
    void (*hash_spans)(const nu_spans *spans, size_t n, uint64_t seed, nu_hashes *out);
    void (*hash_short_views)(const uint8_t *views, size_t n, uint64_t seed, nu_hashes *out);
    void (*mix_field)(nu_hashes *rows, const nu_hashes *field, size_t n);
    void (*finish_rows)(nu_hashes *rows, size_t n, uint64_t size);
    /* Fingerprint2011, of each word's eight bytes or of each span. */
    void (*fingerprint_words)(const uint64_t *words, size_t n, uint64_t *out);
    void (*fingerprint_spans)(const nu_spans *spans, size_t n, uint64_t *out);

    /* Sifting. Each clears the bits of `live` whose rows cannot matter; it may spare some. The
       first four take a bound on H1, H2 or RANKS, and at least one row. */
    /* It fetches ahead of `origin`, so that waiting for memory overlaps with hashing. */
    void (*sift_words)(const uint64_t *words, nu_raw_rows origin, size_t n, bool is_unsigned,
                       uint64_t seed, const nu_bound *bound, uint64_t *live);
    /* n is a multiple of NU_STRIDE. False, with `live` spoilt, unless all views are short. */
    bool (*sift_short_views)(const uint8_t *views, size_t n, uint64_t seed, const nu_bound *bound,
                             uint64_t *live);
    void (*sift_spans)(const nu_spans *spans, size_t n, uint64_t seed, const nu_bound *bound,
                       uint64_t *live);
    void (*sift_hashes)(const nu_hashes *hashes, size_t n, const nu_bound *bound, uint64_t *live);
    void (*sift_draws)(const uint64_t *h1, const double *weights, size_t n, double horizon,
                       uint64_t *live);
    /* These sift out the values that continue a run, are marked, or are in their home slots. */
    void (*sift_runs)(nu_raw_rows rows, size_t n, uint64_t *live);
    void (*sift_marked)(const nu_marks *marks, nu_raw_rows rows, size_t n, uint64_t *live);
    void (*sift_recent)(const nu_recent *recent, nu_raw_rows rows, size_t n, uint64_t *live);
    /* Lists the live rows, numbered from `first`, and returns how many. It may write to
       NU_LIST_SLACK places more. */
    size_t (*list_rows)(const uint64_t *live, uint32_t first, uint32_t *rows);
    /* Copies the live 8-byte values to the front of `to`, which may be `from`. Returns how many. */
    size_t (*compact)(const void *from, const uint64_t *live, void *to);

    /* Tables. The first gives the words and tags of short keys, and marks the long ones. */
    void (*slots_of_spans)(const nu_spans *spans, size_t n, uint64_t type_tag, uint64_t *words,
                           uint64_t *tags, uint64_t *are_long);
    /* nu_home_of each word. */
    void (*find_homes)(const nu_index *index, const uint64_t *words, size_t n,
                       const nu_slot **homes);
    /* Gives each home's code, and marks those that hold another key. `tags` may be NULL. */
    void (*match_homes)(const nu_slot *const *homes, const uint64_t *words, const uint64_t *tags,
                        uint64_t common_tag, size_t n, uint32_t *codes, uint64_t *missed);
    /* Sifts out the tokens that would not raise their groups' registers. `registers_of` has an
       address for each group, and one more that serves all later groups. */
    void (*sift_by_registers)(const uint64_t *registers_of, size_t group_count, uint64_t index_mask,
                              const uint32_t *groups, const uint64_t *tokens, size_t n,
                              uint64_t *live);

    /* Registers. The counts of bytes are multiples of 16. */
    void (*tokens)(const nu_hashes *hashes, size_t n, uint64_t *tokens);
    void (*hash_entries)(const nu_hashes *hashes, size_t n, uint64_t *entries);
    /* A multiply-high keeps entries in order, so m can shrink to a divisor. */
    void (*set_bits)(uint8_t *bits, uint64_t m, const uint64_t *entries, size_t n);
    void (*raise_registers)(uint8_t *registers, uint64_t mask, const uint64_t *tokens, size_t n);
    void (*merge_bytes)(uint8_t *into, const uint8_t *from, size_t n);
    uint8_t (*least_byte)(const uint8_t *bytes, size_t n);
    /* Adds to counts[value]. */
    void (*count_bytes)(const uint8_t *bytes, size_t n, uint32_t counts[256]);
} nu_kernels;

/* The backend in use. */
extern const nu_kernels *nu_cpu;

/* Where the search for a word starts. */
NU_INLINE nu_slot *nu_home_of(const nu_index *index, uint64_t word) {
    uint64_t mixed = (word ^ index->salt) * NU_GOLDEN;
    return &index->slots[(mixed ^ mixed >> 32) * NU_GOLDEN >> (64 - index->log2_slots)];
}

/* Runs a statement with `width` as a constant, so that each width gets loops of its own. */
#define NU_WITH_RAW_WIDTH(variable, statement)                                                     \
    switch (variable) {                                                                            \
        NU_CASE_OF_WIDTH(case 1, 1, statement)                                                     \
        NU_CASE_OF_WIDTH(case 2, 2, statement)                                                     \
        NU_CASE_OF_WIDTH(case 4, 4, statement)                                                     \
        NU_CASE_OF_WIDTH(case 8, 8, statement)                                                     \
        NU_CASE_OF_WIDTH(default, 16, statement)                                                   \
    }

#define NU_CASE_OF_WIDTH(label, constant, statement)                                               \
    label:                                                                                         \
    {                                                                                              \
        const size_t width = constant;                                                             \
        statement;                                                                                 \
    }                                                                                              \
    break;

NU_INLINE nu_raw nu_load_raw(const uint8_t *from, size_t width) {
    if (width == 16) return (nu_raw){nu_load_le(from, 8), nu_load_le(from + 8, 8)};
    return (nu_raw){(uint64_t)nu_load_signed(from, width), 0};
}

/* A value's bit among the marks. */
NU_INLINE uint64_t nu_mark_place(const nu_marks *marks, nu_raw value, size_t width) {
    uint64_t place = nu_min(value.low - marks->least, marks->size);
    bool fits_a_word = width < 16 || value.high + (value.low >> 63) == 0;
    return fits_a_word ? place : marks->size;
}

/* It moves the digits of a view's second word off those of its first. */
#define NU_RECENT_ROTATION 36

NU_INLINE size_t nu_recent_home(const nu_recent *recent, nu_raw value, bool by_both_words) {
    uint64_t word = by_both_words ? value.low + nu_rotl(value.high, NU_RECENT_ROTATION) : value.low;
    return (size_t)(word * NU_GOLDEN >> (64 - recent->log2_slots));
}

/* Asks for what lies some way past an address. While a block is worked on the memory bus would
   otherwise idle, and the CPU's own prefetcher stops at each page. */
NU_INLINE void nu_fetch_ahead(const void *address) {
    NU_PREFETCH((const void *)((uintptr_t)address + 8192));
}

NU_INLINE uint64_t nu_token(uint64_t h1, uint64_t h2) {
    uint64_t rank = nu_clz(h2 | 2) + 1;
    return rank << NU_TOKEN_INDEX_BITS | (h1 & nu_low_bits(NU_TOKEN_INDEX_BITS));
}

/* The top 52 bits as a number strictly between 0 and 1. Exact, so the same everywhere. */
NU_INLINE double nu_uniform(uint64_t bits) {
    return nu_double_of(bits >> 12 | nu_bits_of(1.0)) - (1.0 - 0x1p-53);
}

#endif
