# Arrow's C structures, from its PyCapsule interface, as Python objects.

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int32_t, uintptr_t
from libc.string cimport memcpy

from nunique._core cimport c


cdef bytes take_sized(const char **at):
    cdef int32_t size
    memcpy(&size, at[0], 4)
    at[0] += 4 + size
    return (at[0] - size)[:size]


cdef dict read_metadata(const char *at):
    cdef int32_t pairs = 0
    if at:
        memcpy(&pairs, at, 4)
        at += 4
    return dict([(take_sized(&at), take_sized(&at)) for _ in range(pairs)])


@cython.final
cdef class Schema:
    """A copy of an ArrowSchema."""

    cdef readonly str format, name
    cdef readonly dict metadata
    cdef readonly list children
    cdef readonly Schema dictionary


cdef Schema copy_schema(const c.ArrowSchema *source, int depth):
    if depth > DEEPEST:
        raise ValueError(f"expected Arrow types nested at most {DEEPEST} deep")
    if source.release == NULL:
        raise ValueError("the Arrow schema has already been released")
    cdef Schema schema = Schema.__new__(Schema)
    schema.format = source.format.decode()
    schema.name = source.name.decode("utf-8", "replace") if source.name else ""
    schema.metadata = read_metadata(source.metadata)
    schema.children = [copy_schema(source.children[i], depth + 1) for i in range(source.n_children)]
    if source.dictionary:
        schema.dictionary = copy_schema(source.dictionary, depth + 1)
    return schema


@cython.final
cdef class Array:
    """An ArrowArray, or a part of one. The whole is released when its last part is dropped."""

    cdef c.ArrowArray taken
    cdef c.ArrowArray *array
    cdef object owner

    def __dealloc__(self):
        if self.taken.release:
            self.taken.release(&self.taken)

    @property
    def length(self):
        return self.array.length

    @property
    def offset(self):
        return self.array.offset

    @property
    def null_count(self):
        return self.array.null_count

    @property
    def buffers(self):
        return [<uintptr_t>self.array.buffers[i] for i in range(self.array.n_buffers)]

    @property
    def buffers_address(self):
        return <uintptr_t>self.array.buffers

    @property
    def children(self):
        return [array_within(self.array.children[i], self) for i in range(self.array.n_children)]

    @property
    def dictionary(self):
        return array_within(self.array.dictionary, self)

    def integer_at(self, Py_ssize_t buffer, Py_ssize_t index, Py_ssize_t width):
        """Return one element of a buffer of offsets."""
        return c.nu_load_offset(self.array.buffers[buffer], width, index)


cdef Array array_within(c.ArrowArray *array, owner):
    if array == NULL or array.release == NULL:
        raise ValueError("the Arrow array is missing, or has already been released")
    cdef Array part = Array.__new__(Array)
    part.array, part.owner = array, owner
    return part


def import_array(schema_capsule, array_capsule):
    """Open what `__arrow_c_array__` returned."""
    return (
        copy_schema(<c.ArrowSchema *>PyCapsule_GetPointer(schema_capsule, "arrow_schema"), 0),
        array_within(
            <c.ArrowArray *>PyCapsule_GetPointer(array_capsule, "arrow_array"), array_capsule
        ),
    )


@cython.final
cdef class Stream:
    """The arrays of what `__arrow_c_stream__` returned. Its capsule releases it."""

    cdef c.ArrowArrayStream *stream
    cdef object capsule
    cdef readonly Schema schema

    def __cinit__(self, capsule):
        self.capsule = capsule
        self.stream = <c.ArrowArrayStream *>PyCapsule_GetPointer(capsule, "arrow_array_stream")
        if self.stream.release == NULL:
            raise ValueError("the Arrow stream has already been released")
        cdef c.ArrowSchema schema
        self.check(self.stream.get_schema(self.stream, &schema))
        try:
            self.schema = copy_schema(&schema, 0)
        finally:
            if schema.release:
                schema.release(&schema)

    def __iter__(self):
        return self

    def __next__(self):
        cdef Array batch = Array.__new__(Array)
        cdef c.ArrowArray taken
        cdef int code
        with nogil:
            code = self.stream.get_next(self.stream, &taken)
        self.check(code)
        if taken.release == NULL:
            raise StopIteration
        batch.taken = taken
        batch.array = &batch.taken
        return batch

    cdef int check(self, int code) except -1:
        if code == 0:
            return 0
        cdef const char *message = self.stream.get_last_error(self.stream)
        reason = message.decode("utf-8", "replace") if message else "no reason given"
        raise OSError(code, f"the Arrow stream failed: {reason}")
