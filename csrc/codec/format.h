/* A sketch as bytes: a header, a body and a checksum. See docs/format.md. */
#ifndef NU_FORMAT_H
#define NU_FORMAT_H

#include "sketch/sketch.h"

/* No text starts like this: 0x8d opens no character in UTF-8, and is none in cp1252. */
#define NU_MAGIC "\x8dNUQ"

/* Appends the image. Settles the state first. */
nu_status nu_encode(const nu_config *config, nu_state *state, bool compress, nu_buffer *out);

/* Fills an empty state, and leaves it empty on failure. With NU_CORRUPT, *why gives the reason. */
nu_status nu_decode(const uint8_t *image, size_t size, nu_config *config, nu_state *state,
                    const char **why);

#endif
