#include "base/sort.h"

/* Lomuto's partition without a branch, about the middle key. Returns the pivot's place. */
static size_t partition(uint64_t *keys, size_t n) {
    uint64_t pivot = keys[n / 2];
    keys[n / 2] = keys[n - 1];
    size_t smaller = 0;
    for (size_t i = 0; i < n - 1; i++) {
        uint64_t key = keys[i];
        keys[i] = keys[smaller];
        keys[smaller] = key;
        smaller += key < pivot;
    }
    keys[n - 1] = keys[smaller];
    keys[smaller] = pivot;
    return smaller;
}

void nu_sort(uint64_t *keys, size_t n) {
    while (n > 1) {
        size_t left = partition(keys, n), right = n - left - 1;
        /* Recursion into the shorter side alone keeps the stack shallow. */
        if (left < right) {
            nu_sort(keys, left);
            keys += left + 1;
            n = right;
        } else {
            nu_sort(keys + left + 1, right);
            n = left;
        }
    }
}

void nu_select(uint64_t *keys, size_t n, size_t rank) {
    for (size_t place; (place = partition(keys, n)) != rank;) {
        if (place > rank) {
            n = place;
        } else {
            keys += place + 1;
            n -= place + 1;
            rank -= place + 1;
        }
    }
}
