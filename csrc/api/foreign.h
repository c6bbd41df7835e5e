/* Other systems' images, one at a time or a column at a time. See docs/other-systems.md. */
#ifndef NU_API_FOREIGN_H
#define NU_API_FOREIGN_H

#include "api/tables.h"

typedef struct nu_format nu_format;

/* By the name that users give it, such as "redis"; NULL if there is none. */
const nu_format *nu_find_format(const char *name);

/* Of a DataSketches Tuple sketch, whose image does not name it. */
typedef enum { NU_NO_SUMMARY, NU_DOUBLE_SUMMARY, NU_INTEGER_SUMMARY } nu_summary_type;

/* A format, and what its images do not record or leave to the writer. The caller checks these. */
typedef struct {
    const nu_format *format;

    nu_summary_type summary;

    /* For reading. */
    unsigned scheme;
    uint32_t seed;
    uint64_t k; /* of Theta sketches; 0 for one that is large enough to keep every hash */
    int places; /* of Tuple sketches; -1 for as few as keep every sum */

    /* For writing. */
    unsigned regwidth; /* these three are PostgreSQL's */
    int expthresh;
    bool sparseon;
    unsigned value_type; /* BigQuery's number for the type of the items */
    bool omits_modes;    /* of a Tuple sketch's summaries, as DataSketches' Python package does */
} nu_conversion;

/* Why an image was refused: as NU_CORRUPT, NU_UNSUPPORTED, NU_OTHER_SEED or NU_OTHER_KIND. */
typedef struct {
    char message[240];
    bool has_rounded; /* no refusal: it is set as nu_summand_of would, of an image that was read */
} nu_refusal;

/* Replaces the sketch's settings and contents. An image that is text is read as
   hex or base64. */
nu_status nu_sketch_import(nu_sketch *sketch, const nu_conversion *conversion, nu_item image,
                           nu_refusal *refusal);

/* Appends the image. The caller checks that the format can take a sketch with these settings.
   NU_OUT_OF_RANGE if a sum does not fit the summary. */
nu_status nu_sketch_export(nu_sketch *sketch, const nu_conversion *conversion, nu_buffer *out);

/* A column is imported in two passes, since a table needs its settings before its first sketch. */

/* What the images so far have in common. It starts as zeros. */
typedef struct {
    nu_settings settings;  /* that serve them all; their kind is 0 until there has been one */
    const char *item_type; /* NULL unless one has told it */
} nu_survey;

/* The first checks each image, and takes it into the survey. It lists the *count rows that have an
   image: those that are neither missing nor empty text. */
nu_status nu_survey_images(const nu_conversion *conversion, const nu_column *images,
                           nu_survey *found, int64_t *rows, size_t *count, size_t *failed_row,
                           nu_refusal *refusal);

/* The second merges the image in rows[i] into groups[i], in a table that has those settings. If it
   fails, the table is fit only to free. */
nu_status nu_table_import(nu_table *table, const nu_conversion *conversion, const nu_column *images,
                          const int64_t *rows, const uint32_t *groups, size_t n);

/* Appends the images of n groups, and notes where each ends. */
nu_status nu_table_export(nu_table *table, const nu_conversion *conversion, const uint32_t *groups,
                          size_t n, nu_buffer *images, int64_t *ends);

#endif
