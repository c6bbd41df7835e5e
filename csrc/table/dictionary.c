#include "table/dictionary.h"

#include "base/memory.h"
#include "base/murmur.h"
#include "base/set.h"

/* A small index is kept emptier, so that nearly every search ends at its first slot. */
#define ROOMY_UNTIL_LOG2 15
#define CACHED_UNTIL_LOG2 17
#define SPARING_FROM_LOG2 20

/* A thread that shares the dictionary gathers this many new values before it locks the rest out. */
#define NEW_VALUES_FOR_A_LOCK 2048

/* In a translation for a dictionary that cannot grow: it was looked for, and is not there. */
#define KNOWN_ABSENT (NU_NO_CODE - 1)

/* A value, ready to be searched for. A short one is wholly in its word and its tag: see nu_slot. */
typedef struct {
    uint64_t word, tag;
    nu_item item; /* its bytes may be NULL if they are the word */
} probe;

NU_INLINE uint64_t type_tag(nu_type type) { return ((uint64_t)type + 1) << 4; }

NU_INLINE probe probe_of(nu_item item) {
    uint64_t tag = type_tag(item.type) | nu_min(item.size, NU_LONG_KEY);
    if (item.size == 8) return (probe){nu_load_le(item.bytes, 8), tag, item};
    if (item.size >= NU_LONG_KEY)
        return (probe){nu_murmur3(item.bytes, item.size, nu_salt).h1, tag, item};
    uint64_t rest = item.size > 8 ? nu_load_short(item.bytes + 8, item.size - 8) : 0;
    return (probe){nu_load_short(item.bytes, nu_min(item.size, 8)) + rest * NU_GOLDEN,
                   rest << 8 | tag, item};
}

NU_INLINE nu_slot slot_of(probe p, size_t code) { return (nu_slot){p.word, p.tag << 32 | code}; }

NU_INLINE nu_slot *next_slot(const nu_index *index, const nu_slot *slot) {
    return &index->slots[(size_t)(slot + 1 - index->slots) & nu_low_bits(index->log2_slots)];
}

/* ---- The index ---- */

static size_t capacity(unsigned log2_slots) {
    size_t sixteenths = log2_slots < ROOMY_UNTIL_LOG2    ? 1
                        : log2_slots < CACHED_UNTIL_LOG2 ? 4
                        : log2_slots < SPARING_FROM_LOG2 ? 6
                                                         : 10;
    return ((size_t)1 << log2_slots) / 16 * sixteenths;
}

static nu_status fill_index(const nu_index *index, const nu_items *values) {
    /* Written before it is read, a fresh page faults once and not twice. */
    NU_TRY(nu_zero_bytes(index->slots, sizeof(nu_slot) << index->log2_slots));
    for (size_t first = 0, count = nu_items_count(values); first < count; first += 64) {
        NU_TRY(nu_poll_at(first));
        nu_slot waiting[64], *homes[64];
        size_t n = nu_min(count - first, 64);
        for (size_t i = 0; i < n; i++) {
            waiting[i] = slot_of(probe_of(nu_items_get(values, first + i)), first + i);
            homes[i] = nu_home_of(index, waiting[i].word);
            NU_PREFETCH(homes[i]);
        }
        for (size_t i = 0; i < n; i++) {
            if (values->types.data[first + i] == NU_HOLE) continue;
            while (homes[i]->label) homes[i] = next_slot(index, homes[i]);
            *homes[i] = waiting[i];
        }
    }
    return NU_OK;
}

/* Makes an index with room for one more value. */
static nu_status make_index(nu_dictionary *d) {
    nu_index index = {.log2_slots = 6, .salt = nu_salt};
    while (capacity(index.log2_slots) <= nu_items_count(&d->values)) index.log2_slots++;
    index.slots = nu_malloc(sizeof(nu_slot) << index.log2_slots);
    nu_status status = index.slots ? fill_index(&index, &d->values) : NU_NO_MEMORY;
    free(status ? index.slots : d->index.slots);
    if (!status) d->index = index;
    return status;
}

nu_status nu_dictionary_open(nu_dictionary *d) { return d->index.slots ? NU_OK : make_index(d); }

static void drop_index(nu_dictionary *d) {
    free(d->index.slots);
    d->index.slots = NULL;
}

void nu_dictionary_truncate(nu_dictionary *d, size_t count) {
    if (count == nu_items_count(&d->values)) return;
    nu_items_truncate(&d->values, count);
    drop_index(d);
}

void nu_dictionary_free(nu_dictionary *d) {
    nu_items_free(&d->values);
    free(d->index.slots);
    *d = (nu_dictionary){0};
}

