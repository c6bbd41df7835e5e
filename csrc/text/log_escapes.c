#include "text/log_escapes.h"

/* Takes one byte or one escape. A backslash that starts no escape is itself. */
static uint8_t take_unescaped(nu_cursor *text) {
    static const char letters[] = "\"\\bfnrtv", meanings[] = "\"\\\b\f\n\r\t\v";
    uint8_t byte = *text->at++;
    if (byte != '\\' || !nu_left(*text)) return byte;
    if (*text->at == 'x' && nu_left(*text) >= 3) {
        int high = nu_hex_digit(text->at[1]), low = nu_hex_digit(text->at[2]);
        if (high < 0 || low < 0) return byte;
        text->at += 3;
        return (uint8_t)(16 * high + low);
    }
    const char *letter = memchr(letters, *text->at, sizeof letters - 1);
    if (!letter) return byte;
    text->at++;
    return (uint8_t)meanings[letter - letters];
}

/* RFC 3629: no overlong form, no surrogate, and nothing past U+10FFFF. */
static bool is_utf8(nu_cursor text) {
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    while (nu_left(text)) {
        uint32_t point = *text.at++;
        if (point < 0x80) continue;
        size_t trailing = point < 0xe0 ? 1 : point < 0xf0 ? 2 : 3;
        if (point < 0xc0 || point > 0xf7 || nu_left(text) < trailing) return false;
        point &= 0x3fu >> trailing;
        for (size_t i = 0; i < trailing; i++) {
            if (*text.at >> 6 != 2) return false;
            point = point << 6 | (*text.at++ & 0x3f);
        }
        if (point < least[trailing] || point > 0x10ffff || point >> 11 == 0xd800 >> 11)
            return false;
    }
    return true;
}

nu_status nu_put_log_text(nu_buffer *out, nu_cursor field) {
    NU_TRY(nu_buffer_reserve(out, nu_left(field)));
    uint8_t *start = out->data + out->size, *end = start;
    for (nu_cursor rest = field; nu_left(rest);) *end++ = take_unescaped(&rest);
    if (!is_utf8((nu_cursor){start, end})) return nu_buffer_append(out, field.at, nu_left(field));
    out->size += (size_t)(end - start);
    return NU_OK;
}
