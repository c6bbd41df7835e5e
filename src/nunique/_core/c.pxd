# What the bridge uses of csrc/nunique.h, which documents it.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

cdef extern from "nunique.h" nogil:
    ctypedef bint c_bool "bool"

    ctypedef enum nu_status:
        NU_OK, NU_NO_MEMORY, NU_INTERRUPTED, NU_BAD_SETTINGS, NU_MALFORMED, NU_OUT_OF_RANGE
        NU_NO_RULE, NU_WEIGHT_TYPE, NU_WEIGHT_RANGE, NU_TOO_MANY_GROUPS, NU_CORRUPT
        NU_UNSUPPORTED, NU_OTHER_KIND, NU_OTHER_SCHEME, NU_OTHER_SEED, NU_OTHER_SIZE
        NU_VALUE_TYPE, NU_VALUE_RANGE, NU_OVERFLOW, NU_NO_ROW_COUNTS, NU_OTHER_PLACES

    ctypedef enum nu_stored_form:
        NU_STORED_FIXED, NU_STORED_BIG_ENDIAN, NU_STORED_STRINGS, NU_STORED_BOOLEANS

    ctypedef enum nu_fault:
        NU_NO_FAULT, NU_ROW_TOO_LONG, NU_STRAY_QUOTE, NU_WRONG_WIDTH, NU_NOT_JSON, NU_NOT_AN_OBJECT
        NU_OBJECT_AS_VALUE, NU_TOO_DEEP, NU_TOO_MANY_NAMES, NU_NOT_A_LOG_LINE

    # The process

    const char *nu_backend_name(size_t index)
    const char *nu_backend_in_use()
    void nu_use_backend(size_t index)
    nu_status nu_poll()
    size_t nu_fail_allocation(size_t nth)

    # Items

    ctypedef enum nu_type:
        NU_MISSING, NU_INTEGER, NU_FLOAT, NU_DECIMAL, NU_TEXT, NU_BYTES, NU_UUID, NU_INSTANT
        NU_DURATION, NU_ROW

    ctypedef struct nu_item:
        nu_type type
        const uint8_t *bytes
        size_t size

    ctypedef struct nu_buffer:
        uint8_t *data
        size_t size, capacity

    ctypedef struct nu_items:
        nu_buffer bytes, types, ends

    void nu_buffer_free(nu_buffer *buffer)
    nu_item nu_integer_item(int64_t x, uint8_t *room)
    nu_status nu_put_bytes(nu_buffer *out, const void *bytes, size_t size)
    nu_status nu_put_float(nu_buffer *out, double x, nu_type *type)
    nu_status nu_put_nanoseconds(nu_buffer *out, int64_t ticks, uint64_t nanoseconds_per_tick)
    nu_status nu_put_text(nu_buffer *out, const void *points, size_t count, size_t width,
                          bint swapped)
    nu_status nu_open_field(nu_buffer *out, size_t *field)
    void nu_close_field(nu_buffer *out, size_t field, nu_type type)
    nu_status nu_item_to_double(nu_item item, double *out)
    nu_status nu_items_append(nu_items *items, nu_type type, const uint8_t *bytes, size_t size)
    void nu_items_free(nu_items *items)

    # Columns

    ctypedef enum nu_layout:
        NU_LAYOUT_SIGNED, NU_LAYOUT_UNSIGNED, NU_LAYOUT_BOOLEANS, NU_LAYOUT_BITS, NU_LAYOUT_FLOATS
        NU_LAYOUT_TICKS, NU_LAYOUT_DECIMALS, NU_LAYOUT_UINT128, NU_LAYOUT_FIXED, NU_LAYOUT_PADDED
        NU_LAYOUT_UCS4, NU_LAYOUT_OFFSETS, NU_LAYOUT_VIEWS, NU_LAYOUT_ITEMS, NU_LAYOUT_DICTIONARY
        NU_LAYOUT_RUNS, NU_LAYOUT_ROWS, NU_LAYOUT_NULLS

    ctypedef struct nu_heaps:
        const uint8_t *const *starts
        const int64_t *sizes
        size_t count

    ctypedef struct nu_column:
        nu_layout layout
        nu_type type
        size_t offset, length
        const uint8_t *values
        const uint8_t *ends
        size_t width
        ptrdiff_t stride
        bint swapped, has_nat
        int64_t scale
        const uint8_t *validity
        const uint8_t *mask
        ptrdiff_t mask_stride
        const uint8_t *heap
        size_t heap_size
        nu_heaps heaps
        const nu_column *children
        size_t child_count

    nu_status nu_read_item(const nu_column *column, size_t row, nu_buffer *scratch, nu_item *item)

    struct ArrowSchema:
        const char *format
        const char *name
        const char *metadata
        int64_t n_children
        ArrowSchema **children
        ArrowSchema *dictionary
        void (*release)(ArrowSchema *) noexcept

    struct ArrowArray:
        int64_t length, null_count, offset, n_buffers, n_children
        const void **buffers
        ArrowArray **children
        ArrowArray *dictionary
        void (*release)(ArrowArray *) noexcept nogil

    struct ArrowArrayStream:
        int (*get_schema)(ArrowArrayStream *, ArrowSchema *) noexcept
        int (*get_next)(ArrowArrayStream *, ArrowArray *) noexcept nogil
        const char *(*get_last_error)(ArrowArrayStream *) noexcept
        void (*release)(ArrowArrayStream *) noexcept

    # Settings

    ctypedef enum nu_kind:
        NU_HYPERLOGLOG, NU_ULTRALOGLOG, NU_EXALOGLOG, NU_LINEAR_COUNTER, NU_MINCOUNT, NU_EXPSKETCH
        NU_TUPLESKETCH

    ctypedef struct nu_kind_info:
        const char *name
        uint64_t least_size, most_size
        bint is_weighted, is_tallied, is_idempotent

    ctypedef struct nu_scheme_info:
        const char *name
        const char *accepts
        bint has_seed

    ctypedef struct nu_settings:
        nu_kind kind
        uint64_t size
        uint32_t seed
        unsigned scheme, rank_cap, places

    const nu_kind_info *nu_describe_kind(unsigned kind)
    const nu_scheme_info *nu_describe_scheme(unsigned scheme)
    nu_status nu_common_settings(const nu_settings *a, const nu_settings *b, nu_settings *common)
    nu_status nu_hash_column(const nu_column *items, unsigned scheme, uint32_t seed,
                             uint64_t *pairs)

    # Sketches

    const char *NU_MAGIC

    ctypedef struct nu_sketch

    ctypedef struct nu_interval:
        double low, high

    ctypedef union nu_amount:
        double weight
        int64_t summand

    ctypedef struct nu_shape:
        bint is_dense
        size_t footprint
        unsigned max_rank

    nu_status nu_sketch_new(const nu_settings *settings, nu_sketch **sketch)
    void nu_sketch_free(nu_sketch *sketch)
    const nu_settings *nu_sketch_settings(const nu_sketch *sketch)
    nu_status nu_sketch_reset(nu_sketch *sketch, const nu_settings *settings)
    nu_status nu_sketch_add(nu_sketch *sketch, const nu_item *item, nu_amount amount)
    nu_status nu_sketch_fork(const nu_sketch *sketch, nu_sketch *part)
    nu_status nu_sketch_merge(nu_sketch *sketch, const nu_sketch *source)
    nu_status nu_sketch_merge_ranks(nu_sketch *hyperloglog, const nu_sketch *source)
    nu_status nu_sketch_estimate(nu_sketch *sketch, double *estimate, c_bool *saturated)
    nu_status nu_sketch_interval(nu_sketch *sketch, double tail, nu_interval *interval)
    nu_status nu_sketch_encode(nu_sketch *sketch, bint compress, nu_buffer *out)
    nu_status nu_sketch_decode(nu_sketch *sketch, const uint8_t *image, size_t size,
                               const char **why)
    nu_shape nu_sketch_shape(const nu_sketch *sketch)
    nu_status nu_sketch_registers(const nu_sketch *sketch, nu_buffer *out)
    nu_status nu_sketch_set_registers(nu_sketch *sketch, const void *registers, size_t size)
    nu_status nu_sketch_entries(nu_sketch *sketch, nu_buffer *values, nu_buffer *weights,
                                uint64_t *threshold)
    nu_status nu_sketch_add_entries(nu_sketch *sketch, const uint64_t *values, size_t n,
                                    uint64_t threshold)
    nu_status nu_sketch_add_hash(nu_sketch *sketch, uint64_t h1, uint64_t h2)

    # Tallies

    const unsigned NU_MOST_PLACES

    ctypedef struct nu_tally:
        uint64_t rows
        int64_t sum

    ctypedef struct nu_totals:
        uint64_t rows
        int64_t sum
        uint64_t magnitude
        bint is_imported

    nu_status nu_summand_of(nu_item value, unsigned places, int64_t *summand, c_bool *has_rounded)
    nu_status nu_check_rounding(const nu_column *batch, unsigned places, bint dropna,
                                c_bool *has_rounded)
    nu_totals nu_sketch_totals(const nu_sketch *sketch)
    nu_status nu_sketch_tallies(nu_sketch *sketch, nu_buffer *tallies)

    # Tables

    ctypedef struct nu_table
    const uint32_t NU_NO_GROUP

    nu_status nu_table_new(const nu_settings *settings, size_t key_count, nu_table **table)
    void nu_table_free(nu_table *table)
    const nu_settings *nu_table_settings(const nu_table *table)
    size_t nu_table_size(const nu_table *table)
    nu_status nu_table_find(nu_table *table, const nu_column *keys, size_t rows, bint grow,
                            uint32_t *groups, size_t *failed_row)
    nu_status nu_table_merge(nu_table *table, const nu_column *keys, nu_table *source,
                             bint consume)
    nu_status nu_table_merge_some(nu_table *table, const nu_column *keys, nu_table *source,
                                  const uint32_t *groups, size_t n)
    nu_status nu_table_add(nu_table *table, const nu_item *key, const nu_item *item,
                           nu_amount amount, bint grow, uint32_t *group)
    nu_status nu_table_remove(nu_table *table, const uint32_t *groups, size_t n)
    size_t nu_table_holes(const nu_table *table)
    nu_status nu_table_compact(nu_table *table)
    bint nu_read_integers(const nu_column *column, int64_t *values, uint8_t *is_missing)
    nu_status nu_table_slide(nu_table *table, const uint32_t *groups, nu_table *source,
                             const uint32_t *sources, const uint32_t *firsts, size_t n)
    nu_status nu_table_cell(nu_table *table, uint32_t group, nu_sketch *sketch)
    nu_status nu_table_merge_sketch(nu_table *table, uint32_t group, const nu_sketch *sketch)
    nu_status nu_table_estimates(nu_table *table, const uint32_t *groups, size_t n,
                                 double *estimates, c_bool *any_saturated)
    nu_status nu_table_intervals(nu_table *table, const uint32_t *groups, size_t n, double tail,
                                 double *lows, double *highs)
    nu_status nu_table_encode(nu_table *table, const uint32_t *groups, size_t n,
                              nu_buffer *images, int64_t *ends)
    nu_status nu_table_decode(nu_table *table, const uint32_t *groups, const nu_column *images,
                              size_t *failed_row)
    const nu_items *nu_table_key_values(const nu_table *table, size_t key)
    nu_status nu_table_sort_key(const nu_table *table, size_t key, uint32_t *codes)

    # Ingesters

    ctypedef struct nu_ingester

    ctypedef struct nu_ingest_options:
        bint dropna, is_atomic
        nu_totals earlier

    nu_status nu_ingester_for_sketch(nu_sketch *sketch, nu_ingest_options options,
                                     nu_ingester **ingester)
    nu_status nu_ingester_for_table(nu_table *table, nu_ingest_options options,
                                    nu_ingester **ingester)
    bint nu_ingester_has_rounded(const nu_ingester *ingester)
    void nu_ingester_free(nu_ingester *ingester)
    nu_status nu_ingest(nu_ingester *ingester, const nu_column *columns, size_t batch_count,
                        size_t threads, size_t *failed_row)

    # Statistics

    double nu_normal_quantile(double tail)
    double nu_gamma_quantile(double shape, double tail, bint upper)
    double nu_sketch_variance(const nu_sketch *sketch, double n)
