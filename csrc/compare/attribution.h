/* Which operand gives each sampled item of a formula's result its rows and its sum. */
#ifndef NU_ATTRIBUTION_H
#define NU_ATTRIBUTION_H

#include "compare/mincounts.h"

/* An operand, as a source of tallies. */
typedef struct {
    /* Below this it is known which of its items count; 0 if none ever can. */
    uint64_t threshold;
    size_t tested; /* how many of its hashes are below that */
    bool *counts;  /* for each of those: whether it is in the result, with this operand's tally */
} nu_source;

typedef struct {
    nu_source *sources; /* one for each operand */
    size_t source_count;
    nu_listing tested; /* the tested hashes of them all */
} nu_attribution;

/* For the question's row. Free the attribution even if this fails. */
nu_status nu_attribute(nu_question *question, nu_attribution *attribution);
void nu_attribution_free(nu_attribution *attribution);

#endif
