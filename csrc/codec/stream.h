/* Bit streams, least significant bit first. Neither end stops at trouble: each remembers it, and
   the caller asks once, at the end. */
#ifndef NU_STREAM_H
#define NU_STREAM_H

#include "base/buffer.h"

typedef struct {
    nu_buffer *out;
    uint64_t bits;
    unsigned held; /* fewer than 8 between calls */
    nu_status status;
} nu_writer;

typedef struct {
    const uint8_t *bytes;
    uint64_t at, end; /* in bits */
    bool failed;
} nu_scanner;

#define NU_WIDEST_FIELD 56

NU_INLINE void nu_write_field(nu_writer *w, uint64_t x, unsigned width) {
    if (nu_buffer_reserve(w->out, 8)) {
        w->status = NU_NO_MEMORY;
        return;
    }
    w->bits |= (x & nu_low_bits(width)) << w->held;
    w->held += width;
    nu_store_le(w->out->data + w->out->size, w->bits, 8);
    w->out->size += w->held / 8;
    w->bits >>= w->held / 8 * 8;
    w->held %= 8;
}

/* Past the end it reads zeros, and fails. */
NU_INLINE uint64_t nu_read_field(nu_scanner *s, unsigned width) {
    if (width > s->end - s->at) {
        s->failed = true;
        return 0;
    }
    uint64_t left = s->end / 8 - s->at / 8;
    const uint8_t *from = s->bytes + s->at / 8;
    uint64_t x = (left >= 8 ? nu_load_le(from, 8) : nu_load_short(from, left)) >> s->at % 8;
    s->at += width;
    return x & nu_low_bits(width);
}

static inline void nu_write_bits(nu_writer *w, uint64_t x, unsigned width) {
    if (width > NU_WIDEST_FIELD) {
        nu_write_field(w, x, 32);
        x >>= 32;
        width -= 32;
    }
    nu_write_field(w, x, width);
}

static inline uint64_t nu_read_bits(nu_scanner *s, unsigned width) {
    if (width <= NU_WIDEST_FIELD) return nu_read_field(s, width);
    uint64_t low = nu_read_field(s, 32);
    return low | nu_read_field(s, width - 32) << 32;
}

/* x zeros, then a one. */
static inline void nu_write_unary(nu_writer *w, uint64_t x) {
    for (; x >= 32; x -= 32) nu_write_field(w, 0, 32);
    nu_write_field(w, UINT64_C(1) << x, (unsigned)x + 1);
}

static inline uint64_t nu_read_unary(nu_scanner *s) {
    for (uint64_t from = s->at; s->at < s->end;) {
        uint64_t at = s->at,
                 bits = nu_read_field(s, (unsigned)nu_min(s->end - at, NU_WIDEST_FIELD));
        if (!bits) continue;
        s->at = at + nu_ctz(bits) + 1;
        return s->at - 1 - from;
    }
    s->failed = true;
    return 0;
}

/* Seven bits a byte, the lowest first; the top bit says that more follow. */
static inline void nu_write_varint(nu_writer *w, uint64_t x) {
    for (; x >= 0x80; x >>= 7) nu_write_field(w, x | 0x80, 8);
    nu_write_field(w, x, 8);
}

/* Only the shortest form of a number below 2^63 is accepted. */
static inline uint64_t nu_read_varint(nu_scanner *s) {
    uint64_t x = 0;
    for (unsigned shift = 0; shift < 63; shift += 7) {
        uint64_t byte = nu_read_field(s, 8);
        x |= (byte & 0x7f) << shift;
        if (byte >= 0x80) continue;
        s->failed |= shift && !byte;
        return x;
    }
    s->failed = true;
    return 0;
}

/* Pads to a whole byte with zeros. */
static inline nu_status nu_finish_writing(nu_writer *w) {
    nu_write_field(w, 0, (8 - w->held) % 8);
    return w->status;
}

static inline bool nu_finish_reading(nu_scanner *s) {
    return s->end - s->at < 8 && nu_read_field(s, (unsigned)(s->end - s->at)) == 0 && !s->failed;
}

/* Rice's code (1979) for the gaps between `count` uniform numbers below `range`: the low bits of
   each gap as they are, and the rest in unary. */
typedef struct {
    uint64_t range, last;
    unsigned low_bits;
} nu_rice;

static inline nu_rice nu_rice_for(uint64_t range, uint64_t count) {
    return (nu_rice){range, 0, nu_bit_length(range / (count + 1) / 2)};
}

static inline void nu_write_rice(nu_writer *w, nu_rice *rice, uint64_t x) {
    nu_write_unary(w, (x - rice->last) >> rice->low_bits);
    nu_write_bits(w, x - rice->last, rice->low_bits);
    rice->last = x;
}

static inline uint64_t nu_read_rice(nu_scanner *s, nu_rice *rice) {
    uint64_t high = nu_read_unary(s), room = rice->range - 1 - rice->last;
    uint64_t gap = high << rice->low_bits | nu_read_bits(s, rice->low_bits);
    if (high > room >> rice->low_bits || gap > room) s->failed = true;
    else rice->last += gap;
    return rice->last;
}

#endif