/* ---- One value ---- */

NU_INLINE bool has_long_value(const nu_dictionary *d, uint32_t code, nu_item item) {
    nu_item held = nu_items_get(&d->values, code);
    if (held.size != item.size) return false;
    uint64_t difference =
        nu_load_le(held.bytes + item.size - 8, 8) ^ nu_load_le(item.bytes + item.size - 8, 8);
    for (size_t at = 0; at + 8 < item.size; at += 8)
        difference |= nu_load_le(held.bytes + at, 8) ^ nu_load_le(item.bytes + at, 8);
    return difference == 0;
}

NU_INLINE bool is_alike(const nu_slot *slot, probe p) {
    return ((slot->word ^ p.word) | (slot->label >> 32 ^ p.tag)) == 0;
}

/* The slot that holds the value, or else the free one that would. */
NU_INLINE const nu_slot *search(const nu_dictionary *d, const nu_slot *slot, probe p) {
    for (; slot->label; slot = next_slot(&d->index, slot))
        if (is_alike(slot, p) &&
            (p.item.size < NU_LONG_KEY || has_long_value(d, (uint32_t)slot->label, p.item)))
            break;
    return slot;
}

NU_INLINE uint32_t code_in(const nu_slot *slot) {
    return slot->label ? (uint32_t)slot->label : NU_NO_CODE;
}

static nu_status look_up(nu_dictionary *d, probe p, bool grow, uint32_t *code) {
    const nu_slot *found = search(d, nu_home_of(&d->index, p.word), p);
    *code = code_in(found);
    if (found->label || !grow) return NU_OK;
    size_t count = nu_items_count(&d->values);
    if (count == KNOWN_ABSENT) return NU_TOO_MANY_GROUPS;
    if (count >= capacity(d->index.log2_slots)) {
        NU_TRY(make_index(d));
        return look_up(d, p, grow, code);
    }
    uint8_t word[8];
    nu_store_le(word, p.word, 8);
    if (!p.item.bytes) p.item.bytes = word;
    NU_TRY(nu_items_append(&d->values, p.item.type, p.item.bytes, p.item.size));
    *code = (uint32_t)count;
    d->index.slots[found - d->index.slots] = slot_of(p, count);
    return NU_OK;
}

nu_status nu_dictionary_look_up(nu_dictionary *d, nu_item value, bool grow, uint32_t *code) {
    if (!d->index.slots) NU_TRY(make_index(d));
    if (!value.size) value.bytes = nu_nothing;
    return look_up(d, probe_of(value), grow, code);
}

/* A free slot would cut short the searches that passed through it, so the later slots of its run
   move back where they can (Knuth 1998, algorithm 6.4R). */
static void erase_slot(const nu_index *index, size_t gap) {
    const size_t mask = nu_low_bits(index->log2_slots);
    for (size_t at = (gap + 1) & mask; index->slots[at].label; at = (at + 1) & mask) {
        size_t home = (size_t)(nu_home_of(index, index->slots[at].word) - index->slots);
        if (((at - home) & mask) < ((at - gap) & mask)) continue;
        index->slots[gap] = index->slots[at];
        gap = at;
    }
    index->slots[gap] = (nu_slot){0};
}

void nu_dictionary_remove(nu_dictionary *d, const uint32_t *codes, size_t n) {
    /* Making the index again costs less than so many searches. */
    if (n > nu_items_count(&d->values) / 8) drop_index(d);
    for (size_t i = 0; i < n; i++) {
        if (d->index.slots) {
            probe p = probe_of(nu_items_get(&d->values, codes[i]));
            const nu_slot *slot = search(d, nu_home_of(&d->index, p.word), p);
            erase_slot(&d->index, (size_t)(slot - d->index.slots));
        }
        d->values.types.data[codes[i]] = NU_HOLE;
    }
}

/* ---- A block ---- */

/* A block of a column, read as far as a search needs. */
typedef struct {
    const nu_column *column;
    size_t row, n;
    const uint64_t *words; /* or, with a translation, the column's own codes */
    const uint64_t *tags;  /* NULL unless the block is of spans */
    uint64_t are_long[NU_BLOCK_WORDS];
    uint64_t singly[NU_BLOCK_WORDS]; /* the rows that have no word, and must be read as items */
} key_block;

