/* Numbers the distinct values of a column as they come. Values are compared by type and bytes;
   the hash only says where to look. All zeros is an empty dictionary. */
#ifndef NU_DICTIONARY_H
#define NU_DICTIONARY_H

#include "base/system.h"
#include "column/block.h"

#define NU_NO_CODE NU_NO_GROUP

NU_INLINE bool nu_are_all_known(const uint32_t *codes, size_t n) {
    uint32_t unknown = 0;
    for (size_t i = 0; i < n; i++) unknown |= codes[i] == NU_NO_CODE;
    return !unknown;
}

/* The most rows for one call of nu_dictionary_encode. */
#define NU_ENCODE_ROWS (64 * NU_BLOCK)

typedef struct {
    nu_items values; /* by code */
    nu_index index;  /* of the values; it can be dropped and made again */
} nu_dictionary;

typedef struct {
    nu_block *block; /* scratch; on failure its failed_row says where */
    nu_lock *lock;   /* if threads share the dictionary */
    bool grow;       /* whether a new value is added, or gets NU_NO_CODE */
    /* For a column that is already coded, or else NULL: our code for each of its own, where that
       is known yet, and otherwise NU_NO_CODE. */
    uint32_t *translation;
} nu_lookup;

/* Makes the index if there is none. It must come before encoding, on one thread. */
nu_status nu_dictionary_open(nu_dictionary *dictionary);

/* Writes the codes of the rows from `row` on, and garbage up to a multiple of NU_STRIDE. */
nu_status nu_dictionary_encode(nu_dictionary *dictionary, const nu_lookup *lookup,
                               const nu_column *column, size_t row, size_t rows, uint32_t *codes);

/* Finds the code of one value, on one thread. It makes the index if need be. */
nu_status nu_dictionary_look_up(nu_dictionary *dictionary, nu_item value, bool grow,
                                uint32_t *code);

/* Makes holes of these codes. Their values can no longer be found, and may be added afresh. */
void nu_dictionary_remove(nu_dictionary *dictionary, const uint32_t *codes, size_t n);

/* A hole keeps its bytes, under a type that no item has. */
#define NU_HOLE NU_MIXED

NU_INLINE bool nu_is_hole(const nu_dictionary *dictionary, size_t code) {
    return dictionary->values.types.data[code] == NU_HOLE;
}

/* Keeps the first `count` values. */
void nu_dictionary_truncate(nu_dictionary *dictionary, size_t count);

void nu_dictionary_free(nu_dictionary *dictionary);

#endif
