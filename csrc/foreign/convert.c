/* The registry of formats, and the loops that run any of them on one image or on a column. */
#include <stdio.h>

#include "foreign/format.h"
#include "foreign/hex_base64.h"
#include "table/table.h"

extern const nu_format nu_redis_format, nu_postgres_format, nu_datasketches_format;
extern const nu_format nu_bigquery_format, nu_trino_format;

static const nu_format *const formats[] = {
    &nu_redis_format,    &nu_postgres_format, &nu_datasketches_format,
    &nu_bigquery_format, &nu_trino_format,
};

const nu_format *nu_find_format(const char *name) {
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++)
        if (strcmp(formats[i]->name, name) == 0) return formats[i];
    return NULL;
}

/* ---- Importing. ---- */

/* What lasts from one image to the next. */
typedef struct {
    nu_conversion conversion;
    nu_sketch sketch;      /* the last that was read */
    const char *item_type; /* of that one, or NULL */
    nu_refusal refusal;
    nu_buffer item, decoded, scratch;
    size_t unpolled_steps;
} importer;

static void free_importer(importer *from) {
    nu_state_free(&from->sketch.state);
    nu_buffer_free(&from->item);
    nu_buffer_free(&from->decoded);
    nu_buffer_free(&from->scratch);
}

static nu_status read_image(importer *from, nu_item image) {
    nu_reading r = {image.bytes,    image.size, &from->conversion, &from->sketch, &from->refusal,
                    &from->scratch, NULL};
    NU_EXPECT(&r, image.type == NU_BYTES || image.type == NU_TEXT,
              "bytes, or text in hex or base64, got another type");
    if (image.type == NU_TEXT || nu_starts_as_hex(image.bytes, image.size)) {
        nu_status status = nu_decode_text(image.bytes, image.size, &from->decoded);
        NU_EXPECT(&r, status != NU_CORRUPT, "text in hex or base64");
        NU_TRY(status);
        r.next = from->decoded.data;
        r.left = from->decoded.size;
    }
    NU_TRY(from->conversion.format->read(&r));
    NU_TRY(nu_expect_the_end(&r));
    from->item_type = r.item_type;
    size_t steps = image.size + nu_state_steps(&from->sketch.config, &from->sketch.state);
    return nu_poll_after(&from->unpolled_steps, steps);
}

nu_status nu_sketch_import(nu_sketch *sketch, const nu_conversion *conversion, nu_item image,
                           nu_refusal *refusal) {
    importer from = {.conversion = *conversion};
    nu_status status = read_image(&from, image);
    *refusal = from.refusal;
    if (!status) {
        nu_sketch_replace(sketch, &from.sketch.config, from.sketch.state);
        from.sketch.state = (nu_state){0};
    }
    free_importer(&from);
    return status;
}

/* Sketches merge at the smaller size. But where each k was chosen just to keep every hash, the
   table needs the larger. So it is with places. */
static nu_status serve_too(importer *from, nu_settings *common) {
    const nu_config *config = &from->sketch.config;
    nu_settings own = config->settings, before = common->kind ? *common : own;
    if (own.kind == before.kind)
        own.places = before.places = (unsigned)nu_max(own.places, before.places);
    nu_status status = nu_common_settings(&before, &own, common);
    if (status)
        snprintf(from->refusal.message, sizeof from->refusal.message,
                 "expected sketches of one kind, got %s and %s",
                 nu_describe_kind(before.kind)->name,
                 nu_describe_kind(config->settings.kind)->name);
    else if (config->ops->trim) common->size = nu_max(before.size, config->settings.size);
    return status;
}

/* An id that was once a number and is now text would count twice. */
static nu_status check_item_type(importer *from, const char **earlier) {
    if (!*earlier) *earlier = from->item_type;
    if (!from->item_type || strcmp(from->item_type, *earlier) == 0) return NU_OK;
    snprintf(from->refusal.message, sizeof from->refusal.message,
             "expected sketches of one type of item, got %s and then %s; load them apart", *earlier,
             from->item_type);
    return NU_OTHER_KIND;
}

