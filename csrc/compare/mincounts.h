/* The hashes that a formula of MinCounts is answered from. sampling.h has the terms. */
#ifndef NU_MINCOUNTS_H
#define NU_MINCOUNTS_H

#include "compare/question.h"
#include "compare/sampling.h"

/* Some hashes in order, and the set that keeps them alive. */
typedef struct {
    nu_integers owner;
    nu_sorted list;
} nu_listing;

typedef struct {
    nu_sample_counts counts;
    nu_listing certain, hits;
    nu_listing candidates; /* empty unless nu_candidates_help */
} nu_sample;

/* Samples the question's row. Free the sample even if this fails. */
nu_status nu_take_sample(nu_question *question, nu_sample *sample);
void nu_sample_free(nu_sample *sample);

#endif
