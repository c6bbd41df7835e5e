#include "codec/crc32.h"

#include "base/bytes.h"

#define POLYNOMIAL 0xedb88320u

/* tables[k][b] is the effect of byte b followed by k zeros (Kounavis and Berry 2005). */
static uint32_t tables[8][256];

void nu_crc32_init(void) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (size_t k = 0; k < 8; k++) {
            for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? POLYNOMIAL : 0);
            tables[k][byte] = crc;
        }
    }
}

uint32_t nu_crc32(const uint8_t *bytes, size_t size) {
    uint32_t crc = UINT32_MAX;
    for (; size >= 8; size -= 8, bytes += 8) {
        uint64_t word = nu_load_le(bytes, 8) ^ crc;
        crc = 0;
        for (size_t k = 0; k < 8; k++) crc ^= tables[7 - k][word >> 8 * k & 0xff];
    }
    while (size--) crc = crc >> 8 ^ tables[0][(crc ^ *bytes++) & 0xff];
    return ~crc;
}
