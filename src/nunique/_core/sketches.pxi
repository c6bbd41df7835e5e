# The compiled base of every sketch.

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t

import numpy as np

from nunique._core cimport c
from nunique._errors import CorruptSketch

# What a sketch has until it is configured.
cdef c.nu_settings PLACEHOLDER = c.nu_settings(c.NU_HYPERLOGLOG, 4, 0, 0, 0, 0)


cdef State decode(const uint8_t *image, size_t size):
    cdef State loaded = State.__new__(State)
    cdef const char *why = NULL
    cdef int status = finish(c.nu_sketch_decode(loaded.sketch, image, size, &why))
    if status == c.NU_CORRUPT:
        raise CorruptSketch(f"cannot load this sketch of {size} bytes: {why.decode()}")
    check(<c.nu_status>status)
    loaded.note_settings()
    return loaded


cdef State as_instance(State loaded, dict classes):
    """Move a sketch into an instance of the class for its kind."""
    cls = classes[loaded.settings.kind]
    cdef State instance = cls.__new__(cls)
    instance.sketch, loaded.sketch = loaded.sketch, instance.sketch
    instance.note_settings()
    return instance


def load(const uint8_t[::1] image not None, dict classes not None):
    """Decode a sketch as an instance of the class for its kind."""
    return as_instance(decode(&image[0], image.shape[0]), classes)


cdef State blank(cls, c.nu_settings settings):
    cdef State sketch = cls.__new__(cls)
    check(c.nu_sketch_reset(sketch.sketch, &settings))
    sketch.note_settings()
    return sketch


