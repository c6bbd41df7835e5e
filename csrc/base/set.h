/* An open-addressed set of non-zero entries: the sparse form of every sketch. All zeros is empty.

   Hot loops pass the form of the entries as a constant. */
#ifndef NU_SET_H
#define NU_SET_H

#include "base/status.h"

/* Every x86-64 has SSE2, so this needs no backend. */
#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#define NU_HAS_SSE2 1
#else
#define NU_HAS_SSE2 0
#endif

typedef enum {
    NU_TOKENS,          /* 32 bits */
    NU_HASHES,          /* 64 bits */
    NU_WEIGHTED_HASHES, /* 64 bits, and a double */
    NU_TALLIED_HASHES,  /* 64 bits, and a nu_tally. The set has a nu_totals too */
} nu_entry_form;

NU_INLINE size_t nu_entry_size(nu_entry_form form) {
    return form == NU_TOKENS ? 4 : (size_t)8 * form;
}

/* Slots are probed a bucket at a time, which costs one well-predicted branch. */
#define NU_BUCKET 4

typedef struct {
    /* The entries, 0 where free, then any weights or tallies. One bucket of tokens needs no
     * allocation. */
    union {
        void *block;
        uint32_t bucket[NU_BUCKET];
    } slots;
    uint32_t count;
    uint8_t log2_slots, form; /* 0 until there are slots */
    /* If not 0, an entry's place depends only on this many of its low bits, so that nu_probe_key
       can find it by them. Set it before there are slots. */
    uint8_t key_bits;
} nu_set;

/* Chosen at random once a process, so that no stored sketch or column can be made to collide. */
extern uint64_t nu_salt;

NU_INLINE size_t nu_set_slots(const nu_set *set) {
    return set->log2_slots ? (size_t)1 << set->log2_slots : 0;
}

NU_INLINE size_t nu_set_bytes(const nu_set *set) {
    size_t totals = set->form == NU_TALLIED_HASHES ? sizeof(nu_totals) : 0;
    return nu_entry_size((nu_entry_form)set->form) * nu_set_slots(set) + totals;
}

NU_INLINE bool nu_set_has_block(const nu_set *set) {
    /* Only the smallest set of tokens has none; and one with no slots, which is of tokens too. */
    return set->form != NU_TOKENS || (size_t)1 << set->log2_slots > NU_BUCKET;
}

NU_INLINE void *nu_set_data(const nu_set *set) {
    return nu_set_has_block(set) ? set->slots.block : (void *)(uintptr_t)set->slots.bucket;
}

NU_INLINE size_t nu_set_room(const nu_set *set) { return nu_set_slots(set) / 4 * 3; }

NU_INLINE uint64_t nu_entry_at(const void *slots, nu_entry_form form, size_t slot) {
    return form == NU_TOKENS ? ((const uint32_t *)slots)[slot] : ((const uint64_t *)slots)[slot];
}

NU_INLINE void nu_put_entry(void *slots, nu_entry_form form, size_t slot, uint64_t entry) {
    if (form == NU_TOKENS) ((uint32_t *)slots)[slot] = (uint32_t)entry;
    else ((uint64_t *)slots)[slot] = entry;
}

/* A free slot's weight is 0. */
NU_INLINE double *nu_set_weights(const nu_set *set) {
    return (double *)set->slots.block + nu_set_slots(set);
}

/* So is its tally. */
NU_INLINE nu_tally *nu_set_tallies(const nu_set *set) {
    return (nu_tally *)(void *)((uint64_t *)set->slots.block + nu_set_slots(set));
}

/* Here they cost the cells of other kinds nothing. The set must have slots. */
NU_INLINE nu_totals *nu_set_totals(const nu_set *set) {
    return (nu_totals *)(void *)(nu_set_tallies(set) + nu_set_slots(set));
}

/* All that a search needs to know of a set that has slots, worked out once for a loop. */
typedef struct {
    void *slots;
    uint64_t multiplier;
    unsigned shift;
    size_t last_bucket;
} nu_probing;

/* The multiplier differs between capacities: otherwise copying a large set into a small one, in
   slot order, would pile every entry into one run. */
NU_INLINE nu_probing nu_set_probing(const nu_set *set) {
    uint64_t multiplier = (nu_salt + NU_GOLDEN * set->log2_slots) | 1;
    /* Zeros at its low end push the bits above a key out of the product. */
    return (nu_probing){nu_set_data(set), multiplier << (64u - set->key_bits) % 64,
                        64u - set->log2_slots, nu_set_slots(set) - NU_BUCKET};
}

