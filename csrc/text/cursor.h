/* Reading a short text from left to right. */
#ifndef NU_TEXT_CURSOR_H
#define NU_TEXT_CURSOR_H

#include "column/column.h"

/* The bytes that are still to be read. */
typedef struct {
    const uint8_t *at, *end;
} nu_cursor;

NU_INLINE size_t nu_left(nu_cursor text) { return (size_t)(text.end - text.at); }
NU_INLINE bool nu_is_digit(uint8_t byte) { return (uint8_t)(byte - '0') < 10; }
NU_INLINE bool nu_is_blank(uint8_t byte) { return byte == ' ' || byte == '\t'; }

/* Each nu_take_ moves past what it names, if that comes next. */
NU_INLINE bool nu_take_byte(nu_cursor *text, uint8_t byte) {
    if (text->at == text->end || *text->at != byte) return false;
    text->at++;
    return true;
}

NU_INLINE bool nu_take_word(nu_cursor *text, const char *word) {
    size_t size = strlen(word);
    if (nu_left(*text) < size || memcmp(text->at, word, size)) return false;
    text->at += size;
    return true;
}

/* Takes all up to a byte, or to the end, and moves past that byte. */
NU_INLINE nu_cursor nu_take_until(nu_cursor *text, uint8_t byte) {
    const uint8_t *found = memchr(text->at, byte, nu_left(*text));
    nu_cursor part = {text->at, found ? found : text->end};
    text->at = found ? found + 1 : text->end;
    return part;
}

NU_INLINE bool nu_holds(nu_cursor text, uint8_t byte) {
    return text.at < text.end && memchr(text.at, byte, nu_left(text));
}

/* The value of a hexadecimal digit in either case, or -1. */
NU_INLINE int nu_hex_digit(uint8_t byte) {
    if (nu_is_digit(byte)) return byte - '0';
    return (uint8_t)((byte | 0x20) - 'a') < 6 ? (byte | 0x20) - 'a' + 10 : -1;
}

/* Returns the run of digits, which may be empty. */
NU_INLINE nu_cursor nu_take_digits(nu_cursor *text) {
    const uint8_t *start = text->at, *end = start;
    while (end < text->end && nu_is_digit(*end)) end++;
    text->at = end;
    return (nu_cursor){start, end};
}

/* A number of exactly `count` digits. */
NU_INLINE bool nu_take_fixed(nu_cursor *text, size_t count, int *number) {
    if (nu_left(*text) < count) return false;
    int value = 0;
    for (size_t i = 0; i < count; i++) {
        if (!nu_is_digit(text->at[i])) return false;
        value = 10 * value + (text->at[i] - '0');
    }
    text->at += count;
    *number = value;
    return true;
}

NU_INLINE nu_cursor nu_trimmed(nu_cursor text) {
    while (text.at < text.end && nu_is_blank(*text.at)) text.at++;
    while (text.at < text.end && nu_is_blank(text.end[-1])) text.end--;
    return text;
}

#endif