static void read_spans(nu_block *block, key_block *keys) {
    const nu_values *values = &block->values;
    uint64_t *words = block->field.h1, *tags = block->field.h2;
    nu_cpu->slots_of_spans(&values->spans, nu_padded(keys->n), type_tag(values->type), words, tags,
                           keys->are_long);
    if (nu_any_bit(keys->are_long)) {
        nu_cpu->hash_spans(&values->spans, keys->n, nu_salt, &block->hashes);
        /* A long key's word is still 0. */
        for (size_t i = 0; i < keys->n; i++)
            words[i] |=
                block->hashes.h1[i] & (0 - ((NU_LONG_KEY - 1 - values->spans.sizes[i]) >> 63));
    }
    keys->words = words;
    keys->tags = tags;
}

static void read_keys(const nu_lookup *lookup, key_block *keys) {
    const nu_column *column = keys->column;
    nu_values *values = &lookup->block->values;
    if (lookup->translation)
        nu_read_block(&column->children[0], column->offset + keys->row, keys->n, values);
    else nu_read_block(column, keys->row, keys->n, values);
    keys->words = values->words;
    if (!keys->words) read_spans(lookup->block, keys);

    bool has_words = lookup->translation ? values->words && values->type == NU_INTEGER
                                         : values->type != NU_MIXED;
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++)
        keys->singly[word] =
            has_words ? values->slow[word] | values->missing[word] : nu_rows_in_word(word, keys->n);
    /* From 2^63 up an unsigned word is nine bytes long. */
    for (size_t i = 0; values->is_unsigned && i < keys->n; i++)
        keys->singly[i / 64] |= keys->words[i] >> 63 << i % 64;
}

NU_INLINE probe probe_at(const nu_values *values, const key_block *keys, size_t i) {
    if (keys->tags) return (probe){keys->words[i], keys->tags[i], nu_block_string(values, i)};
    return (probe){keys->words[i], type_tag(values->type) | 8, {values->type, NULL, 8}};
}

static nu_status look_up_as_item(nu_dictionary *d, nu_block *block, const key_block *keys, size_t i,
                                 bool grow, uint32_t *code) {
    nu_item item = {NU_MISSING, nu_nothing, 0};
    block->failed_row = keys->row + i;
    if (!nu_test_bit(block->values.missing, i))
        NU_TRY(nu_read_item(keys->column, keys->row + i, &block->item, &item));
    return look_up(d, probe_of(item), grow, code);
}

/* Sorted keys come in runs, and one search serves a block that lies within one. */
static bool is_one_run(const uint64_t *words, size_t n) {
    if (words[0] != words[n - 1] || words[0] != words[n / 2]) return false;
    uint64_t differences = 0;
    for (size_t i = 0; i < n; i++) differences |= words[i] ^ words[0];
    return differences == 0;
}

/* A long key is in its slot only by its hash, so its bytes must be compared too. */
static void check_long_keys(const nu_dictionary *d, const nu_values *values, const key_block *keys,
                            const uint32_t *codes, uint64_t *missed) {
    uint64_t matched[NU_BLOCK_WORDS];
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++)
        matched[word] = keys->are_long[word] & ~missed[word];
    uint32_t rows[NU_BLOCK + NU_LIST_SLACK];
    for (size_t left = nu_cpu->list_rows(matched, 0, rows); left--;) {
        size_t i = rows[left];
        if (!has_long_value(
                d, codes[i],
                (nu_item){values->type, values->spans.starts[i], values->spans.sizes[i]}))
            nu_set_bit(missed, i);
    }
}

/* Most of the others are in the very next slot, and it can be tried without a branch. Keeps the
   rows that are not there either, and returns how many. */
static size_t match_next_slots(const nu_dictionary *d, const nu_values *values,
                               const key_block *keys, const nu_slot *const *homes,
                               uint32_t *restrict rows, size_t count, uint32_t *restrict codes) {
    size_t kept = 0;
    for (size_t at = 0; at < count; at++) {
        uint32_t i = rows[kept] = rows[at];
        const nu_slot *slot = next_slot(&d->index, homes[i]);
        codes[i] = (uint32_t)slot->label;
        kept += !is_alike(slot, probe_at(values, keys, i));
    }
    return kept;
}

