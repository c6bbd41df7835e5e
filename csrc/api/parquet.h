/* The pages of a flat column of Parquet, with plain or dictionary values. The caller reads the
   file, verifies its checksums and decompresses it.

   Every length and code is checked. A call fails with NU_CORRUPT if the page is damaged, and with
   NU_UNSUPPORTED if it has an encoding that another reader must deal with. */
#ifndef NU_API_PARQUET_H
#define NU_API_PARQUET_H

#include "api/items.h"

/* These numbers are Parquet's own. */
typedef enum { NU_DATA_PAGE, NU_INDEX_PAGE, NU_DICTIONARY_PAGE, NU_DATA_PAGE_V2 } nu_page_type;

typedef struct {
    size_t header_size;
    uint32_t type;
    uint32_t stored_size, size; /* of what follows the header: as it lies, and decompressed */
    uint32_t rows;              /* or the values of a dictionary */
    uint32_t encoding, level_encoding;
    uint32_t level_size; /* in version 2, the first bytes: the levels, which are not compressed */
    uint32_t repetition_size; /* of those, the repetition levels, which a flat column ignores */
    uint32_t checksum;
    bool has_checksum, is_compressed, is_coded;
    /* Bounds of the values, read as signed integers of 4 or 8 bytes. The width is 0 unless the
       header has such bounds, and says that no row is missing. */
    uint32_t bound_width;
    int64_t low, high;
} nu_page_header;

/* NU_OUT_OF_RANGE if the header goes on past these bytes. */
nu_status nu_read_page_header(const uint8_t *bytes, size_t size, nu_page_header *header);

typedef enum {
    NU_STORED_FIXED,      /* `width` bytes each */
    NU_STORED_BIG_ENDIAN, /* signed, of up to 32 bytes. They are read as `read_width` bytes each */
    NU_STORED_STRINGS,
    NU_STORED_BOOLEANS, /* They are read as codes: 0 and 1 */
} nu_stored_form;

typedef struct {
    nu_stored_form form;
    size_t width, read_width;
    bool is_optional;
} nu_stored_type;

/* A reader of Parquet's hybrid of run-length encoding and bit packing. */
typedef struct {
    const uint8_t *at, *end; /* from the start of the present run's packed bits */
    unsigned width;
    bool is_packed;
    uint32_t value;   /* of a repeated run */
    size_t done, run; /* how many values of the present run have been read, and it has */
} nu_hybrid;

/* A page that is being read. Its bytes must outlive it. */
typedef struct {
    nu_stored_type type;
    nu_hybrid levels, codes;
    const uint8_t *values, *end;
    size_t rows_left;
    uint32_t code_limit;
    bool is_coded;
} nu_page;

/* `levels` has the header's level_size bytes, and `body` is the rest, decompressed. A dictionary
   page is opened as plain values that are never missing. */
nu_status nu_open_page(nu_page *page, const nu_page_header *header, const nu_stored_type *type,
                       const uint8_t *levels, const uint8_t *body, size_t body_size,
                       uint32_t dictionary_size);

/* Rows from any number of pages, of which all or none are coded. All zeros is an empty one. */
typedef struct {
    size_t count;
    nu_buffer values; /* uint32_t codes, fixed values, or where each string starts in the heap */
    nu_buffer ends;   /* int32_t: where each string ends */
    nu_buffer heap;
    nu_buffer missing; /* a byte for each row, or empty if none is missing */
    /* After nu_view_page, the page's own bytes may stand for the heap, or else for the values. */
    const uint8_t *view;
    size_t view_size;
} nu_page_rows;

void nu_page_rows_free(nu_page_rows *rows);

/* Appends up to `most` of the page's rows. It stops early once the heap passes `most_bytes`. */
nu_status nu_read_page(nu_page *page, size_t most, size_t most_bytes, nu_page_rows *out);

/* Reads a whole page into empty rows, without a copy of its strings or values where it can. */
nu_status nu_view_page(nu_page *page, nu_page_rows *out);

/* Reads the rest of a coded page, and sets used[code] for each code that a row has. Moves
 *first_unused on to the first code that is not set, and stops early if there is none. */
nu_status nu_mark_codes(nu_page *page, uint8_t *used, size_t *first_unused);

#endif
