#include "compare/periods.h"

#include "base/memory.h"
#include "base/sort.h"

nu_status nu_open_report(nu_report *report, const nu_series *series, size_t answers_per_series,
                         double tail, nu_answer *answers, bool wants_samples) {
    *report = (nu_report){.tail = tail, .answers = answers};
    const nu_config *config = &series->snapshot->source;
    if (config->settings.kind != NU_MINCOUNT) return NU_BAD_SETTINGS;
    if (!wants_samples) return NU_OK;
    size_t count = series->series_count * answers_per_series;
    report->hashes = nu_calloc(count, sizeof *report->hashes);
    return report->hashes ? nu_new_snapshot(config, count, &report->samples) : NU_NO_MEMORY;
}

nu_status nu_close_report(nu_report *report, nu_status status, nu_snapshot **samples) {
    for (size_t i = 0; report->samples && i < report->samples->count; i++)
        nu_buffer_free(&report->hashes[i]);
    free(report->hashes);
    if (status) nu_snapshot_free(report->samples);
    else if (samples) *samples = report->samples;
    return status;
}

nu_status nu_report_answer(nu_report *report, size_t number, nu_answer answer, uint64_t threshold) {
    report->answers[number] = nu_finished(answer, report->tail);
    bool is_surely_empty = report->tail != NU_NO_INTERVAL && report->answers[number].high == 0;
    size_t steps = NU_STEPS_OF_AN_ANSWER;
    if (report->samples && !is_surely_empty) {
        nu_buffer *noted = &report->hashes[number];
        nu_sorted hashes = {(void *)noted->data, noted->size / sizeof(uint64_t)};
        NU_TRY(nu_sort((void *)noted->data, hashes.count));
        report->samples->groups[number].hashes = nu_sorted_below(hashes, threshold);
        report->samples->groups[number].threshold = threshold;
        *noted = (nu_buffer){0};
        steps += hashes.count;
    }
    return nu_poll_after(&report->unpolled_steps, steps);
}

static nu_status copy_map(nu_hash_map *to, const nu_hash_map *from, size_t room) {
    if (room >= UINT32_MAX) return NU_NO_MEMORY;
    NU_TRY(nu_set_reserve(&to->set, NU_HASHES, room));
    if (!(to->numbers = nu_malloc(nu_set_slots(&to->set) * sizeof *to->numbers)))
        return NU_NO_MEMORY;
    for (size_t slot = 0; slot < nu_set_slots(&from->set); slot++) {
        NU_TRY(nu_poll_at(slot));
        uint64_t entry = nu_entry_at(nu_set_data(&from->set), NU_HASHES, slot);
        if (entry) nu_hash_map_at(to, entry, from->numbers[slot]);
    }
    return NU_OK;
}

nu_status nu_hash_map_reserve(nu_hash_map *map, size_t more) {
    size_t room = map->set.count + more;
    if (room <= nu_set_room(&map->set)) return NU_OK;
    nu_hash_map grown = {0};
    nu_status status = copy_map(&grown, map, room);
    nu_hash_map_free(status ? &grown : map);
    if (!status) *map = grown;
    return status;
}

void nu_hash_map_free(nu_hash_map *map) {
    nu_set_free(&map->set);
    free(map->numbers);
    *map = (nu_hash_map){0};
}
