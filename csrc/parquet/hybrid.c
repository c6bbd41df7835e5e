#include "parquet/hybrid.h"

#include "base/bytes.h"

NU_INLINE size_t bytes_left(const nu_hybrid *h) { return (size_t)(h->end - h->at); }

/* A run starts with a varint: its length above a bit that is set if it is packed. */
static nu_status read_run_header(nu_hybrid *h, uint64_t *header) {
    *header = 0;
    for (unsigned shift = 0; shift < 35 && bytes_left(h); shift += 7) {
        *header |= (uint64_t)(*h->at & 0x7f) << shift;
        if (*h->at++ < 0x80) return NU_OK;
    }
    return NU_CORRUPT;
}

nu_status nu_find_run(nu_hybrid *h) {
    while (h->done == h->run) {
        uint64_t header;
        if (h->is_packed) h->at += nu_min((h->run * h->width + 7) / 8, bytes_left(h));
        NU_TRY(read_run_header(h, &header));
        h->is_packed = header & 1;
        h->done = 0;
        h->run = h->is_packed ? 8 * (header >> 1) : header >> 1;
        if (h->is_packed) {
            /* Some writers leave out the padding of the last group of eight. */
            if (h->width) h->run = nu_min(h->run, 8 * bytes_left(h) / h->width);
            continue;
        }
        size_t size = (h->width + 7) / 8;
        if (size > bytes_left(h)) return NU_CORRUPT;
        h->value = (uint32_t)nu_load_short(h->at, size);
        h->at += size;
    }
    return NU_OK;
}

NU_INLINE uint32_t value_at(const nu_hybrid *h, size_t index) {
    size_t bit = index * h->width, size = nu_min(bytes_left(h) - bit / 8, 8);
    return (uint32_t)(nu_load_short(h->at + bit / 8, size) >> bit % 8 & nu_low_bits(h->width));
}

/* Eight values fill `width` bytes. With the width a constant, so are all shifts and offsets. */
NU_INLINE void unpack_groups(const uint8_t *from, unsigned width, size_t groups,
                             uint32_t *restrict out) {
    for (; groups; groups--, from += width, out += 8) {
#define UNPACK(i)                                                                                  \
    out[i] = (uint32_t)(nu_load_le(from + i * width / 8, 8) >> i * width % 8 & nu_low_bits(width))
        UNPACK(0), UNPACK(1), UNPACK(2), UNPACK(3), UNPACK(4), UNPACK(5), UNPACK(6), UNPACK(7);
#undef UNPACK
    }
}

#define WIDTH(width)                                                                               \
    case width: unpack_groups(from, width, groups, out); break;
#define FOUR_WIDTHS(first) WIDTH((first)) WIDTH((first + 1)) WIDTH((first + 2)) WIDTH((first + 3))

static void unpack_any_groups(const uint8_t *from, unsigned width, size_t groups, uint32_t *out) {
    switch (width) {
        FOUR_WIDTHS(1)
        FOUR_WIDTHS(5)
        FOUR_WIDTHS(9)
        FOUR_WIDTHS(13) FOUR_WIDTHS(17) default : unpack_groups(from, width, groups, out);
    }
}

static void unpack(const nu_hybrid *h, size_t n, uint32_t *out) {
    size_t i = 0;
    for (; i < n && (h->done + i) % 8; i++) out[i] = value_at(h, h->done + i);
    /* A group's loads reach up to 8 bytes past its end. */
    size_t start = (h->done + i) / 8 * h->width, left = bytes_left(h);
    size_t groups =
        h->width && left >= start + 8 ? nu_min((n - i) / 8, (left - start - 8) / h->width) : 0;
    unpack_any_groups(h->at + start, h->width, groups, out + i);
    for (i += 8 * groups; i < n; i++) out[i] = value_at(h, h->done + i);
}

nu_status nu_read_hybrid(nu_hybrid *h, size_t n, uint32_t limit, uint32_t *out) {
    for (size_t at = 0, taken; at < n; at += taken, h->done += taken) {
        NU_TRY(nu_find_run(h));
        taken = nu_min(n - at, h->run - h->done);
        if (h->is_packed) unpack(h, taken, out + at);
        else
            for (size_t i = 0, value = h->value; i < taken; i++) out[at + i] = (uint32_t)value;
    }
    uint32_t is_beyond = 0;
    for (size_t i = 0; i < n; i++) is_beyond |= out[i] >= limit;
    return is_beyond ? NU_CORRUPT : NU_OK;
}
