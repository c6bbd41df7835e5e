/* The C core's interface: all that a binding needs to make, fill, merge, question and store
   sketches. It is the project's own seam, not a promise to users. docs/architecture.md is the tour.

   The core needs no start-up call. It has no locks either: a sketch, a table or an ingester belongs
   to one thread at a time, unless every call on it takes it as const. A call that fails leaves its
   outputs unset, and whatever it was changing valid and holding at least what it held. A kind
   that is not idempotent is as it was, unless the call says otherwise. */
#ifndef NUNIQUE_H
#define NUNIQUE_H

#include "api/columns.h"
#include "api/compare.h"
#include "api/foreign.h"
#include "api/ingesters.h"
#include "api/items.h"
#include "api/parquet.h"
#include "api/process.h"
#include "api/records.h"
#include "api/sketches.h"
#include "api/statistics.h"
#include "api/tables.h"
#include "api/tallies.h"
#include "api/text.h"

#endif
