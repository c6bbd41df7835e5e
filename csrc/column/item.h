/* The rules of identity: each value as a type and the one run of bytes that stands for it.
   Stored sketches depend on these bytes, so they can never change. See docs/identity.md. */
#ifndef NU_ITEM_H
#define NU_ITEM_H

#include "base/bignum.h"

typedef enum {
    NU_MISSING,
    NU_INTEGER,
    NU_FLOAT,
    NU_DECIMAL,
    NU_TEXT,
    NU_BYTES,
    NU_UUID,
    NU_INSTANT,
    NU_DURATION,
    NU_ROW,
    NU_MIXED, /* of a block only: integers and floats together */
} nu_type;

typedef struct {
    nu_type type;
    const uint8_t *bytes;
    size_t size;
} nu_item;

/* Each nu_put_ appends an item's bytes, and sets *type where the value decides it. */
nu_status nu_put_unsigned(nu_buffer *out, uint64_t x);
nu_status nu_put_float(nu_buffer *out, double x, nu_type *type);
nu_status nu_put_nanoseconds(nu_buffer *out, int64_t ticks, uint64_t nanoseconds_per_tick);

/* coefficient * 10^exponent. Consumes the coefficient. */
nu_status nu_put_decimal(nu_buffer *out, nu_bignum *coefficient, int64_t exponent, nu_type *type);

/* Code points of `width` bytes each as UTF-8. A lone surrogate is encoded like its neighbours. */
nu_status nu_put_text(nu_buffer *out, const void *points, size_t count, size_t width, bool swapped);

/* A row is its fields in order, each after its type and its size. Open a field, put its bytes,
   then close it. */
#define NU_FIELD_HEADER 9

NU_INLINE nu_status nu_open_field(nu_buffer *out, size_t *field) {
    NU_TRY(nu_buffer_reserve(out, NU_FIELD_HEADER));
    *field = out->size;
    out->size += NU_FIELD_HEADER;
    return NU_OK;
}

NU_INLINE void nu_close_field(nu_buffer *out, size_t field, nu_type type) {
    out->data[field] = (uint8_t)type;
    nu_store_le(out->data + field + 1, out->size - field - NU_FIELD_HEADER, 8);
}

/* Removes the first field from a row that is not empty. */
NU_INLINE nu_item nu_take_field(nu_item *row) {
    nu_item field = {(nu_type)row->bytes[0], row->bytes + NU_FIELD_HEADER,
                     nu_load_le(row->bytes + 1, 8)};
    row->bytes += NU_FIELD_HEADER + field.size;
    row->size -= NU_FIELD_HEADER + field.size;
    return field;
}

/* The nearest float64 to a number; NaN for a missing value. */
nu_status nu_item_to_double(nu_item item, double *out);

/* A list of items of any types. All zeros is an empty one. */
typedef struct {
    nu_buffer bytes;
    nu_buffer types; /* one byte an item */
    nu_buffer ends;  /* uint64_t: 0, then where each item ends */
} nu_items;

NU_INLINE size_t nu_items_count(const nu_items *items) { return items->types.size; }

NU_INLINE nu_item nu_items_get(const nu_items *items, size_t i) {
    const uint64_t *ends = (const uint64_t *)(const void *)items->ends.data;
    return (nu_item){(nu_type)items->types.data[i], items->bytes.data + ends[i],
                     ends[i + 1] - ends[i]};
}

/* Makes an item of whatever was put in items->bytes since the last one. On failure it is dropped.
 */
NU_INLINE nu_status nu_items_close(nu_items *items, nu_type type) {
    size_t count = nu_items_count(items);
    bool room = !nu_buffer_reserve(&items->ends, 16) && !nu_buffer_reserve(&items->types, 1) &&
                !nu_buffer_reserve(&items->bytes, 0);
    uint64_t *ends = (uint64_t *)(void *)items->ends.data;
    if (!room) {
        items->bytes.size = count ? ends[count] : 0;
        return NU_NO_MEMORY;
    }
    ends[0] = 0;
    ends[count + 1] = items->bytes.size;
    items->ends.size = 8 * (count + 2);
    items->types.data[items->types.size++] = (uint8_t)type;
    return NU_OK;
}

void nu_items_free(nu_items *items);

#endif
