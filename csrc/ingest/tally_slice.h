/* One thread's way from a slice of rows to one TupleSketch. Every row enters the totals, and the
   sieve alone keeps any from the sample. */
#ifndef NU_TALLY_SLICE_H
#define NU_TALLY_SLICE_H

#include "ingest/ingester.h"
#include "ingest/inserter.h"

/* Sets block.failed_row if it fails, and the state is then fit only to free. */
nu_status nu_tally_slice(nu_inserter *inserter, nu_slice *slice);

#endif