static nu_status survey(importer *from, const nu_column *images, nu_survey *found, int64_t *rows,
                        size_t *count, size_t *row) {
    for (*count = *row = 0; *row < images->length; ++*row) {
        nu_item image;
        NU_TRY(nu_poll_at(*row));
        NU_TRY(nu_read_item(images, *row, &from->item, &image));
        /* A CSV file has no other way to spell NULL. */
        if (image.type == NU_MISSING || (image.type == NU_TEXT && !image.size)) continue;
        NU_TRY(read_image(from, image));
        NU_TRY(serve_too(from, &found->settings));
        NU_TRY(check_item_type(from, &found->item_type));
        rows[(*count)++] = (int64_t)*row;
    }
    return NU_OK;
}

nu_status nu_survey_images(const nu_conversion *conversion, const nu_column *images,
                           nu_survey *found, int64_t *rows, size_t *count, size_t *failed_row,
                           nu_refusal *refusal) {
    importer from = {.conversion = *conversion};
    nu_status status = survey(&from, images, found, rows, count, failed_row);
    *refusal = from.refusal;
    free_importer(&from);
    return status;
}

static nu_status merge_into(const nu_config *config, nu_state *cell, nu_sketch *sketch) {
    const nu_settings *own = &config->settings, *theirs = &sketch->config.settings;
    nu_settings common;
    /* The column may have changed since it was surveyed. */
    NU_TRY(nu_common_settings(own, theirs, &common));
    if (!nu_same_settings(own, &common)) return NU_OTHER_SIZE;
    if (!nu_is_empty(cell) || !nu_same_settings(own, theirs))
        return nu_merge(config, cell, &sketch->config, &sketch->state);
    nu_state_free(cell);
    *cell = sketch->state;
    sketch->state = (nu_state){0};
    return NU_OK;
}

nu_status nu_table_import(nu_table *table, const nu_conversion *conversion, const nu_column *images,
                          const int64_t *rows, const uint32_t *groups, size_t n) {
    importer from = {.conversion = *conversion};
    if (table->config.ops->trim) from.conversion.k = table->config.settings.size;
    from.conversion.places = (int)table->config.settings.places;
    nu_status status = nu_table_open_cells(table);
    for (size_t i = 0; i < n && !status; i++) {
        nu_item image;
        status = nu_read_item(images, (size_t)rows[i], &from.item, &image);
        if (!status) status = read_image(&from, image);
        if (!status) status = merge_into(&table->config, &table->cells[groups[i]], &from.sketch);
    }
    free_importer(&from);
    return status;
}

/* ---- Exporting. ---- */

static nu_status write_image(nu_writing *w, nu_state *state) {
    NU_TRY(nu_canonicalize(w->config, state));
    w->state = state;
    return w->conversion->format->write(w);
}

static void free_views(nu_writing *w) {
    nu_buffer_free(&w->values);
    nu_buffer_free(&w->registers);
}

nu_status nu_sketch_export(nu_sketch *sketch, const nu_conversion *conversion, nu_buffer *out) {
    nu_writing w = {.conversion = conversion, .config = &sketch->config, .out = out};
    nu_status status = write_image(&w, &sketch->state);
    free_views(&w);
    return status;
}

nu_status nu_table_export(nu_table *table, const nu_conversion *conversion, const uint32_t *groups,
                          size_t n, nu_buffer *images, int64_t *ends) {
    nu_writing w = {.conversion = conversion, .config = &table->config, .out = images};
    nu_status status = nu_table_flush(table);
    for (size_t i = 0, tally = 0; i < n && !status; i++) {
        nu_state *cell = &table->cells[groups[i]];
        status = write_image(&w, cell);
        ends[i] = (int64_t)images->size;
        /* Even a small sketch may have been viewed as registers. */
        size_t steps = nu_state_steps(w.config, cell) + w.registers.capacity / 32;
        if (!status) status = nu_poll_after(&tally, steps);
    }
    free_views(&w);
    return status;
}
