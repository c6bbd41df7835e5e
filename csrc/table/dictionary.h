/* Numbers the distinct values of a column as they come. Values are compared by type and bytes;
   the hash only says where to look. All zeros is an empty dictionary. */
#ifndef NU_DICTIONARY_H
#define NU_DICTIONARY_H

#include "column/hasher.h"

#define NU_NO_CODE UINT32_MAX

typedef struct {
    nu_items values; /* by code */
    struct nu_slot *slots;
    unsigned log2_slots;
} nu_dictionary;

/* Writes each row's code to codes[row * stride]. A new value is added, or if not `grow` gets
   NU_NO_CODE. On failure block->failed_row says where. */
nu_status nu_dictionary_encode(nu_dictionary *dictionary, nu_block *block, const nu_column *column,
                               bool grow, uint32_t *codes, size_t stride);

/* Lists the codes in the order of their values' bytes. */
nu_status nu_dictionary_sort(const nu_dictionary *dictionary, uint32_t *codes);

void nu_dictionary_free(nu_dictionary *dictionary);

#endif
