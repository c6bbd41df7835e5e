#include "compare/sets.h"

#include "base/memory.h"

/* A binary search for each value beats a walk along both lists if one is this many times longer. */
#define SEARCH_RATIO 16

struct nu_layer {
    size_t references;
    nu_layer *older; /* more than twice as long, so there are few */
    nu_sorted list;  /* never empty */
    uint64_t own_values[];
};

static nu_layer *new_layer(size_t room) {
    nu_layer *layer = nu_malloc(sizeof *layer + room * sizeof(uint64_t));
    if (!layer) return NULL;
    layer->references = 1;
    layer->older = NULL;
    layer->list = (nu_sorted){layer->own_values, 0};
    return layer;
}

static nu_layer *share(nu_layer *layer) {
    if (layer) layer->references++;
    return layer;
}

static void release(nu_layer *layer) {
    if (!layer || --layer->references) return;
    release(layer->older);
    free(layer);
}

nu_integers nu_integers_share(nu_integers set) {
    return (nu_integers){share(set.newest), set.is_complement};
}

void nu_integers_free(nu_integers *set) {
    release(set->newest);
    *set = (nu_integers){0};
}

nu_status nu_integers_of(nu_sorted list, nu_integers *set) {
    *set = (nu_integers){0};
    if (!list.count) return NU_OK;
    if (!(set->newest = new_layer(0))) return NU_NO_MEMORY;
    set->newest->list = list;
    return NU_OK;
}

nu_status nu_count_shared(nu_sorted a, nu_sorted b, size_t *tally, size_t *count) {
    size_t shared = 0, step = 0;
    for (size_t i = 0, j = 0; i < a.count && j < b.count; step++) {
        NU_TRY(nu_poll_at(step));
        uint64_t x = a.values[i], y = b.values[j];
        shared += x == y;
        i += x <= y;
        j += y <= x;
    }
    *count = shared;
    return nu_poll_after(tally, step);
}

/* ---- Merging layers. ---- */

/* Appends the values that are in just one of the lists. */
static nu_status append_unshared(nu_sorted a, nu_sorted b, size_t *tally, nu_layer *layer) {
    size_t i = 0, j = 0, count = 0;
    for (size_t step = 0; i < a.count && j < b.count; step++) {
        NU_TRY(nu_poll_at(step));
        uint64_t x = a.values[i], y = b.values[j];
        layer->own_values[count] = nu_min(x, y);
        count += x != y;
        i += x <= y;
        j += y <= x;
    }
    const uint64_t *rest = i < a.count ? a.values + i : b.values + j;
    size_t left = a.count - i + b.count - j;
    NU_TRY(nu_copy_bytes(layer->own_values + count, rest, left * sizeof *rest));
    layer->list.count = count + left;
    return nu_poll_after(tally, a.count + b.count);
}

/* Replaces the two newest layers with one, or with none if they cancel. */
static nu_status merge_newest(nu_integers *set, size_t *tally) {
    nu_layer *newer = set->newest, *older = newer->older;
    nu_layer *merged = new_layer(newer->list.count + older->list.count);
    if (!merged) return NU_NO_MEMORY;
    merged->older = share(older->older);
    nu_status status = append_unshared(older->list, newer->list, tally, merged);
    if (!status) {
        set->newest = share(merged->list.count ? merged : merged->older);
        release(newer);
    }
    release(merged);
    return status;
}

nu_status nu_integers_list(nu_integers *set, size_t *tally, nu_sorted *list) {
    while (set->newest && set->newest->older) NU_TRY(merge_newest(set, tally));
    *list = set->newest ? set->newest->list : (nu_sorted){0};
    return NU_OK;
}

static nu_status merge_like_sizes(nu_integers *set, size_t *tally) {
    while (set->newest && set->newest->older &&
           set->newest->older->list.count <= 2 * set->newest->list.count)
        NU_TRY(merge_newest(set, tally));
    return NU_OK;
}

/* ---- Intersection, which with complements gives the other operations. ---- */

