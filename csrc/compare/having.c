/* The items of a TupleSketch whose tallies lie within a range. */
#include "base/memory.h"
#include "compare/snapshot.h"

bool nu_snapshot_is_imported(const nu_snapshot *snapshot) {
    for (size_t i = 0; i < snapshot->count; i++)
        if (snapshot->groups[i].totals.is_imported) return true;
    return false;
}

static bool is_within(const nu_tally_range *range, nu_tally tally) {
    return (range->least.rows <= tally.rows) & (tally.rows <= range->most.rows) &
           (range->least.sum <= tally.sum) & (tally.sum <= range->most.sum);
}

static nu_status keep_within(const nu_frozen *from, const nu_tally_range *range, nu_frozen *kept) {
    uint64_t *hashes = nu_malloc((from->hashes.count + 1) * sizeof *hashes);
    if (!hashes) return NU_NO_MEMORY;
    kept->hashes.values = hashes;
    kept->threshold = from->threshold;
    for (size_t i = 0; i < from->hashes.count; i++) {
        NU_TRY(nu_poll_at(i));
        hashes[kept->hashes.count] = from->hashes.values[i];
        kept->hashes.count += is_within(range, from->tallies[i]);
    }
    return NU_OK;
}

nu_status nu_snapshot_having(const nu_snapshot *source, const nu_tally_range *range,
                             nu_snapshot **snapshot) {
    if (!source->is_tallied) return NU_BAD_SETTINGS;
    bool asks_of_rows = range->least.rows > 0 || range->most.rows < UINT64_MAX;
    if (asks_of_rows && nu_snapshot_is_imported(source)) return NU_NO_ROW_COUNTS;
    nu_snapshot *made;
    NU_TRY(nu_new_snapshot(&source->source, source->count, &made));
    nu_status status = NU_OK;
    for (size_t i = 0, tally = 0; i < source->count && !status; i++) {
        status = keep_within(&source->groups[i], range, &made->groups[i]);
        if (!status) status = nu_poll_after(&tally, 8 + source->groups[i].hashes.count);
    }
    if (status) nu_snapshot_free(made);
    else *snapshot = made;
    return status;
}
