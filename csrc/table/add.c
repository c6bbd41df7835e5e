/* One row at a time. It goes straight to its cell: the log only pays for many. */
#include "sketch/entries.h"
#include "sketch/tallies.h"
#include "table/table.h"

typedef struct {
    bool has_entry; /* a row that counts for nothing still makes its group */
    uint64_t entry;
    nu_amount amount;
} row;

static nu_status insert(nu_table *table, uint32_t group, row r) {
    if (!r.has_entry) return NU_OK;
    if (group >= table->cell_count) NU_TRY(nu_table_add_cells(table));
    NU_TRY(nu_insert_one(&table->config, &table->cells[group], r.entry, r.amount));
    if (nu_is_tallied(&table->config))
        table->totals = nu_both_totals(table->totals, nu_totals_of_row(r.amount.summand));
    return NU_OK;
}

static nu_status check_totals(nu_table *table, int64_t summand) {
    nu_totals totals;
    NU_TRY(nu_table_totals(table, &totals));
    return nu_overflows(nu_both_totals(totals, nu_totals_of_row(summand))) ? NU_OVERFLOW : NU_OK;
}

static nu_status add_group(nu_table *table, const nu_item *key, row r, uint32_t *group) {
    nu_change change;
    NU_TRY(nu_begin_change(table, &change));
    nu_status status = nu_group_of_key(table, key, true, group);
    if (!status) status = insert(table, *group, r);
    return nu_end_change(table, &change, status);
}

nu_status nu_table_add(nu_table *table, const nu_item *key, const nu_item *item, nu_amount amount,
                       bool grow, uint32_t *group) {
    row r = {.amount = amount};
    NU_TRY(nu_check_row(&table->config, item, amount, &r.has_entry));
    if (r.has_entry) {
        if (nu_is_tallied(&table->config)) NU_TRY(check_totals(table, amount.summand));
        nu_hash hash;
        NU_TRY(nu_hash_item(table->config.hasher, item, &hash));
        r.entry = nu_entry_of(&table->config, hash);
    }
    NU_TRY(nu_group_of_key(table, key, false, group));
    if (*group != NU_NO_GROUP) return insert(table, *group, r);
    return grow ? add_group(table, key, r, group) : NU_OK;
}
