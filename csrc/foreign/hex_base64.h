/* Bytes that a warehouse has encoded as hex or base64. */
#ifndef NU_HEX_BASE64_H
#define NU_HEX_BASE64_H

#include "base/buffer.h"

/* Whether these start as PostgreSQL's hex does. No image starts so. */
NU_INLINE bool nu_starts_as_hex(const uint8_t *bytes, size_t size) {
    return size >= 2 && bytes[0] == '\\' && bytes[1] == 'x';
}

/* Replaces `out` with the bytes that the text spells, or returns NU_CORRUPT. It is hex, with or
   without \x or 0x, or else base64 in either alphabet. Blanks and line breaks are ignored.

   Base64 that is all hex digits is read as hex. That gives a first byte from 0xa0 up, which starts
   no image, so the mistake cannot go unseen. */
nu_status nu_decode_text(const uint8_t *text, size_t size, nu_buffer *out);

#endif
