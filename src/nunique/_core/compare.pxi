# Comparisons. A snapshot never changes, so reading one needs no claim. Arrays of group numbers and
# of steps are taken on trust.

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t, uint32_t, uint64_t

import numpy as np

from nunique._core cimport c

cdef extern from "nunique.h" nogil:
    ctypedef struct nu_snapshot

    ctypedef enum nu_operator:
        NU_INTERSECTION, NU_DIFFERENCE, NU_UNION

    ctypedef struct nu_step:
        nu_operator operation
        size_t left, right

    ctypedef struct nu_operand:
        const nu_snapshot *snapshot
        const uint32_t *groups

    ctypedef enum nu_measure:
        NU_ITEMS, NU_ROWS, NU_SUM

    ctypedef struct nu_tally_range:
        c.nu_tally least, most

    ctypedef struct nu_formula:
        const nu_operand *operands
        const nu_step *steps
        size_t operand_count, step_count
        nu_measure measure

    ctypedef struct nu_answer:
        double estimate, low, high

    ctypedef struct nu_series:
        const nu_snapshot *snapshot
        const uint32_t *groups
        size_t series_count, periods

    const double NU_NO_INTERVAL
    const size_t NU_GROWTH_PARTS

    c.nu_status nu_snapshot_of_sketch(c.nu_sketch *sketch, nu_snapshot **snapshot)
    c.nu_status nu_snapshot_of_table(c.nu_table *table, nu_snapshot **snapshot)
    void nu_snapshot_free(nu_snapshot *snapshot)
    c.nu_status nu_snapshot_having(const nu_snapshot *source, const nu_tally_range *range,
                                   nu_snapshot **snapshot)
    bint nu_snapshot_is_imported(const nu_snapshot *snapshot)
    c.nu_status nu_compare(const nu_formula *formula, size_t rows, double tail, nu_answer *answers)
    c.nu_status nu_compare_jaccard(const nu_formula *formula, double *index, c.c_bool *saturated)
    c.nu_status nu_compare_to_sketch(const nu_formula *formula, c.nu_sketch *sketch)
    c.nu_status nu_compare_to_table(const nu_formula *formula, size_t rows, c.nu_table *table,
                                    const uint32_t *groups)
    c.nu_status nu_ratio(const nu_formula *numerator, const nu_formula *denominator, size_t rows,
                         double tail, nu_answer *answers, c.c_bool *saturated)
    c.nu_status nu_check_ratio(const nu_formula *numerator, const nu_formula *denominator,
                               size_t rows)
    c.nu_status nu_retention(const nu_series *series, double tail, nu_answer *answers,
                             nu_snapshot **samples)
    c.nu_status nu_relative_retention(const nu_series *series, double tail, nu_answer *answers)
    c.nu_status nu_growth(const nu_series *series, double tail, nu_answer *answers,
                          nu_snapshot **samples)
    c.nu_status nu_frequency(const nu_series *series, c.c_bool at_least, double tail,
                             nu_answer *answers, nu_snapshot **samples)

cdef dict OPERATORS = {"&": NU_INTERSECTION, "-": NU_DIFFERENCE, "|": NU_UNION}
cdef dict MEASURES = {"items": NU_ITEMS, "rows": NU_ROWS, "sum": NU_SUM}


cdef double chance_of(tail) except? -1:
    return NU_NO_INTERVAL if tail is None else tail


cdef nu_answer *answers_in(double[:, ::1] rows) noexcept:
    """Call this in a statement of its own: its view must be released while the GIL is held."""
    return <nu_answer *>&rows[0, 0]


@cython.final
cdef class Snapshot:
    """A `nu_snapshot`: a sketch, as its group 0, or a table's groups, as they are now."""

    cdef nu_snapshot *snapshot

    def __cinit__(self, Claimable source):
        """With no source, it is for a `Series` to fill."""
        if source is None:
            return
        claim(source, source)
        try:
            if isinstance(source, State):
                check_work(nu_snapshot_of_sketch((<State>source).sketch, &self.snapshot))
            else:
                check_work(nu_snapshot_of_table((<Groups?>source).table, &self.snapshot))
        finally:
            release(source, source)

    def __dealloc__(self):
        nu_snapshot_free(self.snapshot)

    def having(self, uint64_t min_rows, uint64_t max_rows, int64_t min_sum, int64_t max_sum):
        """Return MinCounts of the items whose rows and summands lie within these bounds."""
        cdef Snapshot kept = Snapshot(None)
        cdef nu_tally_range bounds = nu_tally_range(
            c.nu_tally(min_rows, min_sum), c.nu_tally(max_rows, max_sum)
        )
        check_work(nu_snapshot_having(self.snapshot, &bounds, &kept.snapshot))
        return kept

    @property
    def is_imported(self):
        return nu_snapshot_is_imported(self.snapshot)


cdef nu_snapshot **home_of(Snapshot samples) noexcept:
    return NULL if samples is None else &samples.snapshot