cdef class State(Claimable):
    """A `nu_sketch`. Every use of it holds the claim."""

    cdef c.nu_sketch *sketch
    # A copy, which can be read while another thread is at work on the sketch.
    cdef c.nu_settings settings
    cdef object __weakref__

    def __cinit__(self):
        check(c.nu_sketch_new(&PLACEHOLDER, &self.sketch))
        self.settings = PLACEHOLDER

    def __dealloc__(self):
        c.nu_sketch_free(self.sketch)

    @cython.final
    cdef inline void note_settings(self) noexcept:
        with cython.critical_section(self):
            self.settings = c.nu_sketch_settings(self.sketch)[0]

    @cython.final
    cdef inline c.nu_settings read_settings(self) noexcept:
        with cython.critical_section(self):
            return self.settings

    @cython.final
    cdef inline int unclaim(self, c.nu_status status) except -1:
        """Follow a call that was made under the claim, and raise if it failed."""
        end_work()
        release(self, self)
        return check_work(status)

    def _configure(self, c.nu_kind kind, uint64_t size, uint32_t seed, unsigned scheme=0,
                   unsigned rank_cap=0, unsigned places=0):
        cdef c.nu_settings settings = c.nu_settings(kind, size, seed, scheme, rank_cap, places)
        claim(self, self)
        cdef c.nu_status status = c.nu_sketch_reset(self.sketch, &settings)
        self.note_settings()
        self.unclaim(status)

    @property
    def _kind(self):
        return <int>self.read_settings().kind

    @property
    def _size(self):
        return self.read_settings().size

    @property
    def _scheme(self):
        return self.read_settings().scheme

    @property
    def _rank_cap(self):
        return self.read_settings().rank_cap

    @property
    def _places(self):
        return self.read_settings().places

    @property
    def seed(self):
        """The seed of the hash. Only sketches with one seed can be combined."""
        return self.read_settings().seed

    @cython.final
    cdef c.nu_shape shape(self) except *:
        claim(self, self)
        cdef c.nu_shape shape = c.nu_sketch_shape(self.sketch)
        release(self, self)
        return shape

    @property
    def _max_rank(self):
        return self.shape().max_rank

    @property
    def _footprint(self):
        return self.shape().footprint

    @property
    def _is_dense(self):
        return self.shape().is_dense

    # Merging

    @cython.final
    cdef int merge(self, State source, bint ranks_only) except -1:
        cdef int status
        claim(self, source)
        try:
            if ranks_only:
                status = finish(c.nu_sketch_merge_ranks(self.sketch, source.sketch))
            else:
                status = finish(c.nu_sketch_merge(self.sketch, source.sketch))
            self.note_settings()
        finally:
            release(self, source)
        if status and status != c.NU_NO_MEMORY:
            common_settings(self.read_settings(), source.read_settings())
        return check(<c.nu_status>status)

    @cython.final
    cdef State copy_as(self, cls):
        # Should this one shrink in between, the merge shrinks the copy too.
        cdef State sketch = blank(cls, self.read_settings())
        sketch.merge(self, ranks_only=False)
        return sketch

    def __ior__(self, other):
        if not isinstance(other, State):
            return NotImplemented
        self.merge(other, ranks_only=False)
        return self

    def __or__(self, other):
        if not isinstance(other, State):
            return NotImplemented
        merged = self._common(other)
        merged |= self
        merged |= other
        return merged

    def __eq__(self, other):
        if not isinstance(other, State):
            return NotImplemented
        cdef c.nu_settings ours = self.read_settings(), theirs = (<State>other).read_settings()
        if ours.kind != theirs.kind or ours.size != theirs.size:
            return False
        return self is other or self._encode(False) == other._encode(False)

    def copy(self):
        """Return an independent sketch of the same items."""
        return self.copy_as(type(self))

    def _common(self, State other not None):
        """Return an empty sketch with the settings that the union would have."""
        return blank(type(self), common_settings(self.read_settings(), other.read_settings()))

    def _for_comparing(self):
        """Return an empty sketch of the kind that this empty one is compared as."""
        return self

    def _converted(self, cls, c.nu_kind kind, uint64_t size):
        """Return this sketch at no larger a size, or as its HyperLogLog."""
        cdef c.nu_settings settings = self.read_settings()
        cdef bint ranks_only = kind != settings.kind
        settings.kind, settings.size = kind, size
        cdef State sketch = blank(cls, settings)
        sketch.merge(self, ranks_only)
        return sketch

    # Adding

    @cython.final
    cdef inline int add_item(self, value, c.nu_amount amount) except -1:
        cdef c.nu_item item
        cdef uint8_t word[8]
        cdef c.nu_buffer scratch = c.nu_buffer(NULL, 0, 0)
        cdef c.nu_status status
        try:
            if not borrow(value, &item, word):
                read_object(value, &scratch, &item)
            claim(self, self)
            status = c.nu_sketch_add(self.sketch, &item, amount)
            end_shared_work()
            release(self, self)
        except TypeError:
            if hasattr(value, "__iter__") and not isinstance(value, tuple):
                raise TypeError(
                    f"add takes one item, got {type(value).__name__}; use update for many"
                ) from None
            raise
        finally:
            if scratch.data:
                c.nu_buffer_free(&scratch)
        if status and finish(status):
            raise error_for(status, self.read_settings().scheme)
        return 0

    @cython.final
    cdef Ingester ingester(self, c.nu_ingest_options options, threads):
        cdef Ingester made = new_ingester(self, self.read_settings(), 0, threads)
        claim(self, self)
        self.unclaim(c.nu_ingester_for_sketch(self.sketch, options, &made.own))
        return made

    @cython.final
    cdef Ingester forked_ingester(self, bint dropna, threads):
        """Return an ingester into a private sketch, which is to be merged into this one."""
        cdef State part = State.__new__(State)
        cdef c.nu_ingest_options options = ingest_options(dropna, False)
        claim(self, self)
        options.earlier = c.nu_sketch_totals(self.sketch)
        self.unclaim(c.nu_sketch_fork(self.sketch, part.sketch))
        part.note_settings()
        cdef Ingester made = part.ingester(options, threads)
        made.is_private = True
        return made

    def _private_ingester(self, *, bint dropna, threads):
        """Return an ingester of items and any amounts. No one else may hold the sketch."""
        cdef Ingester made = self.ingester(ingest_options(dropna, False), threads)
        made.is_private = True
        return made

    def _ingest(self, batches, *, bint dropna, threads):
        """Add batches of items, each with any column of weights or values.

        Short batches go straight in. From the first long one on, the work is done on a fork, so
        that other threads and signal handlers can use this sketch meanwhile. A kind that is not
        idempotent starts on one, since a failed update of it must add nothing.
        """
        cdef bint is_forked = not c.nu_describe_kind(self.read_settings().kind).is_idempotent
        cdef Ingester ingester = (
            self.forked_ingester(dropna, threads) if is_forked
            else self.ingester(ingest_options(dropna, False), threads)
        )
        cdef size_t rows_before, long_rows = max(SHORT_ROWS, self.shape().footprint // 16)
        try:
            for batch in batches:
                if not is_forked and <size_t>len(batch[0]) > long_rows:
                    ingester.flush()
                    rows_before = ingester.rows_offered
                    ingester, is_forked = self.forked_ingester(dropna, threads), True
                    ingester.first_row = rows_before
                ingester.offer(batch)
        except KeyboardInterrupt:
            if is_forked:
                ingester.waiting.clear()
            raise
        finally:
            # Even if the source has failed: a bad row that came before is the one to name.
            ingester.flush()
        if is_forked:
            self.merge(<State>ingester.target, ranks_only=False)

    # Reading

    def _estimate(self):
        """Return the estimate, and whether the sketch is saturated."""
        cdef double value = 0
        cdef c.c_bool saturated = False
        claim(self, self)
        self.unclaim(c.nu_sketch_estimate(self.sketch, &value, &saturated))
        return value, bool(saturated)

    def _interval(self, double tail):
        cdef c.nu_interval found
        claim(self, self)
        self.unclaim(c.nu_sketch_interval(self.sketch, tail, &found))
        return found.low, found.high

    def _encode(self, bint compress):
        cdef c.nu_buffer image = c.nu_buffer(NULL, 0, 0)
        claim(self, self)
        try:
            self.unclaim(c.nu_sketch_encode(self.sketch, compress, &image))
            return bytes_of(&image)
        finally:
            c.nu_buffer_free(&image)

    def _registers(self):
        """Return the bytes of the dense view."""
        cdef c.nu_buffer registers = c.nu_buffer(NULL, 0, 0)
        claim(self, self)
        try:
            self.unclaim(c.nu_sketch_registers(self.sketch, &registers))
            return bytes_of(&registers)
        finally:
            c.nu_buffer_free(&registers)

    def _entries(self):
        """Return the sparse form: its values in order, their weights, and the threshold."""
        cdef c.nu_buffer values = c.nu_buffer(NULL, 0, 0), weights = c.nu_buffer(NULL, 0, 0)
        cdef uint64_t threshold = 0
        claim(self, self)
        try:
            self.unclaim(c.nu_sketch_entries(self.sketch, &values, &weights, &threshold))
            found = np.frombuffer(bytes_of(&values), np.uint64)
            if weights.size:
                return found, np.frombuffer(bytes_of(&weights)), threshold
            return found, np.broadcast_to(1.0, len(found)), threshold
        finally:
            c.nu_buffer_free(&values)
            c.nu_buffer_free(&weights)

    # Building from another system's state

    def _add_entries(self, const uint64_t[::1] values not None, uint64_t threshold):
        claim(self, self)
        self.unclaim(c.nu_sketch_add_entries(self.sketch, &values[0], values.shape[0], threshold))

    def _add_hashes(self, const uint64_t[:] h1 not None, const uint64_t[:] h2 not None):
        cdef Py_ssize_t i
        for i in range(min(h1.shape[0], h2.shape[0])):
            claim(self, self)
            self.unclaim(c.nu_sketch_add_hash(self.sketch, h1[i], h2[i]))

    def _set_registers(self, const uint8_t[::1] registers not None):
        claim(self, self)
        self.unclaim(c.nu_sketch_set_registers(self.sketch, &registers[0], registers.shape[0]))


cdef class CountingState(State):
    """A state whose items have no weights."""

    def add(self, item, /):
        """Add one item. A missing value is skipped."""
        self.add_item(item, NO_AMOUNT)


cdef class WeightedState(State):
    """A state whose items have weights."""

    def add(self, item, weight):
        """Add one item, which counts with the largest weight that it ever comes with.

        A missing item is skipped, as is one whose weight is zero or missing.
        """
        cdef c.nu_amount amount
        if type(weight) is float:
            amount.weight = weight
        else:
            read_amount(weight, self.read_settings(), &amount)
        self.add_item(item, amount)


cdef class TalliedState(State):
    """A state whose items have rows and sums."""

    def add(self, item, value=None):
        """Add one row. A missing item is skipped, and a missing value is 0."""
        cdef c.nu_amount amount
        read_amount(value, self.read_settings(), &amount)
        self.add_item(item, amount)

    def _tallies(self):
        """Return the rows and the summands of the sample, and whether the rows are unknown."""
        cdef c.nu_buffer tallies = c.nu_buffer(NULL, 0, 0)
        claim(self, self)
        cdef bint is_imported = c.nu_sketch_totals(self.sketch).is_imported
        try:
            self.unclaim(c.nu_sketch_tallies(self.sketch, &tallies))
            rows, sums = np.frombuffer(bytes_of(&tallies), np.int64).reshape(-1, 2).T
            return rows, sums, is_imported
        finally:
            c.nu_buffer_free(&tallies)
