/* DataSketches' compact Theta sketch, which holds just what a MinCount does: a threshold, theta,
   and every hash below it.

   The opening ends in a hash of the seed. Then, by the version and the header's size in words:

     3   one word: no hash or one. Two: a count and hashes. Three: a count, theta and hashes.
     4   theta if there are two words, a count, and the gaps between ascending hashes, in fields
   that fill each byte from its top bit. The opening's bytes 3 and 4 give the widths of both. */
#include "foreign/datasketches.h"

#define FLAG_SINGLE 32

#define DEFAULT_K 4096
#define DEFAULT_SEED 9001

static uint64_t hash_of_seed(uint32_t our_seed) {
    uint8_t bytes[8];
    nu_store_le(bytes, DEFAULT_SEED + (uint64_t)our_seed, 8);
    return nu_murmur3(bytes, 8, 0).h1 & 0xffff;
}

nu_status nu_read_theta_entries(nu_reading *r, const uint8_t opening[8], size_t entry_size,
                                nu_theta_sample *s, const uint8_t **entries) {
    unsigned words = opening[0], flags = opening[5];
    NU_EXPECT(r, 1 <= words && words <= 3, "a header of 1 to 3 words, got %u", words);
    if (words > 1) {
        NU_TRY(nu_take_number(r, 8, &s->count));
        s->count &= UINT32_MAX;
    } else {
        /* Java takes a bare header for an empty sketch, with or without the flag. */
        s->count = !(flags & NU_FLAG_EMPTY) && (r->left || flags & FLAG_SINGLE);
    }
    if (words > 2) NU_TRY(nu_take_number(r, 8, &s->theta));
    NU_TRY(nu_take(r, entry_size * s->count, entries));
    NU_TRY(nu_scratch_values(r, s->count, &s->hashes));
    for (size_t i = 0; i < s->count; i++) s->hashes[i] = nu_load_le(*entries + entry_size * i, 8);
    return NU_OK;
}

static nu_status read_gaps(nu_reading *r, unsigned words, unsigned width, unsigned count_size,
                           nu_theta_sample *s) {
    NU_EXPECT(r, words == 1 || words == 2, "a header of 1 or 2 words, got %u", words);
    NU_EXPECT(r, 1 <= width && width <= 63 && 1 <= count_size && count_size <= 4,
              "valid widths for the gaps and their count");
    if (words > 1) NU_TRY(nu_take_number(r, 8, &s->theta));
    NU_TRY(nu_take_number(r, count_size, &s->count));
    const uint8_t *body;
    NU_TRY(nu_take(r, (s->count * width + 7) / 8, &body));
    NU_TRY(nu_scratch_values(r, s->count, &s->hashes));
    for (uint64_t i = 0, hash = 0; i < s->count; i++) {
        NU_TRY(nu_poll_at(i));
        s->hashes[i] = hash += nu_top_first_field(body, width, i);
    }
    return NU_OK;
}

static nu_status check_sample(nu_reading *r, const nu_theta_sample *s, bool must_ascend) {
    bool are_in_range = 0 < s->theta && s->theta <= NU_EXACT_THETA, ascend = true,
         are_distinct = false;
    for (size_t i = 0; i < s->count; i++) {
        are_in_range &= 0 < s->hashes[i] && s->hashes[i] < s->theta;
        ascend &= !i || s->hashes[i - 1] < s->hashes[i];
    }
    NU_EXPECT(r, are_in_range, "hashes between 0 and theta");
    if (!ascend && !must_ascend) NU_TRY(nu_are_distinct(s->hashes, s->count, &are_distinct));
    NU_EXPECT(r, ascend || are_distinct, "distinct hashes, in order if so flagged");
    return NU_OK;
}