/* Searches for all rows but those to be read singly. Returns how many it did not find. */
static size_t find_words(const nu_dictionary *d, const nu_values *values, const key_block *keys,
                         uint32_t *restrict codes) {
    size_t n = keys->n;
    if (!keys->tags && is_one_run(keys->words, n)) {
        uint32_t code =
            code_in(search(d, nu_home_of(&d->index, keys->words[0]), probe_at(values, keys, 0)));
        for (size_t i = 0; i < n; i++) codes[i] = code;
        return code == NU_NO_CODE ? n : 0;
    }

    /* First the rows that are in their home slots, which are most of them. */
    const nu_slot *homes[NU_BLOCK];
    uint64_t missed[NU_BLOCK_WORDS] = {0};
    nu_cpu->find_homes(&d->index, keys->words, nu_padded(n), homes);
    if (d->index.log2_slots >= CACHED_UNTIL_LOG2)
        for (size_t i = 0; i < n; i++) NU_PREFETCH(homes[i]);
    nu_cpu->match_homes(homes, keys->words, keys->tags, type_tag(values->type) | 8, nu_padded(n),
                        codes, missed);
    if (nu_any_bit(keys->are_long)) check_long_keys(d, values, keys, codes, missed);
    for (size_t word = 0; word < NU_BLOCK_WORDS; word++)
        missed[word] &= nu_rows_in_word(word, n) & ~keys->singly[word];
    if (!nu_any_bit(missed)) return 0;

    uint32_t others[NU_BLOCK + NU_LIST_SLACK];
    size_t count = nu_cpu->list_rows(missed, 0, others), absent = 0;
    if (!nu_any_bit(keys->are_long))
        count = match_next_slots(d, values, keys, homes, others, count, codes);
    while (count--) {
        size_t i = others[count];
        codes[i] = code_in(search(d, homes[i], probe_at(values, keys, i)));
        absent += codes[i] == NU_NO_CODE;
    }
    return absent;
}

NU_INLINE uint32_t *translation_of(const nu_lookup *lookup, const key_block *keys, size_t i) {
    bool is_named =
        keys->words[i] < keys->column->children[1].length && !nu_test_bit(keys->singly, i);
    return is_named ? &lookup->translation[keys->words[i]] : NULL;
}

/* The usual block has only codes that have been translated before. False for any other. */
static bool translate_known(const nu_lookup *lookup, const key_block *keys,
                            uint32_t *restrict codes) {
    const uint64_t *words = keys->words, last = keys->column->children[1].length - 1;
    const uint32_t *translation = lookup->translation;
    if (nu_any_bit(keys->singly)) return false;
    if (words[0] < last + 1 && is_one_run(words, keys->n)) {
        uint32_t code = translation[words[0]];
        for (size_t i = 0; i < keys->n; i++) codes[i] = code;
        return code != NU_NO_CODE;
    }
    uint64_t outside = 0;
    for (size_t i = 0; i < keys->n; i++) outside |= words[i] | (last - words[i]);
    if (outside >> 63) return false;
    for (size_t i = 0; i < keys->n; i++) codes[i] = translation[words[i]];
    return nu_are_all_known(codes, keys->n);
}

static nu_status translate(nu_dictionary *d, const nu_lookup *lookup, const key_block *keys,
                           bool grow, uint32_t *codes) {
    for (size_t i = 0; i < keys->n; i++) {
        uint32_t *known = translation_of(lookup, keys, i);
        if (known && (codes[i] = *known) != NU_NO_CODE) continue;
        NU_TRY(look_up_as_item(d, lookup->block, keys, i, grow, &codes[i]));
        if (known) *known = codes[i] == NU_NO_CODE && !lookup->grow ? KNOWN_ABSENT : codes[i];
    }
    return NU_OK;
}

/* Only reads the dictionary. Sets *absent to how many rows got NU_NO_CODE. */
static nu_status find_keys(nu_dictionary *d, const nu_lookup *lookup, const key_block *keys,
                           uint32_t *codes, size_t *absent) {
    *absent = 0;
    if (lookup->translation) {
        bool are_known = translate_known(lookup, keys, codes);
        if (are_known && lookup->grow) return NU_OK;
        /* A thread that has the dictionary to itself need not pass twice. */
        if (!are_known) NU_TRY(translate(d, lookup, keys, lookup->grow && !lookup->lock, codes));
        uint32_t count = 0;
        for (size_t i = 0, n = keys->n; i < n; i++) {
            codes[i] += codes[i] == KNOWN_ABSENT;
            count += codes[i] == NU_NO_CODE;
        }
        *absent = count;
        return NU_OK;
    }
    *absent = find_words(d, &lookup->block->values, keys, codes);
    NU_EACH_BIT (i, keys->singly, keys->n) {
        NU_TRY(look_up_as_item(d, lookup->block, keys, i, false, &codes[i]));
        *absent += codes[i] == NU_NO_CODE;
    }
    return NU_OK;
}

