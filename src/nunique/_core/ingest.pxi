# A stream of batches into the core's ingester. A batch is a sequence of equally long columns.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free
from libc.stdint cimport uintptr_t

from nunique._core cimport c
from nunique._threads import available_threads

cdef enum:
    # Work on this many rows is over before the GIL's release, or a thread, could pay.
    SHORT_ROWS = 1 << 15
    # Short batches of a long stream wait until together they are worth sharing among threads.
    WAITING_ROWS_FOR_A_THREAD = 1 << 21
    MOST_WAITING_BYTES = 1 << 25
    MOST_WAITING_BATCHES = 1 << 12
    SAMPLED_ROWS = 4


cdef size_t approximate_bytes(batch) except? 0:
    """Tell from a few rows how much memory a batch keeps alive."""
    cdef c.nu_buffer scratch = c.nu_buffer(NULL, 0, 0)
    cdef c.nu_item item
    cdef const c.nu_column *column
    cdef size_t total = 0, sample
    for one in batch:
        column = &(<Column?>one).column
        total += (<Column>one).kept_bytes
        if column.width and not column.heap and not column.heaps.count:
            total += column.length * column.width
            continue
        for sample in range(SAMPLED_ROWS):
            if not c.nu_read_item(column, sample * column.length // SAMPLED_ROWS, &scratch, &item):
                total += (item.size + 8) * column.length // SAMPLED_ROWS
    c.nu_buffer_free(&scratch)
    return total


cdef inline bint is_too_much(size_t size, size_t batch_count) noexcept:
    return size >= MOST_WAITING_BYTES or batch_count >= MOST_WAITING_BATCHES


cdef bint is_lent(batch) except -1:
    for column in batch:
        if (<Column?>column).is_lent:
            return True
    return False


cdef bint has_seen_memory(const c.nu_column *column, set addresses) except -1:
    """Note where the column's values start, and return whether an earlier one's did too."""
    cdef size_t i
    cdef bint is_seen = False
    if column.values and column.length:
        address = <uintptr_t>column.values + column.offset * column.stride
        is_seen = address in addresses
        addresses.add(address)
    for i in range(column.child_count):
        is_seen |= has_seen_memory(&column.children[i], addresses)
    return is_seen


def take_batches(batches, size_t most_rows):
    """Take batches up to a limit of rows and of memory, or up to the first that is only lent.

    Also say whether they were the last.
    """
    cdef list taken = []
    cdef size_t rows = 0, size = 0
    for batch in batches:
        taken.append(batch)
        rows += len(batch[0])
        size += approximate_bytes(batch)
        if rows > most_rows or is_lent(batch) or is_too_much(size, len(taken)):
            return taken, False
    return taken, True


@cython.final
cdef class BufferReuseCheck:
    """Finds out whether a stream's batches can wait.

    Arrow forbids changing a batch that is still held, but a generator that refills one NumPy array
    does just that. So as many batches as could ever wait are first ingested at once, and held. If
    no two of them share an address, the stream is not reusing memory that soon.
    """

    cdef list held
    cdef set addresses
    cdef size_t held_bytes
    cdef bint is_over, has_failed

    def __cinit__(self):
        self.held, self.addresses = [], set()

    cdef bint lets_wait(self, batch) except -1:
        if self.is_over:
            return not self.has_failed
        self.held.append(batch)
        self.held_bytes += approximate_bytes(batch)
        for column in batch:
            if (<Column>column).is_lent:
                self.has_failed |= has_seen_memory(&(<Column>column).column, self.addresses)
        self.is_over = self.has_failed or is_too_much(self.held_bytes, len(self.held))
        if self.is_over:
            self.held = self.addresses = None
        return False


@cython.final
cdef class Ingester:
    """A `nu_ingester`, and the batches that wait for it."""

    cdef c.nu_ingester *own
    cdef Claimable target
    cdef bint is_private  # no other thread can reach the target
    cdef size_t batch_width, key_count
    cdef bint has_warned, has_warned_of_rounding
    cdef c.nu_settings settings
    cdef size_t threads  # 0 until the default is needed
    cdef size_t first_row
    cdef readonly size_t rows_offered
    cdef list waiting
    cdef size_t waiting_rows, waiting_bytes
    cdef BufferReuseCheck reuse_check

    def __cinit__(self):
        self.waiting = []

    def __dealloc__(self):
        c.nu_ingester_free(self.own)

    cpdef bint offer(self, batch) except -1:
        """Ingest the batch now, or else return True: it then waits for the next `flush`."""
        cdef Column first = batch[0]
        self.hold(batch)
        self.rows_offered += first.column.length
        if self.rows_offered <= SHORT_ROWS:
            return self.flush()
        if not self.threads:
            self.threads = available_threads()
        # What was staged from objects is in cache now, and its staging is the slow part anyway.
        if self.threads == 1 or first.column.layout == c.NU_LAYOUT_ITEMS:
            return self.flush()
        if is_lent(batch):
            if self.reuse_check is None:
                self.reuse_check = BufferReuseCheck()
            if not self.reuse_check.lets_wait(batch):
                return self.flush()
        self.waiting_bytes += approximate_bytes(batch)
        is_enough = self.waiting_rows >= self.threads * WAITING_ROWS_FOR_A_THREAD
        if is_enough or is_too_much(self.waiting_bytes, len(self.waiting)):
            return self.flush()
        return True

    cdef int hold(self, batch) except -1:
        if is_tallied(self.settings):
            batch = with_values(batch, self.settings, self.key_count)
        if <size_t>len(batch) != self.batch_width:
            raise ValueError(f"expected batches of {self.batch_width} columns, got {len(batch)}")
        if not self.has_warned:
            self.has_warned = warn_of_rounded_ids(<Column?>batch[self.key_count])
        self.waiting.append(batch)
        self.waiting_rows += (<Column?>batch[0]).column.length
        return 0

    cpdef bint flush(self) except -1:
        if not self.waiting:
            return 0
        cdef list batches = self.waiting
        cdef bint is_long = self.waiting_rows > SHORT_ROWS // 4
        self.waiting, self.waiting_rows, self.waiting_bytes = [], 0, 0
        cdef c.nu_column *columns = list_columns([one for batch in batches for one in batch])
        cdef size_t count = len(batches), failed_row = 0
        cdef int status
        try:
            claim(self.target, self.target)
            try:
                if self.is_private and is_long:
                    begin_private_work()
                status = finish(c.nu_ingest(self.own, columns, count, self.threads, &failed_row))
            finally:
                release(self.target, self.target)
        finally:
            PyMem_Free(columns)
        if status:
            raise restate(error_for(status, self.settings.scheme), row=self.first_row + failed_row)
        if c.nu_ingester_has_rounded(self.own) and not self.has_warned_of_rounding:
            self.has_warned_of_rounding = True
            warn_of_rounding(self.settings.places)
        return PyErr_CheckSignals()


cdef c.nu_ingest_options ingest_options(bint dropna, bint is_atomic) noexcept:
    return c.nu_ingest_options(dropna, is_atomic, c.nu_totals(0, 0, 0, False))


cdef Ingester new_ingester(Claimable target, c.nu_settings settings, size_t key_count, threads):
    """Make all of an ingester but the core's own part."""
    cdef Ingester ingester = Ingester.__new__(Ingester)
    ingester.target, ingester.key_count = target, key_count
    ingester.batch_width = key_count + 1 + has_amounts(settings)
    ingester.settings = settings
    ingester.threads = 0 if threads is None else threads
    return ingester
