/* One sketch: its settings, its life, and its inside. */
#ifndef NU_API_SKETCHES_H
#define NU_API_SKETCHES_H

#include "api/columns.h"

/* ---- Settings: a kind of sketch, its size, and the scheme by which it hashes. ---- */

/* These numbers are stored. */
typedef enum {
    NU_HYPERLOGLOG = 1,
    NU_ULTRALOGLOG,
    NU_EXALOGLOG,
    NU_LINEAR_COUNTER,
    NU_MINCOUNT,
    NU_EXPSKETCH,
    NU_TUPLESKETCH,
    NU_KIND_END,
} nu_kind;

typedef struct {
    const char *name;
    uint64_t least_size, most_size;
    bool sizes_must_divide; /* to merge, the smaller size must divide the larger */
    bool is_weighted;
    bool is_tallied; /* it keeps the rows of each sampled item, and the sum of their values */
    /* Whether adding a row again, or merging a sketch again, changes nothing. Only then may a
       repeat be dropped, a copy be merged back, or failed work be done over. */
    bool is_idempotent;
} nu_kind_info;

typedef struct {
    const char *name;
    const char *accepts; /* the values that it has a rule for, as a phrase */
    bool has_seed;
} nu_scheme_info;

/* NULL if there is no such kind. */
const nu_kind_info *nu_describe_kind(unsigned kind);

/* Schemes are numbered from 0, which is our own; NULL past the last. */
const nu_scheme_info *nu_describe_scheme(unsigned scheme);

typedef struct {
    nu_kind kind;
    uint64_t size; /* p, m or k */
    uint32_t seed;
    unsigned scheme;
    unsigned rank_cap; /* the rank at which PostgreSQL's narrow registers stuck, or 0 */
    unsigned places;   /* the decimal places of a TupleSketch's values */
} nu_settings;

/* The settings that the union of two sketches has. */
nu_status nu_common_settings(const nu_settings *a, const nu_settings *b, nu_settings *common);

/* Writes both words of each row's hash, missing rows too. */
nu_status nu_hash_column(const nu_column *items, unsigned scheme, uint32_t seed, uint64_t *pairs);

/* ---- Sketches. ---- */

typedef struct nu_sketch nu_sketch;

typedef struct {
    double low, high;
} nu_interval;

nu_status nu_sketch_new(const nu_settings *settings, nu_sketch **sketch);
void nu_sketch_free(nu_sketch *sketch);
const nu_settings *nu_sketch_settings(const nu_sketch *sketch);

/* Empties the sketch, and gives it these settings. */
nu_status nu_sketch_reset(nu_sketch *sketch, const nu_settings *settings);

/* What comes with an item. Kinds that take neither ignore it. */
typedef union {
    double weight;
    int64_t summand; /* see api/tallies.h */
} nu_amount;

/* A missing item is skipped, and so is a zero or missing weight. */
nu_status nu_sketch_add(nu_sketch *sketch, const nu_item *item, nu_amount amount);

/* The sketch first shrinks to the common settings, if need be. To copy or to downsize, merge into
   a new one. A kind that is not idempotent merges wholly or not at all. */
nu_status nu_sketch_merge(nu_sketch *sketch, const nu_sketch *from);

/* Replaces `part` with a sketch that can take rows on this one's behalf, and be merged back. */
nu_status nu_sketch_fork(const nu_sketch *sketch, nu_sketch *part);

/* Merges an UltraLogLog or an ExaLogLog into a HyperLogLog that is no larger. */
nu_status nu_sketch_merge_ranks(nu_sketch *hyperloglog, const nu_sketch *from);

/* Reading a sketch first finishes work that it put off, so these three do not take it as const. */

/* Sets *saturated if the true count may be any larger. */
nu_status nu_sketch_estimate(nu_sketch *sketch, double *estimate, bool *saturated);

/* `tail` is the chance of erring on each side. */
nu_status nu_sketch_interval(nu_sketch *sketch, double tail, nu_interval *interval);

/* Appends the image (docs/format.md). */
nu_status nu_sketch_encode(nu_sketch *sketch, bool compress, nu_buffer *out);

/* No text starts like this: 0x8d opens no character in UTF-8, and is none in cp1252. */
#define NU_MAGIC "\x8dNUQ"

/* Replaces the sketch's settings and contents. With NU_CORRUPT, *why gives the reason. */
nu_status nu_sketch_decode(nu_sketch *sketch, const uint8_t *image, size_t size, const char **why);

/* ---- The inside of a sketch, for other systems' formats and for set expressions. ---- */

typedef struct {
    bool is_dense;
    size_t register_bytes; /* 0 for a kind that is never dense */
    size_t footprint;      /* about the most memory that it can take */
    unsigned max_rank;     /* 0 outside the HyperLogLog family */
} nu_shape;

nu_shape nu_sketch_shape(const nu_sketch *sketch);

/* Appends the dense view, even of a sparse sketch. */
nu_status nu_sketch_registers(const nu_sketch *sketch, nu_buffer *out);
nu_status nu_sketch_set_registers(nu_sketch *sketch, const void *registers, size_t size);

#define NU_NO_THRESHOLD (UINT64_C(1) << 63)

/* The sparse form: appends its tokens or hashes as uint64_t in ascending order, and any weights as
   doubles. All hashes below *threshold are there; it is NU_NO_THRESHOLD until a MinCount is full.
 */
nu_status nu_sketch_entries(nu_sketch *sketch, nu_buffer *values, nu_buffer *weights,
                            uint64_t *threshold);

/* The reverse, for kinds with no amounts. NU_CORRUPT if the sketch could not hold such a value. */
nu_status nu_sketch_add_entries(nu_sketch *sketch, const uint64_t *values, size_t n,
                                uint64_t threshold);

/* Adds an item of weight 1, or of no value, by the two words of its hash. */
nu_status nu_sketch_add_hash(nu_sketch *sketch, uint64_t h1, uint64_t h2);

#endif
