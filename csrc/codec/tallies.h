/* What follows the sample in a TupleSketch's body: its totals, and each entry's tally. */
#ifndef NU_CODEC_TALLIES_H
#define NU_CODEC_TALLIES_H

#include "codec/stream.h"
#include "sketch/sketch.h"

/* Both take the state's entries in ascending order, with or without their mark. */
nu_status nu_write_tallies(nu_writer *w, const nu_state *state, const uint64_t *hashes);
nu_status nu_read_tallies(nu_scanner *s, nu_state *state, const uint64_t *hashes);

#endif
