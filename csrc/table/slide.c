/* Unions over a sliding window, at a cost that does not depend on its length. */
#include "base/memory.h"
#include "table/table.h"

/* Union has no inverse, so the window is two stacks: before `pivot`, the union of each row up to
   the pivot; from it on, one running union. Every row is merged a fixed number of times. */
typedef struct {
    nu_state *suffixes, running;
    size_t oldest, pivot, unpolled_steps;
} window;

static nu_status merge(window *w, const nu_config *config, nu_state *state, const nu_state *from) {
    NU_TRY(nu_poll_after(&w->unpolled_steps, nu_state_steps(config, from)));
    return nu_merge(config, state, config, from);
}

static const nu_state *cell_of(const nu_table *table, uint32_t group) {
    static const nu_state empty;
    return group == NU_NO_GROUP ? &empty : &table->cells[group];
}

static nu_status slide(window *w, nu_table *table, const uint32_t *groups, const nu_table *from,
                       const uint32_t *sources, const uint32_t *firsts, size_t n) {
    const nu_config *config = &table->config;
    for (size_t i = 0; i < n; i++) {
        for (; w->oldest < firsts[i]; w->oldest++) nu_state_free(&w->suffixes[w->oldest]);
        if (w->oldest >= w->pivot) {
            w->pivot = i + 1;
            nu_state_free(&w->running);
            for (size_t j = w->pivot; j-- > w->oldest;) {
                if (j < i) NU_TRY(merge(w, config, &w->suffixes[j], &w->suffixes[j + 1]));
                NU_TRY(merge(w, config, &w->suffixes[j], cell_of(from, sources[j])));
            }
        } else {
            NU_TRY(merge(w, config, &w->running, cell_of(from, sources[i])));
        }
        nu_state *cell = &table->cells[groups[i]];
        bool running_is_larger =
            w->running.registers || w->running.entries.count > w->suffixes[w->oldest].entries.count;
        NU_TRY(merge(w, config, cell, running_is_larger ? &w->running : &w->suffixes[w->oldest]));
        NU_TRY(merge(w, config, cell, running_is_larger ? &w->suffixes[w->oldest] : &w->running));
    }
    return NU_OK;
}

nu_status nu_table_slide(nu_table *table, const uint32_t *groups, nu_table *from,
                         const uint32_t *sources, const uint32_t *firsts, size_t n) {
    if (!nu_same_settings(&table->config.settings, &from->config.settings)) return NU_OTHER_SIZE;
    NU_TRY(nu_table_flush(from));
    NU_TRY(nu_table_open_cells(table));
    window w = {.suffixes = nu_calloc(n, sizeof(nu_state))};
    if (!w.suffixes) return NU_NO_MEMORY;
    nu_status status = slide(&w, table, groups, from, sources, firsts, n);
    for (size_t i = w.oldest; i < n; i++) nu_state_free(&w.suffixes[i]);
    nu_state_free(&w.running);
    free(w.suffixes);
    return status;
}
