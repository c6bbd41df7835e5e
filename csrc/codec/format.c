#include "codec/format.h"

#include "base/memory.h"
#include "codec/bodies.h"
#include "codec/crc32.h"

#define VERSION 1
#define MAGIC_SIZE 4
#define CHECKSUM_SIZE 4

enum { DENSE = 1, CODED = 2 };

/* NULL if this kind has no such form. */
static const nu_body *body_of(const nu_config *config, uint64_t form) {
    if (form == 0) return &nu_plain_entries;
    if (form == CODED && !config->hasher.scheme->keeps_whole_hashes) return &nu_coded_entries;
    if (form == DENSE && config->ops->apply) return &nu_plain_registers;
    if (form != (DENSE | CODED)) return NULL;
    return config->max_rank                             ? &nu_coded_loglog
           : config->settings.kind == NU_LINEAR_COUNTER ? &nu_coded_bitmap
                                                        : NULL;
}

static nu_status write_image(const nu_config *config, const nu_state *state, unsigned form,
                             nu_buffer *out) {
    NU_TRY(nu_buffer_append(out, NU_MAGIC, MAGIC_SIZE));
    nu_writer w = {.out = out};
    nu_write_field(&w, VERSION, 8);
    nu_write_field(&w, config->settings.kind, 8);
    nu_write_field(&w, config->settings.scheme, 8);
    nu_write_field(&w, form, 8);
    nu_write_varint(&w, config->settings.size);
    nu_write_varint(&w, config->hasher.seed);
    if (config->hasher.scheme->has_rank_cap) nu_write_field(&w, config->settings.rank_cap, 8);
    if (nu_is_tallied(config)) nu_write_field(&w, config->settings.places, 8);
    NU_TRY(body_of(config, form)->write(&w, config, state));
    return nu_finish_writing(&w);
}

static nu_status encode(const nu_config *config, nu_state *state, bool compress, nu_buffer *out) {
    NU_TRY(nu_canonicalize(config, state));
    unsigned form = state->registers ? DENSE : 0;
    size_t start = out->size;
    NU_TRY(write_image(config, state, form, out));
    if (compress && body_of(config, form | CODED)) {
        /* An unlikely state codes badly, so the coded form stands only if it is the smaller. */
        size_t plain_end = out->size;
        NU_TRY(write_image(config, state, form | CODED, out));
        size_t coded = out->size - plain_end;
        if (coded < plain_end - start)
            NU_TRY(nu_copy_bytes(out->data + start, out->data + plain_end, coded));
        out->size = nu_min(start + coded, plain_end);
    }
    uint32_t checksum;
    NU_TRY(nu_crc32(out->data + start, out->size - start, &checksum));
    return nu_buffer_append_le(out, checksum, CHECKSUM_SIZE);
}

nu_status nu_encode(const nu_config *config, nu_state *state, bool compress, nu_buffer *out) {
    size_t start = out->size;
    nu_status status = encode(config, state, compress, out);
    if (status) out->size = start;
    return status;
}

nu_status nu_sketch_encode(nu_sketch *sketch, bool compress, nu_buffer *out) {
    return nu_encode(&sketch->config, &sketch->state, compress, out);
}

#define REQUIRE(condition, reason)                                                                 \
    do {                                                                                           \
        *why = reason;                                                                             \
        if (!(condition)) return NU_CORRUPT;                                                       \
    } while (0)

static nu_status decode(const uint8_t *image, size_t size, nu_config *config, nu_state *state,
                        const char **why) {
    REQUIRE(size > MAGIC_SIZE + CHECKSUM_SIZE, "it is too short to be a sketch");
    REQUIRE(memcmp(image, NU_MAGIC, MAGIC_SIZE) == 0, "it does not start as a nunique sketch does");
    size -= CHECKSUM_SIZE;
    uint32_t checksum;
    NU_TRY(nu_crc32(image, size, &checksum));
    REQUIRE(checksum == nu_load_le(image + size, CHECKSUM_SIZE),
            "its checksum is wrong, so it is damaged or cut short");

    nu_scanner s = {.bytes = image, .at = 8 * MAGIC_SIZE, .end = 8 * (uint64_t)size};
    REQUIRE(nu_read_field(&s, 8) == VERSION,
            "its format version is unknown; a later nunique may read it");
    nu_settings settings = {.kind = (nu_kind)nu_read_field(&s, 8)};
    settings.scheme = (unsigned)nu_read_field(&s, 8);
    uint64_t form = nu_read_field(&s, 8);
    settings.size = nu_read_varint(&s);
    uint64_t seed = nu_read_varint(&s);
    settings.seed = (uint32_t)seed;
    const nu_scheme *scheme = nu_scheme_of(settings.scheme);
    if (scheme && scheme->has_rank_cap) settings.rank_cap = (unsigned)nu_read_field(&s, 8);
    if (settings.kind == NU_TUPLESKETCH) settings.places = (unsigned)nu_read_field(&s, 8);
    REQUIRE(!s.failed && seed <= UINT32_MAX && nu_configure(config, &settings) == NU_OK,
            "its header names no known kind, scheme, size and seed");
    const nu_body *body = body_of(config, form);
    REQUIRE(body, "its header names no known form");

    *why = "its contents do not fit its header";
    NU_TRY(body->read(&s, config, state));
    REQUIRE(nu_finish_reading(&s), "its length does not fit its header");
    REQUIRE(!state->registers || config->ops->is_valid(config, state->registers),
            "a register holds an impossible value");
    return NU_OK;
}

nu_status nu_sketch_decode(nu_sketch *sketch, const uint8_t *image, size_t size, const char **why) {
    nu_config config;
    nu_state state = {0};
    nu_status status = decode(image, size, &config, &state, why);
    if (status) nu_state_free(&state);
    else nu_sketch_replace(sketch, &config, state);
    return status;
}
