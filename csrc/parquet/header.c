/* A page's header, which is a struct in Thrift's compact protocol. */
#include <string.h>

#include "base/bytes.h"
#include "base/status.h"
#include "parquet/encodings.h"

/* The protocol's types. A field of a boolean has its value in its type. */
enum { STOP, IS_TRUE, IS_FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID };

/* The header's own fields, and those of its structs that are wanted, have smaller numbers. */
#define FIELDS 9
#define DEEPEST 16

typedef struct {
    const uint8_t *at, *end;
} cursor;

/* One struct's fields, by their numbers. */
typedef struct {
    unsigned types[FIELDS];  /* STOP if it is not there */
    int64_t values[FIELDS];  /* of a boolean or an integer, or the size of a binary */
    cursor contents[FIELDS]; /* of a binary or a struct */
} fields;

static nu_status skip_bytes(cursor *c, uint64_t count) {
    if (count > (uint64_t)(c->end - c->at)) return NU_OUT_OF_RANGE;
    c->at += count;
    return NU_OK;
}

static nu_status read_byte(cursor *c, unsigned *byte) {
    NU_TRY(skip_bytes(c, 1));
    *byte = c->at[-1];
    return NU_OK;
}

static nu_status read_varint(cursor *c, uint64_t *value) {
    *value = 0;
    for (unsigned shift = 0, byte; shift < 64; shift += 7) {
        NU_TRY(read_byte(c, &byte));
        *value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) return NU_OK;
    }
    return NU_CORRUPT;
}

static nu_status read_zigzag(cursor *c, int64_t *value) {
    uint64_t bits;
    NU_TRY(read_varint(c, &bits));
    *value = (int64_t)(bits >> 1 ^ (0 - (bits & 1)));
    return NU_OK;
}

static nu_status read_struct(cursor *c, fields *out, unsigned depth);

static nu_status skip_value(cursor *c, unsigned type, unsigned depth);

/* Each element takes at least a byte, so a false count soon runs out of them. */
static nu_status skip_collection(cursor *c, bool is_map, unsigned depth) {
    uint64_t count = 0;
    unsigned types = 0;
    if (is_map) NU_TRY(read_varint(c, &count));
    if (!is_map || count) NU_TRY(read_byte(c, &types));
    if (!is_map && (count = types >> 4) == 15) NU_TRY(read_varint(c, &count));
    for (; count; count--) {
        if (is_map) NU_TRY(skip_value(c, types >> 4, depth));
        NU_TRY(skip_value(c, types & 15, depth));
    }
    return NU_OK;
}

static nu_status skip_value(cursor *c, unsigned type, unsigned depth) {
    uint64_t number;
    fields ignored;
    if (depth == DEEPEST) return NU_CORRUPT;
    switch (type) {
    case IS_TRUE:
    case IS_FALSE:
    case BYTE: return skip_bytes(c, 1);
    case I16:
    case I32:
    case I64: return read_varint(c, &number);
    case DOUBLE: return skip_bytes(c, 8);
    case UUID: return skip_bytes(c, 16);
    case BINARY: NU_TRY(read_varint(c, &number)); return skip_bytes(c, number);
    case LIST:
    case SET:
    case MAP: return skip_collection(c, type == MAP, depth + 1);
    case STRUCT: return read_struct(c, &ignored, depth + 1);
    default: return NU_CORRUPT;
    }
}

static nu_status read_struct(cursor *c, fields *out, unsigned depth) {
    memset(out, 0, sizeof *out);
    for (int64_t number = 0;;) {
        unsigned byte, type;
        NU_TRY(read_byte(c, &byte));
        if ((type = byte & 15) == STOP) return NU_OK;
        if (byte >> 4) number += byte >> 4;
        else NU_TRY(read_zigzag(c, &number));
        if (number < 0 || number > INT16_MAX) return NU_CORRUPT;

        int64_t value = type == IS_TRUE;
        cursor content = *c;
        if (type == I32 || type == I64) NU_TRY(read_zigzag(c, &value));
        else if (type != IS_TRUE && type != IS_FALSE) NU_TRY(skip_value(c, type, depth));
        if (number >= FIELDS) continue;
        content.end = c->at;
        if (type == BINARY) NU_TRY(read_varint(&content, (uint64_t *)&value));
        out->types[number] = type;
        out->values[number] = value;
        out->contents[number] = content;
    }
}

