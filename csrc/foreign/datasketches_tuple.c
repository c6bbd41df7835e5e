/* DataSketches' compact Tuple sketch: a Theta sketch of version 3, with a summary after each hash.

   The image does not name the summary. Java's, and so Spark's, is a float64 or an int32 and then a
   byte for its mode. The Python package writes no such byte, which the length shows. */
#include <math.h>

#include "foreign/datasketches.h"
#include "sketch/tallies.h"

#define COMPACT_TYPE 1
#define SUM_MODE 0

/* No more are taken unasked: sums of floats seldom end, and each place shortens their range. */
#define MOST_INFERRED_PLACES 6

typedef struct {
    nu_theta_sample sample;
    const uint8_t *entries;
    size_t number_size, entry_size;
} image;

static size_t number_size_of(const nu_conversion *conversion) {
    return conversion->summary == NU_DOUBLE_SUMMARY ? 8 : 4;
}

static nu_status find_entry_size(nu_reading *r, const uint8_t opening[8], image *im) {
    size_t header_left = 8 * (size_t)nu_max(opening[0], 1) - 8, bare = 8 + im->number_size;
    NU_EXPECT(r, header_left <= r->left, "a header of %u words", opening[0]);
    size_t size = r->left - header_left, count = header_left ? nu_load_le(r->next, 4) : size > 0;
    im->entry_size = size == count * bare ? bare : bare + 1;
    if (size == count * im->entry_size) return NU_OK;
    return nu_refuse_image(r, NU_CORRUPT,
                           "expected a Tuple sketch of %zu entries, each of %zu or %zu bytes, got "
                           "%zu bytes of them; it is damaged, or has another summary=",
                           count, bare, bare + 1, size);
}

static nu_status check_modes(nu_reading *r, const image *im) {
    static const char *const modes[] = {"sum", "min", "max", "alwaysone"};
    for (size_t i = 0; im->entry_size % 2 && i < im->sample.count; i++) {
        unsigned mode = im->entries[(i + 1) * im->entry_size - 1];
        NU_EXPECT(r, mode < sizeof modes / sizeof *modes, "a mode from 0 to 3, got %u", mode);
        if (mode != SUM_MODE)
            return nu_refuse_image(r, NU_UNSUPPORTED,
                                   "expected a Tuple sketch in the mode sum, got %s", modes[mode]);
    }
    return NU_OK;
}

static nu_status read_sum(nu_reading *r, const image *im, size_t i, unsigned places, int64_t *sum,
                          bool *has_rounded) {
    const uint8_t *number = im->entries + i * im->entry_size + 8;
    double x = im->number_size == 8 ? nu_double_of(nu_load_le(number, 8))
                                    : (double)nu_load_signed(number, 4);
    nu_item value;
    nu_buffer bytes = {0};
    nu_status status = nu_put_float(&bytes, x, &value.type);
    value.bytes = bytes.data, value.size = bytes.size;
    if (!status)
        status = isfinite(x) ? nu_summand_of(value, places, sum, has_rounded) : NU_VALUE_RANGE;
    nu_buffer_free(&bytes);
    if (status != NU_VALUE_RANGE && status != NU_OVERFLOW) return status;
    return nu_refuse_image(r, NU_UNSUPPORTED, "expected sums that fit 64 bits at places=%u, got %g",
                           places, x);
}

static nu_status infer_places(nu_reading *r, const image *im, unsigned *places) {
    *places = 0;
    for (size_t i = 0; i < im->sample.count && *places < MOST_INFERRED_PLACES;) {
        bool has_rounded = false;
        NU_TRY(nu_poll_at(i));
        NU_TRY(read_sum(r, im, i, *places, &(int64_t){0}, &has_rounded));
        if (has_rounded) ++*places;
        else i++;
    }
    return NU_OK;
}

static nu_status add_entries(nu_reading *r, const image *im, uint64_t threshold) {
    const nu_config *config = &r->sketch->config;
    nu_state *state = &r->sketch->state;
    for (size_t i = 0; i < im->sample.count; i++) {
        nu_amount amount;
        NU_TRY(nu_poll_at(i));
        NU_TRY(
            read_sum(r, im, i, config->settings.places, &amount.summand, &r->refusal->has_rounded));
        NU_TRY(nu_insert_one(config, state, im->sample.hashes[i] | NU_ENTRY_MARK, amount));
    }
    bool is_lower =
        threshold < NU_NO_THRESHOLD && (threshold | NU_ENTRY_MARK) - 1 < state->threshold - 1;
    if (is_lower) NU_TRY(config->ops->trim(config, state, threshold | NU_ENTRY_MARK));
    return nu_is_empty(state) ? NU_OK : nu_add_totals(state, (nu_totals){.is_imported = true});
}

nu_status nu_read_tuple(nu_reading *r, const uint8_t opening[8]) {
    unsigned version = opening[1], type = opening[3], flags = opening[5];
    if (version != 3 || type != COMPACT_TYPE)
        return nu_refuse_image(r, NU_UNSUPPORTED,
                               "expected a compact Tuple sketch of version 3 and type 1, got "
                               "version %u and type %u",
                               version, type);
    NU_EXPECT(r, !(flags & NU_FLAG_BIG_ENDIAN), "the flags of a compact sketch, got 0x%x", flags);
    image im = {{.theta = NU_EXACT_THETA}, .number_size = number_size_of(r->conversion)};
    NU_TRY(find_entry_size(r, opening, &im));
    NU_TRY(nu_read_theta_entries(r, opening, im.entry_size, &im.sample, &im.entries));
    NU_TRY(check_modes(r, &im));
    nu_settings settings = {NU_TUPLESKETCH, .seed = r->conversion->seed,
                            .places = (unsigned)r->conversion->places};
    uint64_t threshold;
    NU_TRY(nu_check_theta_sample(r, opening, &im.sample, &settings.size, &threshold));
    if (r->conversion->places < 0) NU_TRY(infer_places(r, &im, &settings.places));
    NU_TRY(nu_sketch_reset(r->sketch, &settings));
    nu_status status = add_entries(r, &im, threshold);
    if (status != NU_OVERFLOW) return status;
    return nu_refuse_image(r, NU_UNSUPPORTED, "expected sums whose total fits 64 bits at places=%u",
                           settings.places);
}

nu_status nu_write_tuple(nu_writing *w) {
    const uint64_t *hashes;
    size_t count, size = number_size_of(w->conversion);
    NU_TRY(nu_write_theta_header(w, NU_TUPLE_FAMILY, COMPACT_TYPE, 0, &hashes, &count));
    int64_t scale = nu_summand_scale(w->config->settings.places);
    for (size_t i = 0; i < count; i++) {
        NU_TRY(nu_poll_at(i));
        int64_t sum = nu_tally_of(&w->state->entries, hashes[i] | NU_ENTRY_MARK)->sum;
        if (size == 4 && (sum % scale || sum / scale != (int32_t)(sum / scale)))
            return NU_OUT_OF_RANGE;
        uint64_t number =
            size == 4 ? (uint64_t)(sum / scale) : nu_bits_of((double)sum / (double)scale);
        NU_TRY(nu_buffer_append_le(w->out, hashes[i], 8));
        NU_TRY(nu_buffer_append_le(w->out, number, size));
        if (!w->conversion->omits_modes) NU_TRY(nu_buffer_append_le(w->out, SUM_MODE, 1));
    }
    return NU_OK;
}
