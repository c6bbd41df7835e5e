#include "duckdb/groups.h"

#include <stdlib.h>
#include <string.h>

/* An ingester's filters can take megabytes, so a group keeps one between chunks only once it has
   had this many rows to itself. */
#define ROWS_TO_KEEP_AN_INGESTER ((size_t)1 << 17)

#define SCATTERED_ROWS 1024

static void drop_ingester(nu_group *group) {
    if (!group->resources) return;
    nu_ingester_free(group->resources->ingester);
    group->resources->ingester = NULL;
}

static nu_status ensure_resources(nu_group *group) {
    if (!group->resources) group->resources = nu_resources_new(group->registry);
    return group->resources ? NU_OK : NU_NO_MEMORY;
}

static nu_status make_sketch(nu_group *group, const nu_settings *settings) {
    nu_status status = ensure_resources(group);
    if (!status) status = nu_sketch_new(settings, &group->resources->sketch);
    if (!status) group->sketch = group->resources->sketch;
    return status;
}

void nu_group_free(nu_group *group) {
    nu_resources_free(group->registry, group->resources);
    *group = (nu_group){.registry = group->registry};
}

/* ---- Templates and conflicts ---- */

static nu_settings_key key_of(const nu_settings *settings) {
    uint64_t small_fields =
        settings->places << 24 | settings->scheme << 16 | settings->rank_cap << 8 | settings->kind;
    return (nu_settings_key){settings->size, (uint64_t)settings->seed << 32 | small_fields};
}

static bool has_template(const nu_group *group, nu_settings_key key) {
    return group->template_key.size == key.size && group->template_key.others == key.others;
}

static bool note_conflict(nu_group *group, const nu_error *conflict, nu_error *error) {
    if (nu_group_conflict(group)) return true;
    if (ensure_resources(group) || !(group->resources->conflict = malloc(sizeof *conflict)))
        return nu_check(error, NU_NO_MEMORY);
    *group->resources->conflict = *conflict;
    return true;
}

/* Leaves the group with an empty sketch of these settings. One that had other settings is in
   conflict, and what it held no longer matters. */
static bool adopt_template(nu_group *group, const nu_settings *template, nu_error *error) {
    static const nu_error conflict = {"expected the same template in all the rows of a group"};
    if (group->sketch && !note_conflict(group, &conflict, error)) return false;
    drop_ingester(group);
    nu_status status =
        group->sketch ? nu_sketch_reset(group->sketch, template) : make_sketch(group, template);
    if (!status) group->template_key = key_of(template);
    return nu_check(error, status);
}

/* ---- Rows ---- */

static bool ingest(nu_group *group, const nu_settings *template, const nu_column *batch,
                   nu_error *error) {
    if (!has_template(group, key_of(template)) && !adopt_template(group, template, error))
        return false;
    const nu_ingest_options options = {.dropna = true};
    size_t failed_row;
    nu_ingester **ingester = &group->resources->ingester;
    nu_status status = *ingester ? NU_OK : nu_ingester_for_sketch(group->sketch, options, ingester);
    if (!status) status = nu_ingest(*ingester, batch, 1, 1, &failed_row);
    group->unmixed_rows += batch->length;
    if (group->unmixed_rows < ROWS_TO_KEEP_AN_INGESTER) drop_ingester(group);
    return nu_check_rows(error, status, template);
}

static bool scatter(nu_group *const *groups, const nu_settings *template, const nu_column *batch,
                    nu_error *error) {
    const nu_settings_key key = key_of(template);
    nu_sketch *sketches[SCATTERED_ROWS];
    for (size_t first = 0, n; first < batch->length; first += n) {
        n = batch->length - first < SCATTERED_ROWS ? batch->length - first : SCATTERED_ROWS;
        for (size_t i = 0; i < n; i++) {
            nu_group *group = groups[first + i];
            if (!has_template(group, key) && !adopt_template(group, template, error)) return false;
            sketches[i] = group->sketch;
        }
        if (!nu_check_rows(error, nu_scatter(batch, first, n, sketches), template)) return false;
    }
    return true;
}

bool nu_add_rows(nu_group *const *groups, const nu_settings *template, const nu_column *batch,
                 nu_error *error) {
    bool is_one_group = !memcmp(groups, groups + 1, (batch->length - 1) * sizeof *groups);
    if (is_one_group) return ingest(groups[0], template, batch, error);
    /* With sorted keys, this is the last that we see of the first group. */
    drop_ingester(groups[0]);
    groups[0]->unmixed_rows = 0;
    return scatter(groups, template, batch, error);
}

/* ---- Sketches ---- */

bool nu_add_sketch(nu_group *group, const nu_sketch *sketch, nu_error *error) {
    const nu_settings *theirs = nu_sketch_settings(sketch);
    if (!group->sketch && !nu_check(error, make_sketch(group, theirs))) return false;
    nu_status status = nu_sketch_merge(group->sketch, sketch);
    if (status == NU_NO_MEMORY || status == NU_OVERFLOW) return nu_check(error, status);
    nu_error conflict;
    return nu_check_pair(&conflict, status, nu_sketch_settings(group->sketch), theirs) ||
           note_conflict(group, &conflict, error);
}

bool nu_add_group(nu_group *group, const nu_group *from, nu_error *error) {
    const nu_error *conflict = nu_group_conflict(from);
    if (conflict) return note_conflict(group, conflict, error);
    if (!from->sketch) return true;
    /* Groups of stored sketches have no template, and so always agree on it. */
    if (!has_template(group, from->template_key) &&
        !adopt_template(group, nu_sketch_settings(from->sketch), error))
        return false;
    return nu_add_sketch(group, from->sketch, error);
}