/* Flips the flag of each wanted value that is in the list. */
static nu_status flip_found(nu_sorted wanted, nu_sorted list, bool *flags) {
    if (list.count / SEARCH_RATIO > wanted.count) {
        for (size_t i = 0; i < wanted.count; i++) {
            NU_TRY(nu_poll_at(SEARCH_RATIO * i));
            size_t place = nu_sorted_below(list, wanted.values[i]).count;
            flags[i] ^= place < list.count && list.values[place] == wanted.values[i];
        }
        return NU_OK;
    }
    for (size_t i = 0, j = 0, step = 0; i < wanted.count && j < list.count; step++) {
        NU_TRY(nu_poll_at(step));
        uint64_t x = wanted.values[i], y = list.values[j];
        flags[i] ^= x == y;
        i += x <= y;
        j += y <= x;
    }
    return NU_OK;
}

/* Appends the wanted values that are members of the set. `is_listed` starts all false. */
static nu_status append_members(nu_sorted wanted, nu_integers set, bool *is_listed, size_t *tally,
                                nu_layer *members) {
    for (const nu_layer *layer = set.newest; layer; layer = layer->older) {
        NU_TRY(flip_found(wanted, layer->list, is_listed));
        size_t searched = nu_min(layer->list.count, SEARCH_RATIO * wanted.count);
        NU_TRY(nu_poll_after(tally, wanted.count + searched));
    }
    size_t count = 0;
    for (size_t i = 0; i < wanted.count; i++) {
        NU_TRY(nu_poll_at(i));
        members->own_values[count] = wanted.values[i];
        count += is_listed[i] != set.is_complement;
    }
    members->list.count = count;
    return NU_OK;
}

/* Gives one layer of the wanted values that are members of the set, or NULL if there are none. */
static nu_status find_members(nu_sorted wanted, nu_integers set, size_t *tally, nu_layer **found) {
    *found = NULL;
    if (!wanted.count) return NU_OK;
    bool *is_listed = nu_calloc(wanted.count, sizeof *is_listed);
    nu_layer *members = is_listed ? new_layer(wanted.count) : NULL;
    nu_status status =
        members ? append_members(wanted, set, is_listed, tally, members) : NU_NO_MEMORY;
    if (!status && members->list.count) *found = members;
    else release(members);
    free(is_listed);
    return status;
}

static size_t stored_size(nu_integers set) {
    size_t size = 0;
    for (const nu_layer *layer = set.newest; layer; layer = layer->older) size += layer->list.count;
    return size;
}

static nu_status intersect(nu_integers a, nu_integers b, size_t *tally, nu_integers *result) {
    bool is_a_smaller = stored_size(a) <= stored_size(b);
    nu_integers smaller = nu_integers_share(is_a_smaller ? a : b), larger = is_a_smaller ? b : a;
    bool is_removal = smaller.is_complement;
    nu_sorted listed;
    nu_layer *found = NULL;
    nu_status status = nu_integers_list(&smaller, tally, &listed);
    if (!status) status = find_members(listed, larger, tally, &found);
    nu_integers_free(&smaller);
    *result = (nu_integers){found, false};
    if (status || !is_removal) return status;

    /* Listing the members once more takes them out of the larger set. */
    *result = nu_integers_share(larger);
    if (!found) return NU_OK;
    found->older = result->newest;
    result->newest = found;
    return merge_like_sizes(result, tally);
}

static nu_integers complement(nu_integers set) {
    return (nu_integers){set.newest, !set.is_complement};
}

nu_status nu_integers_apply(nu_operator operation, nu_integers left, nu_integers right,
                            size_t *tally, nu_integers *result) {
    if (operation == NU_UNION) left = complement(left);
    if (operation != NU_INTERSECTION) right = complement(right);
    nu_status status = intersect(left, right, tally, result);
    if (operation == NU_UNION) *result = complement(*result);
    if (status) nu_integers_free(result);
    return status;
}
