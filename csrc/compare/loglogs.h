/* What the answers for the HyperLogLog family share. */
#ifndef NU_LOGLOGS_H
#define NU_LOGLOGS_H

#include "compare/joint.h"
#include "compare/question.h"

/* The parts of two sets that an operation on them keeps. */
nu_parts nu_parts_kept_by(nu_operator operation);

/* The joint model of two sketches, at the common settings. */
nu_status nu_joint_of_frozen(const nu_frozen *a, const nu_frozen *b, const nu_config *common,
                             size_t *tally, nu_joint *model);

/* One sketch's own answer. */
nu_status nu_answer_for_loglog(const nu_frozen *sketch, double tail, nu_answer *answer);

#endif