/* Adds the values of the rows that have NU_NO_CODE. */
static nu_status add_keys(nu_dictionary *d, const nu_lookup *lookup, const key_block *keys,
                          uint32_t *codes) {
    if (lookup->translation) return translate(d, lookup, keys, true, codes);
    const nu_values *values = &lookup->block->values;
    uint16_t absent[NU_BLOCK];
    size_t count = 0;
    for (size_t i = 0; i < keys->n; i++) {
        absent[count] = (uint16_t)i;
        count += codes[i] == NU_NO_CODE;
    }
    for (size_t next = 0; next < count; next++) {
        size_t i = absent[next];
        if (nu_test_bit(keys->singly, i))
            NU_TRY(look_up_as_item(d, lookup->block, keys, i, true, &codes[i]));
        else NU_TRY(look_up(d, probe_at(values, keys, i), true, &codes[i]));
    }
    return NU_OK;
}

/* ---- Many blocks ---- */

typedef struct {
    const nu_column *column;
    size_t row, rows;
    uint32_t *codes;
    size_t rows_found;    /* how far the search has got */
    uint64_t with_absent; /* a bit for each block that has new values */
    key_block keys;       /* the block that was read last */
} encoding;

static uint32_t *go_to_block(const nu_lookup *lookup, encoding *e, size_t at) {
    if (!e->keys.n || e->keys.row != e->row + at) {
        e->keys = (key_block){e->column, e->row + at, .n = nu_min(e->rows - at, NU_BLOCK)};
        read_keys(lookup, &e->keys);
    }
    return e->codes + at;
}

/* Searches on until enough new values are waiting, or to the end. */
static nu_status find_blocks(nu_dictionary *d, const nu_lookup *lookup, encoding *e) {
    size_t enough = !lookup->grow ? SIZE_MAX : lookup->lock ? NEW_VALUES_FOR_A_LOCK : 1;
    for (size_t waiting = 0; e->rows_found < e->rows && waiting < enough;
         e->rows_found += NU_BLOCK) {
        size_t absent;
        NU_TRY(find_keys(d, lookup, &e->keys, go_to_block(lookup, e, e->rows_found), &absent));
        e->with_absent |= (uint64_t)(absent > 0) << e->rows_found / NU_BLOCK;
        waiting += absent;
    }
    return NU_OK;
}

static nu_status add_blocks(nu_dictionary *d, const nu_lookup *lookup, encoding *e) {
    for (; e->with_absent; e->with_absent &= e->with_absent - 1)
        NU_TRY(add_keys(d, lookup, &e->keys,
                        go_to_block(lookup, e, NU_BLOCK * nu_ctz(e->with_absent))));
    return NU_OK;
}

/* For a thread that has the dictionary to itself. */
static nu_status encode_alone(nu_dictionary *d, nu_lookup lookup, encoding *e) {
    lookup.lock = NULL;
    while (e->rows_found < e->rows) {
        NU_TRY(find_blocks(d, &lookup, e));
        if (lookup.grow) NU_TRY(add_blocks(d, &lookup, e));
    }
    return NU_OK;
}

/* Where new values come thick and fast, threads would only queue for the lock. So the one that has
   it then keeps it to the end, and the others have their items to hash meanwhile. */
static nu_status add_under_lock(nu_dictionary *d, const nu_lookup *lookup, encoding *e) {
    size_t count = nu_items_count(&d->values);
    NU_TRY(add_blocks(d, lookup, e));
    bool are_thick = nu_items_count(&d->values) - count >= NEW_VALUES_FOR_A_LOCK / 2;
    return are_thick ? encode_alone(d, *lookup, e) : NU_OK;
}

/* As a folder named key=value gives. */
static bool is_constant(const nu_column *column) {
    return column->layout == NU_LAYOUT_RUNS && column->children[1].length == 1 &&
           !column->validity && !column->mask;
}

nu_status nu_dictionary_encode(nu_dictionary *d, const nu_lookup *lookup, const nu_column *column,
                               size_t row, size_t rows, uint32_t *codes) {
    if (rows > 1 && is_constant(column)) {
        /* The last row, since a malformed run may end too soon. */
        NU_TRY(nu_dictionary_encode(d, lookup, column, row + rows - 1, 1, codes));
        for (size_t i = 1; i < rows; i++) codes[i] = codes[0];
        return NU_OK;
    }
    encoding e = {column, row, rows, .codes = codes};
    if (!lookup->lock) return encode_alone(d, *lookup, &e);
    nu_status status = NU_OK;
    while (e.rows_found < rows && !status) {
        nu_acquire(lookup->lock, NU_TO_READ);
        status = find_blocks(d, lookup, &e);
        nu_release(lookup->lock, NU_TO_READ);
        if (status || !lookup->grow || !e.with_absent) continue;
        nu_acquire(lookup->lock, NU_TO_WRITE);
        status = add_under_lock(d, lookup, &e);
        nu_release(lookup->lock, NU_TO_WRITE);
    }
    return status;
}
