/* Reading rows of text as columns: delimited text, JSON Lines and web servers' logs.

   Each splitter reads the whole rows at the start of a text of under 2 GiB, which need not end at
   the end of one. It keeps nothing between calls, so several blocks can be read at once. */
#ifndef NU_API_RECORDS_H
#define NU_API_RECORDS_H

#include "api/items.h"

#define NU_DEEPEST_JSON 256
#define NU_MOST_JSON_NAMES 10000
#define NU_LONGEST_JSON_NAME 1024

/* Why a splitter returned NU_MALFORMED, and what `detail` then is. */
typedef enum {
    NU_NO_FAULT,
    NU_ROW_TOO_LONG,
    NU_STRAY_QUOTE,     /* the offset of what follows a closing quote */
    NU_WRONG_WIDTH,     /* the number of fields */
    NU_NOT_JSON,        /* the offset at which it goes wrong */
    NU_NOT_AN_OBJECT,   /* a line of JSON holds something else */
    NU_OBJECT_AS_VALUE, /* the number of the wanted field */
    NU_TOO_DEEP,
    NU_TOO_MANY_NAMES, /* or one that is too long */
    NU_NOT_A_LOG_LINE,
} nu_fault;

/* The types of JSON's values, as bits. */
enum { NU_HAS_TEXT = 1, NU_HAS_INTEGERS = 2, NU_HAS_FLOATS = 4, NU_HAS_BOOLEANS = 8 };

typedef struct {
    nu_items values;

    /* For JSON. */
    nu_buffer row_ends; /* int64_t: how many values there are after each row */
    uint64_t lists;     /* bit i is set if the name's first i + 1 parts were ever a list */
    unsigned types;
    bool is_present; /* whether any row had it, if only as null */
} nu_field;

/* All zeros is an empty one. After a fault, the counts stop before the row that is at fault. */
typedef struct {
    nu_buffer fields; /* a nu_field for each that was wanted */
    nu_items names;   /* of the fields, if the splitter found them itself */
    size_t end, rows, lines;
    nu_buffer skipped; /* uint32_t: the rows that have no place in the fields */

    nu_fault fault;
    size_t detail;
    size_t stray_lines, first_stray; /* those that `is_ragged` has skipped */

    /* Signs that delimited text is not what it seems. */
    size_t multiline_rows;
    size_t swallowing_rows, first_swallowing; /* those whose every line would pass for a row */
    size_t header_repeats;                    /* as a value of the only column */
    bool has_other_header;                    /* a row of the names, in another order or case */
} nu_records;

void nu_records_free(nu_records *records);

/* ---- Delimited text. A line ends in LF, CRLF or CR. ---- */

#define NU_NO_MARK (-1)

typedef struct {
    int delimiter; /* NU_NO_MARK for any run of spaces and tabs */
    int escape, comment;
    bool has_quotes;
    bool is_spaced; /* one space after a delimiter is no part of the next field */
} nu_dialect;

typedef struct {
    nu_dialect dialect;
    size_t longest_row;
    /* A row has from least_fields to most_fields, of which only the first `width` may be filled. */
    size_t least_fields, width, most_fields;
    const uint32_t *wanted; /* the fields' numbers, from 0 */
    size_t wanted_count;
    const nu_items *nulls;  /* the spellings of a missing value, besides the empty one */
    const nu_items *header; /* a row of these very fields is skipped; there may be none */
} nu_delimited;

/* Comments are skipped, and so is a row whose wanted fields are all missing. */
nu_status nu_split_delimited(const nu_delimited *format, const uint8_t *text, size_t size,
                             nu_records *out);

/* Reads every field of one row, however it is quoted, as the values of one nu_field. A comment has
   none. If the row does not end, out->end stays 0. */
nu_status nu_split_one_row(const nu_dialect *dialect, const uint8_t *text, size_t size,
                           nu_records *out);

/* ---- Formats with a row on each line. Blank lines and comments are skipped. ---- */

typedef struct {
    size_t longest_row;
    int comment;
    const nu_items *nulls; /* text that stands for a missing value */
    bool is_ragged;        /* a line that is not of the format is skipped */
} nu_line_rules;

/* JSON Lines. A list's values are its elements. */

/* A dot in a name leads into an object, unless the object has a key with that dot in it. */
nu_status nu_split_json(const nu_line_rules *rules, const nu_items *names, const uint8_t *text,
                        size_t size, nu_records *out);

/* Makes a field of every name that holds anything but an object. They have no row_ends. */
nu_status nu_split_all_json(const nu_line_rules *rules, const uint8_t *text, size_t size,
                            nu_records *out);

/* The common and combined log formats. */

typedef enum {
    NU_LOG_IP,
    NU_LOG_USER,
    NU_LOG_TIME,
    NU_LOG_METHOD,
    NU_LOG_PATH,
    NU_LOG_STATUS,
    NU_LOG_BYTES,
    NU_LOG_REFERER,
    NU_LOG_AGENT,
    NU_LOG_COLUMNS,
} nu_log_column;

typedef struct {
    nu_line_rules rules;
    const uint32_t *wanted;
    size_t wanted_count;
} nu_access_log;

nu_status nu_split_access_log(const nu_access_log *format, const uint8_t *text, size_t size,
                              nu_records *out);

/* The W3C extended log format. Its directives are skipped, so the caller reads #Fields. */

typedef struct {
    nu_line_rules rules;
    size_t width;
    const uint32_t *wanted; /* the fields' numbers, from 0; one past the width is missing */
    size_t wanted_count;
} nu_w3c_log;

nu_status nu_split_w3c_log(const nu_w3c_log *format, const uint8_t *text, size_t size,
                           nu_records *out);

#endif