/* A bit for each slot of a bucket that holds the key or is free. */
NU_INLINE unsigned nu_stops_in(const void *slots, nu_entry_form form, size_t bucket, uint64_t key,
                               uint64_t key_mask) {
#if NU_HAS_SSE2
    if (form == NU_TOKENS) {
        __m128i held = _mm_loadu_si128((const void *)((const uint32_t *)slots + bucket));
        __m128i keys = _mm_and_si128(held, _mm_set1_epi32((int)(uint32_t)key_mask));
        __m128i same = _mm_cmpeq_epi32(keys, _mm_set1_epi32((int)(uint32_t)key));
        __m128i vacant = _mm_cmpeq_epi32(held, _mm_setzero_si128());
        return (unsigned)_mm_movemask_ps(_mm_castsi128_ps(_mm_or_si128(same, vacant)));
    }
    if (key_mask == UINT64_MAX) {
        /* SSE2 compares only 32 bits, so each slot's low and high halves are set side by side. */
        const float *first = (const void *)((const uint64_t *)slots + bucket);
        __m128 front = _mm_loadu_ps(first), back = _mm_loadu_ps(first + 4);
        __m128i low = _mm_castps_si128(_mm_shuffle_ps(front, back, _MM_SHUFFLE(2, 0, 2, 0)));
        __m128i high = _mm_castps_si128(_mm_shuffle_ps(front, back, _MM_SHUFFLE(3, 1, 3, 1)));
        __m128i same =
            _mm_and_si128(_mm_cmpeq_epi32(low, _mm_set1_epi32((int)(uint32_t)key)),
                          _mm_cmpeq_epi32(high, _mm_set1_epi32((int)(uint32_t)(key >> 32))));
        __m128i vacant = _mm_cmpeq_epi32(_mm_or_si128(low, high), _mm_setzero_si128());
        return (unsigned)_mm_movemask_ps(_mm_castsi128_ps(_mm_or_si128(same, vacant)));
    }
#endif
    unsigned stops = 0;
    for (unsigned i = 0; i < NU_BUCKET; i++) {
        uint64_t held = nu_entry_at(slots, form, bucket + i);
        stops |= (unsigned)(((held & key_mask) == key) | (held == 0)) << i;
    }
    return stops;
}

/* The slot whose entry agrees with this one in the bits of the mask, or else a free one. */
NU_INLINE size_t nu_probe_key(nu_probing p, nu_entry_form form, uint64_t entry, uint64_t key_mask) {
    for (size_t bucket = (size_t)(entry * p.multiplier >> p.shift);; bucket += NU_BUCKET) {
        bucket &= p.last_bucket;
        unsigned stops = nu_stops_in(p.slots, form, bucket, entry & key_mask, key_mask);
        if (stops) return bucket + nu_ctz(stops);
    }
}

NU_INLINE void nu_fetch_bucket(nu_probing p, nu_entry_form form, uint64_t entry) {
    size_t bucket = (size_t)(entry * p.multiplier >> p.shift) & p.last_bucket;
    const char *first = (const char *)p.slots + bucket * (form == NU_TOKENS ? 4 : 8);
    NU_PREFETCH(first);
    /* The slots are aligned only as malloc aligns them, so a bucket may end in the next line. */
    if (form != NU_TOKENS) NU_PREFETCH(first + 8 * NU_BUCKET - 1);
}

/* The slot that holds the entry, or else the free one that would. */
NU_INLINE size_t nu_probe(nu_probing p, nu_entry_form form, uint64_t entry) {
    return nu_probe_key(p, form, entry, UINT64_MAX);
}

/* The weight of an entry that the set holds. */
NU_INLINE double nu_weight_of(const nu_set *set, uint64_t entry) {
    return nu_set_weights(set)[nu_probe(nu_set_probing(set), NU_WEIGHTED_HASHES, entry)];
}

/* The tally of an entry that the set holds. */
NU_INLINE nu_tally *nu_tally_of(const nu_set *set, uint64_t entry) {
    return &nu_set_tallies(set)[nu_probe(nu_set_probing(set), NU_TALLIED_HASHES, entry)];
}

/* Gives a set the totals of another, and the tallies of its entries, which the other must hold. */
nu_status nu_set_copy_tallies(nu_set *to, const nu_set *from);

/* Makes room for `count` entries in all. */
nu_status nu_set_reserve(nu_set *set, nu_entry_form form, size_t count);

/* Puts in entries that it does not hold, and has room for. If it fails, the set is fit only to
   free. */
nu_status nu_set_put_all(nu_set *set, const uint64_t *entries, const double *weights, size_t n);

/* Copies out the entries of slots [from, to), and their weights unless that is NULL. Returns how
   many. Each array needs room for one more than it receives. */
size_t nu_set_export(const nu_set *set, size_t from, size_t to, uint64_t *entries, double *weights);

/* The same for every slot. */
nu_status nu_set_export_all(const nu_set *set, uint64_t *entries, double *weights);

nu_status nu_set_copy(nu_set *to, const nu_set *from);
void nu_set_free(nu_set *set);

#endif
