#include "foreign/hex_base64.h"

/* What a character is, where it is not a digit. */
enum { BLANK = 64, PADDING, FOREIGN };

#define IS_IN(c, first, last) ((first) <= (c) && (c) <= (last))
#define OTHER(c) ((c) == ' ' || IS_IN(c, '\t', '\r') ? BLANK : FOREIGN)

#define HEX(c)                                                                                     \
    (IS_IN(c, '0', '9')   ? (c) - '0'                                                              \
     : IS_IN(c, 'a', 'f') ? (c) - 'a' + 10                                                         \
     : IS_IN(c, 'A', 'F') ? (c) - 'A' + 10                                                         \
                          : OTHER(c))

#define BASE64(c)                                                                                  \
    (IS_IN(c, 'A', 'Z')         ? (c) - 'A'                                                        \
     : IS_IN(c, 'a', 'z')       ? (c) - 'a' + 26                                                   \
     : IS_IN(c, '0', '9')       ? (c) - '0' + 52                                                   \
     : (c) == '+' || (c) == '-' ? 62                                                               \
     : (c) == '/' || (c) == '_' ? 63                                                               \
     : (c) == '='               ? PADDING                                                          \
                                : OTHER(c))

/* Tables of ASCII, since a branch on each random digit would be mispredicted. */
#define FOUR(f, c) (int8_t)f(c), (int8_t)f(c + 1), (int8_t)f(c + 2), (int8_t)f(c + 3)
#define SIXTEEN(f, c) FOUR(f, c), FOUR(f, c + 4), FOUR(f, c + 8), FOUR(f, c + 12)
#define SIXTY_FOUR(f, c) SIXTEEN(f, c), SIXTEEN(f, c + 16), SIXTEEN(f, c + 32), SIXTEEN(f, c + 48)

static const int8_t hex_digits[128] = {SIXTY_FOUR(HEX, 0), SIXTY_FOUR(HEX, 64)};
static const int8_t base64_digits[128] = {SIXTY_FOUR(BASE64, 0), SIXTY_FOUR(BASE64, 64)};

/* `out` has room for as many bytes as there are characters. */
NU_INLINE bool decode(const uint8_t *text, size_t size, const int8_t digits[128],
                      unsigned digit_bits, nu_buffer *out) {
    uint8_t *next = out->data;
    unsigned bits = 0, held = 0;
    bool is_padded = false;
    for (size_t i = 0; i < size; i++) {
        unsigned digit = text[i] < 128 ? (unsigned)digits[text[i]] : FOREIGN;
        if (digit >= BLANK || is_padded) {
            if (digit != BLANK && digit != PADDING) return false;
            is_padded |= digit == PADDING;
            continue;
        }
        bits = bits << digit_bits | digit;
        held += digit_bits;
        if (held >= 8) *next++ = (uint8_t)(bits >> (held -= 8));
    }
    out->size = (size_t)(next - out->data);
    /* A whole digit that is left over was cut off from the rest of its byte. */
    return held < digit_bits;
}

nu_status nu_decode_text(const uint8_t *text, size_t size, nu_buffer *out) {
    out->size = 0;
    NU_TRY(nu_buffer_reserve(out, size));
    while (size && *text < 128 && hex_digits[*text] == BLANK) text++, size--;
    /* COPY doubles the backslash. */
    if (size && *text == '\\' && nu_starts_as_hex(text + 1, size - 1)) text++, size--;
    if (nu_starts_as_hex(text, size) || (size >= 2 && text[0] == '0' && text[1] == 'x'))
        return decode(text + 2, size - 2, hex_digits, 4, out) ? NU_OK : NU_CORRUPT;
    bool is_read =
        decode(text, size, hex_digits, 4, out) || decode(text, size, base64_digits, 6, out);
    return is_read ? NU_OK : NU_CORRUPT;
}
