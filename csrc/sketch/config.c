/* The registry of kinds, and the rules for which sketches can merge. */
#include "sketch/sketch.h"

/* However small the registers, a handful of items is still counted exactly. */
#define LEAST_SPARSE_LIMIT 8

/* A cap is 2^regwidth - 1; from 63 up it could never be reached. */
#define HIGHEST_RANK_CAP 31

extern const nu_ops nu_loglog_ops, nu_linear_ops, nu_mincount_ops, nu_expsketch_ops;

#define POWER(exponent) (UINT64_C(1) << (exponent))

static const struct {
    nu_kind_info info;
    const nu_ops *ops;
} kinds[NU_KIND_END] = {
    [NU_HYPERLOGLOG] = {{"HyperLogLog", .least_size = 4, .most_size = NU_MOST_INDEX_BITS,
                         .is_idempotent = true},
                        &nu_loglog_ops},
    [NU_ULTRALOGLOG] = {{"UltraLogLog", .least_size = 4, .most_size = NU_MOST_INDEX_BITS,
                         .is_idempotent = true},
                        &nu_loglog_ops},
    [NU_EXALOGLOG] = {{"ExaLogLog", .least_size = 4, .most_size = NU_MOST_INDEX_BITS,
                       .is_idempotent = true},
                      &nu_loglog_ops},
    [NU_LINEAR_COUNTER] = {{"LinearCounter", .least_size = 8, .most_size = POWER(32),
                            .sizes_must_divide = true, .is_idempotent = true},
                           &nu_linear_ops},
    [NU_MINCOUNT] = {{"MinCount", .least_size = 3, .most_size = POWER(27), .is_idempotent = true},
                     &nu_mincount_ops},
    [NU_EXPSKETCH] = {{"ExpSketch", .least_size = 3, .most_size = POWER(22),
                       .sizes_must_divide = true, .is_weighted = true, .is_idempotent = true},
                      &nu_expsketch_ops},
    [NU_TUPLESKETCH] = {{"TupleSketch", .least_size = 3, .most_size = POWER(27),
                         .is_tallied = true},
                        &nu_mincount_ops},
};

const nu_kind_info *nu_describe_kind(unsigned kind) {
    return kind < NU_KIND_END && kinds[kind].ops ? &kinds[kind].info : NULL;
}

static bool are_valid(const nu_settings *settings) {
    const nu_kind_info *kind = nu_describe_kind(settings->kind);
    const nu_scheme *scheme = nu_scheme_of(settings->scheme);
    if (!kind || !scheme) return false;
    if (settings->size < kind->least_size || settings->size > kind->most_size) return false;
    if (settings->kind != NU_HYPERLOGLOG && !scheme->has_independent_ranks) return false;
    if (settings->seed && !scheme->info.has_seed) return false;
    if (settings->places > (kind->is_tallied ? NU_MOST_PLACES : 0)) return false;
    unsigned cap = settings->rank_cap;
    return !cap || (scheme->has_rank_cap && cap <= HIGHEST_RANK_CAP && (cap & (cap + 1)) == 0);
}

nu_status nu_configure(nu_config *config, const nu_settings *settings) {
    if (!are_valid(settings)) return NU_BAD_SETTINGS;
    *config = (nu_config){.settings = *settings,
                          .hasher = {nu_scheme_of(settings->scheme), settings->seed},
                          .ops = kinds[settings->kind].ops,
                          .is_idempotent = kinds[settings->kind].info.is_idempotent};
    config->ops->configure(config);
    if (!config->ops->trim) {
        /* The set gives way when, three quarters full, it takes as much memory as the registers. */
        size_t bytes = config->register_count * config->register_size;
        config->sparse_limit = 3 * bytes / (4 * nu_entry_size(config->entry_form));
        /* Coarser tokens may be fewer. So that a dense sketch is still dense once it is downsized,
           their limit must keep falling with p. */
        if (!config->hasher.scheme->coarsen)
            config->sparse_limit = nu_max(LEAST_SPARSE_LIMIT, config->sparse_limit);
    }
    return NU_OK;
}

nu_status nu_common_settings(const nu_settings *a, const nu_settings *b, nu_settings *common) {
    if (a->kind != b->kind) return NU_OTHER_KIND;
    if (a->scheme != b->scheme) return NU_OTHER_SCHEME;
    if (a->seed != b->seed) return NU_OTHER_SEED;
    if (a->places != b->places) return NU_OTHER_PLACES;
    uint64_t size = nu_min(a->size, b->size);
    if (kinds[a->kind].info.sizes_must_divide && nu_max(a->size, b->size) % size)
        return NU_OTHER_SIZE;
    bool both_capped = a->rank_cap && b->rank_cap;
    unsigned cap = (unsigned)(both_capped ? nu_min(a->rank_cap, b->rank_cap)
                                          : nu_max(a->rank_cap, b->rank_cap));
    *common = (nu_settings){a->kind, size, a->seed, a->scheme, cap, a->places};
    return NU_OK;
}

bool nu_same_settings(const nu_settings *a, const nu_settings *b) {
    return a->kind == b->kind && a->size == b->size && a->seed == b->seed &&
           a->scheme == b->scheme && a->rank_cap == b->rank_cap && a->places == b->places;
}
