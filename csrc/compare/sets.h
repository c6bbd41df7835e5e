/* Sets of integers, on which an operation costs about the size of its smaller operand.

   A long union or difference changes one large set many times by a little. Copying it each time
   would be quadratic, so a change is laid over the set as a new layer, and layers are merged only
   when they are of like size (Bentley and Saxe 1980). No layer is ever altered, so sets can share
   them. */
#ifndef NU_SETS_H
#define NU_SETS_H

#include "compare/snapshot.h"

typedef struct nu_layer nu_layer;

/* It lists the values that are in an odd number of its layers. Its members are those or, if it is a
   complement, all the others. All zeros is the empty set. Every function here that gives a set
   gives a reference of its own, and leaves it empty on failure. */
typedef struct {
    nu_layer *newest;
    bool is_complement;
} nu_integers;

/* The list must outlive the set, and all that are made from it. */
nu_status nu_integers_of(nu_sorted list, nu_integers *set);
void nu_integers_free(nu_integers *set);

/* `tally` is that of nu_poll_after, here and below. */
nu_status nu_integers_apply(nu_operator operation, nu_integers left, nu_integers right,
                            size_t *tally, nu_integers *result);

/* Merges the set's layers, and shows what it lists until it is freed. */
nu_status nu_integers_list(nu_integers *set, size_t *tally, nu_sorted *list);

/* Counts the values that are in both lists. */
nu_status nu_count_shared(nu_sorted a, nu_sorted b, size_t *tally, size_t *count);

/* Another reference to the same set. */
nu_integers nu_integers_share(nu_integers set);

#endif
