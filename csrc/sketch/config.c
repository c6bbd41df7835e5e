/* The registry of kinds, and the rules for which sketches can merge. */
#include "sketch/sketch.h"

/* However small the registers, a handful of items is still counted exactly. */
#define LEAST_SPARSE_LIMIT 8

extern const nu_ops nu_loglog_ops, nu_linear_ops, nu_mincount_ops, nu_expsketch_ops;

const nu_ops *nu_ops_of(unsigned kind) {
    static const nu_ops *const registry[NU_KIND_END] = {
        [NU_HYPERLOGLOG] = &nu_loglog_ops, [NU_ULTRALOGLOG] = &nu_loglog_ops,
        [NU_EXALOGLOG] = &nu_loglog_ops,   [NU_LINEAR_COUNTER] = &nu_linear_ops,
        [NU_MINCOUNT] = &nu_mincount_ops,  [NU_EXPSKETCH] = &nu_expsketch_ops,
    };
    return kind < NU_KIND_END ? registry[kind] : NULL;
}

bool nu_configure(nu_config *config, unsigned kind, unsigned scheme, uint64_t seed, uint64_t size,
                  unsigned rank_cap) {
    const nu_ops *ops = nu_ops_of(kind);
    if (!ops || size < ops->least_size || size > ops->most_size) return false;
    if (scheme >= (kind == NU_HYPERLOGLOG ? NU_SCHEME_COUNT : 1)) return false;
    if (seed > (scheme == NU_REDIS ? 0 : UINT32_MAX)) return false;
    /* A cap is 2^regwidth - 1; from 63 up it could never be reached. */
    if (rank_cap && (scheme < NU_POSTGRES || rank_cap > 31 || (rank_cap & (rank_cap + 1))))
        return false;

    *config = (nu_config){.kind = (nu_kind)kind,
                          .hasher = {(nu_scheme)scheme, (uint32_t)seed},
                          .size = size,
                          .rank_cap = rank_cap,
                          .ops = ops};
    ops->configure(config);
    if (!ops->trim) {
        /* The set gives way when, three quarters full, it takes as much memory as the registers. */
        size_t bytes = config->register_count * config->register_size;
        config->sparse_limit = nu_max(LEAST_SPARSE_LIMIT, 3 * bytes / (4 * config->entry_size));
    }
    return true;
}

nu_mismatch nu_reconcile(const nu_config *a, const nu_config *b, nu_config *common) {
    if (a->kind != b->kind) return NU_OTHER_KIND;
    if (a->hasher.scheme != b->hasher.scheme) return NU_OTHER_SCHEME;
    if (a->hasher.seed != b->hasher.seed) return NU_OTHER_SEED;
    uint64_t size = nu_min(a->size, b->size);
    if (a->ops->sizes_must_divide && nu_max(a->size, b->size) % size) return NU_OTHER_SIZE;
    unsigned cap =
        a->rank_cap && b->rank_cap ? a->rank_cap & b->rank_cap : a->rank_cap | b->rank_cap;
    nu_configure(common, a->kind, a->hasher.scheme, a->hasher.seed, size, cap);
    return NU_COMPATIBLE;
}

bool nu_same_config(const nu_config *a, const nu_config *b) {
    return a->kind == b->kind && a->hasher.scheme == b->hasher.scheme &&
           a->hasher.seed == b->hasher.seed && a->size == b->size && a->rank_cap == b->rank_cap;
}
