/* CRC-32 as in zlib, gzip and PNG. */
#ifndef NU_CRC32_H
#define NU_CRC32_H

#include <stddef.h>
#include <stdint.h>

/* Call once, before any other thread runs. */
void nu_crc32_init(void);
uint32_t nu_crc32(const uint8_t *bytes, size_t size);

#endif