/* A struct that is not there has no fields. */
static fields struct_at(const fields *outer, size_t number) {
    fields inner = {0};
    cursor c = outer->contents[number];
    if (outer->types[number] == STRUCT) read_struct(&c, &inner, 0); /* It has been read once. */
    return inner;
}

/* Takes a required field that is no negative number. */
static bool take(const fields *from, size_t number, uint32_t *to) {
    *to = (uint32_t)from->values[number];
    return from->types[number] == I32 && from->values[number] >= 0 &&
           from->values[number] <= INT32_MAX;
}

/* From here on, the fields' numbers are those of parquet.thrift. */

static void take_bounds(fields statistics, nu_page_header *h) {
    enum { NULL_COUNT = 3, MAX_VALUE = 5, MIN_VALUE };
    int64_t width = statistics.values[MIN_VALUE];
    if (statistics.types[NULL_COUNT] != I64 || statistics.values[NULL_COUNT] ||
        statistics.types[MIN_VALUE] != BINARY || statistics.types[MAX_VALUE] != BINARY ||
        statistics.values[MAX_VALUE] != width || (width != 4 && width != 8))
        return;
    h->bound_width = (uint32_t)width;
    uint64_t sign = UINT64_C(1) << (8 * width - 1);
    h->low =
        (int64_t)((nu_load_short(statistics.contents[MIN_VALUE].at, h->bound_width) ^ sign) - sign);
    h->high =
        (int64_t)((nu_load_short(statistics.contents[MAX_VALUE].at, h->bound_width) ^ sign) - sign);
}

static bool take_details(const fields *outer, nu_page_header *h) {
    fields own;
    uint32_t definition_size;
    switch (h->type) {
    case NU_DATA_PAGE:
        own = struct_at(outer, 5);
        take_bounds(struct_at(&own, 5), h);
        return take(&own, 1, &h->rows) && take(&own, 2, &h->encoding) &&
               take(&own, 3, &h->level_encoding);
    case NU_DICTIONARY_PAGE:
        own = struct_at(outer, 7);
        return take(&own, 1, &h->rows) && take(&own, 2, &h->encoding);
    case NU_DATA_PAGE_V2:
        own = struct_at(outer, 8);
        take_bounds(struct_at(&own, 8), h);
        if (!take(&own, 1, &h->rows) || !take(&own, 4, &h->encoding) ||
            !take(&own, 5, &definition_size) || !take(&own, 6, &h->repetition_size))
            return false;
        h->level_size = definition_size + h->repetition_size;
        h->is_compressed = own.types[7] != IS_FALSE;
        return h->level_size <= h->size && h->level_size <= h->stored_size;
    default: return true;
    }
}

nu_status nu_read_page_header(const uint8_t *bytes, size_t size, nu_page_header *header) {
    cursor c = {bytes, bytes + size};
    fields own;
    NU_TRY(read_struct(&c, &own, 0));
    *header = (nu_page_header){.header_size = (size_t)(c.at - bytes),
                               .level_encoding = NU_RLE,
                               .checksum = (uint32_t)own.values[4],
                               .has_checksum = own.types[4] == I32,
                               .is_compressed = true};
    if (!take(&own, 1, &header->type) || !take(&own, 2, &header->size) ||
        !take(&own, 3, &header->stored_size) || !take_details(&own, header))
        return NU_CORRUPT;
    header->is_coded =
        header->type != NU_DICTIONARY_PAGE &&
        (header->encoding == NU_PLAIN_DICTIONARY || header->encoding == NU_RLE_DICTIONARY);
    return NU_OK;
}
