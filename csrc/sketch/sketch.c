/* A nu_sketch: a state that carries its own configuration. */
#include "sketch/sketch.h"

#include "base/memory.h"
#include "sketch/entries.h"
#include "sketch/loglog.h"

nu_status nu_sketch_new(const nu_settings *settings, nu_sketch **sketch) {
    nu_config config;
    NU_TRY(nu_configure(&config, settings));
    if (!(*sketch = nu_malloc(sizeof **sketch))) return NU_NO_MEMORY;
    **sketch = (nu_sketch){.config = config};
    return NU_OK;
}

void nu_sketch_free(nu_sketch *sketch) {
    if (sketch) nu_state_free(&sketch->state);
    free(sketch);
}

const nu_settings *nu_sketch_settings(const nu_sketch *sketch) { return &sketch->config.settings; }

void nu_sketch_replace(nu_sketch *sketch, const nu_config *config, nu_state state) {
    nu_state_free(&sketch->state);
    sketch->config = *config;
    sketch->state = state;
    sketch->generation++;
}

nu_status nu_sketch_reset(nu_sketch *sketch, const nu_settings *settings) {
    nu_config config;
    NU_TRY(nu_configure(&config, settings));
    nu_sketch_replace(sketch, &config, (nu_state){0});
    return NU_OK;
}

nu_status nu_sketch_add(nu_sketch *sketch, const nu_item *item, nu_amount amount) {
    const nu_config *config = &sketch->config;
    bool counts;
    NU_TRY(nu_check_row(config, item, amount, &counts));
    if (!counts) return NU_OK;
    nu_hash hash;
    NU_TRY(nu_hash_item(config->hasher, item, &hash));
    return nu_insert_one(config, &sketch->state, nu_entry_of(config, hash), amount);
}

nu_status nu_sketch_merge(nu_sketch *sketch, const nu_sketch *from) {
    nu_settings common;
    NU_TRY(nu_common_settings(&sketch->config.settings, &from->config.settings, &common));
    if (nu_same_settings(&common, &sketch->config.settings))
        return nu_merge(&sketch->config, &sketch->state, &from->config, &from->state);

    nu_config config;
    nu_state smaller = {0};
    nu_status status = nu_configure(&config, &common);
    if (!status) status = nu_merge(&config, &smaller, &sketch->config, &sketch->state);
    if (!status) status = nu_merge(&config, &smaller, &from->config, &from->state);
    if (status) nu_state_free(&smaller);
    else nu_sketch_replace(sketch, &config, smaller);
    return status;
}

nu_status nu_sketch_fork(const nu_sketch *sketch, nu_sketch *part) {
    nu_state state = {0};
    NU_TRY(nu_fork(&sketch->config, &state, &sketch->state));
    nu_sketch_replace(part, &sketch->config, state);
    return NU_OK;
}

nu_status nu_sketch_merge_ranks(nu_sketch *hyperloglog, const nu_sketch *from) {
    const nu_settings *own = &hyperloglog->config.settings;
    nu_settings theirs = from->config.settings, common;
    if (!from->config.max_rank) return NU_OTHER_KIND;
    theirs.kind = NU_HYPERLOGLOG;
    NU_TRY(nu_common_settings(own, &theirs, &common));
    if (!nu_same_settings(own, &common)) return NU_OTHER_SIZE;
    return nu_merge(&hyperloglog->config, &hyperloglog->state, &from->config, &from->state);
}

nu_status nu_sketch_estimate(nu_sketch *sketch, double *estimate, bool *saturated) {
    NU_TRY(nu_canonicalize(&sketch->config, &sketch->state));
    *saturated = false;
    return sketch->config.ops->estimate(&sketch->config, &sketch->state, estimate, saturated);
}

nu_status nu_sketch_interval(nu_sketch *sketch, double tail, nu_interval *interval) {
    NU_TRY(nu_canonicalize(&sketch->config, &sketch->state));
    return sketch->config.ops->interval(&sketch->config, &sketch->state, tail, interval);
}

double nu_sketch_variance(const nu_sketch *sketch, double n) {
    return nu_loglog_variance(&sketch->config, n);
}