nu_status nu_check_theta_sample(nu_reading *r, const uint8_t opening[8], const nu_theta_sample *s,
                                uint64_t *k, uint64_t *threshold) {
    unsigned version = opening[1], flags = opening[5];
    NU_TRY(check_sample(r, s, version == 4 || flags & NU_FLAG_ORDERED));
    NU_EXPECT(r, !(flags & NU_FLAG_EMPTY && s->count), "no hashes in an empty sketch");

    bool is_empty = flags & NU_FLAG_EMPTY || (s->theta == NU_EXACT_THETA && !s->count);
    if (!is_empty && nu_load_le(opening + 6, 2) != hash_of_seed(r->conversion->seed))
        return nu_refuse_image(
            r, NU_OTHER_SEED,
            "this %s sketch was not built with DataSketches' seed %zu: pass seed= "
            "as its seed less %d. A seed below that is not supported",
            opening[2] == NU_THETA_FAMILY ? "Theta" : "Tuple",
            DEFAULT_SEED + (size_t)r->conversion->seed, DEFAULT_SEED);
    uint64_t ample_k =
        nu_min(nu_max(DEFAULT_K, s->count + 1), nu_describe_kind(NU_MINCOUNT)->most_size);
    *k = r->conversion->k ? r->conversion->k : ample_k;
    *threshold = is_empty || s->theta == NU_EXACT_THETA ? NU_NO_THRESHOLD : s->theta;
    return NU_OK;
}

nu_status nu_read_theta(nu_reading *r, const uint8_t opening[8]) {
    unsigned words = opening[0], version = opening[1], flags = opening[5];
    if (version == 1 || version == 2)
        return nu_refuse_image(
            r, NU_UNSUPPORTED,
            "expected Theta version 3 or 4, got the older %u; store it again with "
            "DataSketches",
            version);
    NU_EXPECT(r, version == 3 || version == 4, "Theta version 3 or 4, got %u", version);
    NU_EXPECT(r, flags & NU_FLAG_COMPACT && !(flags & NU_FLAG_BIG_ENDIAN),
              "the flags of a compact sketch, got 0x%x", flags);
    nu_theta_sample s = {.theta = NU_EXACT_THETA};
    const uint8_t *entries;
    NU_TRY(version == 3 ? nu_read_theta_entries(r, opening, 8, &s, &entries)
                        : read_gaps(r, words, opening[3], opening[4], &s));
    NU_TRY(nu_expect_the_end(r));
    uint64_t k, threshold;
    NU_TRY(nu_check_theta_sample(r, opening, &s, &k, &threshold));
    NU_TRY(nu_begin_sketch(r, NU_MINCOUNT, k));
    return nu_sketch_add_entries(r->sketch, s.hashes, s.count, threshold);
}

nu_status nu_write_theta_header(nu_writing *w, uint8_t family, uint8_t type, uint8_t flags,
                                const uint64_t **hashes, size_t *count) {
    uint64_t theta = w->state->threshold ? w->state->threshold & ~NU_ENTRY_MARK : NU_EXACT_THETA;
    *count = w->state->entries.count;
    NU_TRY(nu_sorted_values(w, NULL, hashes));
    /* Theta itself never keeps the two extremes. */
    if (*count && (*hashes)[*count - 1] == NU_EXACT_THETA) --*count;
    if (*count && (*hashes)[0] == 0) ++*hashes, --*count;

    uint8_t words = theta < NU_EXACT_THETA ? 3 : *count > 1 ? 2 : 1;
    flags |= NU_FLAG_READ_ONLY | NU_FLAG_COMPACT;
    if (words == 1 && !*count) flags |= NU_FLAG_EMPTY;
    uint8_t header[24] = {words, 3, family, type, [5] = flags};
    nu_store_le(header + 6, hash_of_seed(w->config->settings.seed), 2);
    nu_store_le(header + 8, *count, 8);
    nu_store_le(header + 16, theta, 8);
    return nu_buffer_append(w->out, header, 8 * (size_t)words);
}

nu_status nu_write_theta(nu_writing *w) {
    const uint64_t *hashes;
    size_t count;
    NU_TRY(nu_write_theta_header(w, NU_THETA_FAMILY, 0, NU_FLAG_ORDERED, &hashes, &count));
    return nu_append_values(w, hashes, count, 8);
}
