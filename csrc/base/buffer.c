#include "base/buffer.h"

#include "base/memory.h"

nu_status nu_buffer_grow(nu_buffer *buffer, size_t extra) {
    if (extra > SIZE_MAX / 4 - buffer->size) return NU_NO_MEMORY;
    size_t capacity = nu_max(buffer->size + extra + 1, nu_max(2 * buffer->capacity, 64));
    uint8_t *data = nu_realloc(buffer->data, capacity + NU_SLACK);
    if (!data) return NU_NO_MEMORY;
    buffer->data = data;
    buffer->capacity = capacity;
    return NU_OK;
}

void nu_buffer_free(nu_buffer *buffer) {
    free(buffer->data);
    *buffer = (nu_buffer){0};
}
