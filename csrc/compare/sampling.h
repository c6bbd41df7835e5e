/* From counts of MinCounts' hashes to the size of a set.

   Below the least of their thresholds every sketch is complete, so set algebra on those hashes
   gives a uniform sample of the result (Dasgupta, Lang, Rhodes and Thaler 2016). The sketches of
   the smaller sets know more than that, and it is used in two ways:

   - Items that the exact operands alone put in the result are *certain*: counted, not estimated.
   - The other items that might be in it are *candidates*, such as all of `small` in
     `small & large`. Where their number is known well, the sample need only tell what share of them
     is in the result. */
#ifndef NU_SAMPLING_H
#define NU_SAMPLING_H

#include "compare/snapshot.h"

typedef struct {
    uint64_t least_threshold;
    /* The highest below which some set that contains the result is complete. */
    uint64_t candidates_threshold;

    size_t certain;
    size_t hits; /* the result's other hashes, below the least threshold */

    /* These are read only if nu_candidates_help. */
    size_t candidates; /* below their own threshold */
    size_t tested;     /* the candidates below the least threshold */
} nu_sample_counts;

/* Candidates that are themselves a sample help only if it is twice as dense as the least. */
NU_INLINE bool nu_candidates_help(const nu_sample_counts *counts) {
    uint64_t least = counts->least_threshold, own = counts->candidates_threshold;
    return own > least && (own == NU_HASH_RANGE || own / 2 >= least);
}

nu_answer nu_answer_for_sample(const nu_sample_counts *counts, double tail);

/* The share of hits in a population that is not empty, from a uniform sample of it. */
nu_answer nu_share_for_sample(size_t hits, size_t tested, double population, double tail);

#endif