@cython.final
cdef class Series:
    """A `nu_series`. `groups` has a row for each series, and a column for each period.

    Each method returns rows as `Question.answers` does, and fills any `samples`.
    """

    cdef nu_series series
    cdef object owners

    def __cinit__(self, Snapshot snapshot not None, const uint32_t[:, ::1] groups not None):
        self.owners = snapshot, groups
        self.series = nu_series(snapshot.snapshot, &groups[0, 0], groups.shape[0], groups.shape[1])

    cdef object rows(self, size_t per_series):
        return np.empty((self.series.series_count * per_series, 3))

    def retention(self, tail, Snapshot samples, *, bint relative):
        answers = self.rows(self.series.periods * (self.series.periods + 1) // 2)
        cdef nu_answer *out = answers_in(answers)
        if relative:
            check_work(nu_relative_retention(&self.series, chance_of(tail), out))
        else:
            check_work(nu_retention(&self.series, chance_of(tail), out, home_of(samples)))
        return answers

    def growth(self, tail, Snapshot samples):
        answers = self.rows(self.series.periods * NU_GROWTH_PARTS)
        cdef nu_answer *out = answers_in(answers)
        check_work(nu_growth(&self.series, chance_of(tail), out, home_of(samples)))
        return answers

    def frequency(self, tail, Snapshot samples, *, bint at_least):
        answers = self.rows(self.series.periods)
        cdef nu_answer *out = answers_in(answers)
        check_work(nu_frequency(&self.series, at_least, chance_of(tail), out, home_of(samples)))
        return answers


@cython.final
cdef class Question:
    """A `nu_formula`.

    `groups` has a row for each snapshot, and a column for each answer. A step is an operator and
    the numbers of two sets: first come the snapshots, and then the result of each step.
    """

    cdef nu_formula formula
    cdef tuple snapshots
    cdef const uint32_t[:, ::1] groups

    def __cinit__(self, snapshots, const uint32_t[:, ::1] groups not None, list steps not None,
                  measure):
        self.snapshots, self.groups = tuple(snapshots), groups
        cdef size_t i, operand_count = len(self.snapshots), step_count = len(steps)
        cdef nu_operand *operands = <nu_operand *>PyMem_Malloc(operand_count * sizeof(nu_operand))
        cdef nu_step *listed = <nu_step *>PyMem_Malloc(step_count * sizeof(nu_step))
        self.formula = nu_formula(operands, listed, operand_count, step_count, MEASURES[measure])
        if operands == NULL or listed == NULL:
            raise MemoryError
        for i in range(operand_count):
            operands[i] = nu_operand((<Snapshot?>self.snapshots[i]).snapshot, &groups[i, 0])
        for i in range(step_count):
            operator, left, right = steps[i]
            listed[i] = nu_step(OPERATORS[operator], left, right)

    def __dealloc__(self):
        PyMem_Free(<void *>self.formula.operands)
        PyMem_Free(<void *>self.formula.steps)

    def answers(self, tail):
        """Return rows of an estimate, a low and a high. With no tail, all three are the first."""
        cdef size_t rows = self.groups.shape[1]
        answers = np.empty((rows, 3))
        cdef nu_answer *out = answers_in(answers)
        check_work(nu_compare(&self.formula, rows, chance_of(tail), out))
        return answers

    def ratios(self, Question denominator not None, tail):
        """Return rows as `answers` does, of this over the denominator, and if any saturated."""
        cdef size_t rows = self.groups.shape[1]
        answers = np.empty((rows, 3))
        cdef c.c_bool saturated = False
        cdef nu_answer *out = answers_in(answers)
        check_work(
            nu_ratio(&self.formula, &denominator.formula, rows, chance_of(tail), out, &saturated)
        )
        return answers, bool(saturated)

    def can_divide(self, Question denominator not None):
        """Return whether this kind of sketch can answer `ratios`."""
        cdef int status = finish(
            nu_check_ratio(&self.formula, &denominator.formula, self.groups.shape[1])
        )
        if status == c.NU_BAD_SETTINGS:
            return False
        check(<c.nu_status>status)
        return True

    def to_sketch(self, cls):
        """Return the first row's result, as an instance of a class of MinCount."""
        cdef State sketch = blank(cls, PLACEHOLDER)
        check_work(nu_compare_to_sketch(&self.formula, sketch.sketch))
        sketch.note_settings()
        return sketch

    def to_table(self, Groups target not None, const uint32_t[::1] groups not None):
        """Merge each row's result into its group. No one else may hold the target."""
        check_work(
            nu_compare_to_table(&self.formula, self.groups.shape[1], target.table, &groups[0])
        )

    def jaccard(self):
        """Return the index of the two sets that the last step takes, and whether it saturated."""
        cdef double index = 0
        cdef c.c_bool saturated = False
        check_work(nu_compare_jaccard(&self.formula, &index, &saturated))
        return index, bool(saturated)
