/* Integers wide enough for any whole float64 or 256-bit decimal, on the stack. */
#ifndef NU_BIGNUM_H
#define NU_BIGNUM_H

#include "base/buffer.h"

#define NU_BIGNUM_LIMBS 40
/* Room for the sign and the digits of the widest one. */
#define NU_BIGNUM_TEXT (NU_BIGNUM_LIMBS * 10 + 1)

typedef struct {
    uint32_t limbs[NU_BIGNUM_LIMBS]; /* the magnitude, least significant first */
    size_t count;                    /* without leading zeros: 0 for zero */
    bool negative;
} nu_bignum;

void nu_bignum_set(nu_bignum *x, uint64_t magnitude, bool negative);

/* From little-endian two's complement. */
nu_status nu_bignum_read(nu_bignum *x, const uint8_t *bytes, size_t size);

/* Appends two's complement: 8 bytes if x fits int64, else the fewest that hold it. */
nu_status nu_bignum_write(const nu_bignum *x, nu_buffer *out);

nu_status nu_bignum_multiply(nu_bignum *x, uint32_t factor);
uint32_t nu_bignum_remainder(const nu_bignum *x, uint32_t divisor);

/* Divides the magnitude, and returns the remainder. */
uint32_t nu_bignum_divide(nu_bignum *x, uint32_t divisor);

/* Divides if that leaves no remainder, and says whether it did. */
bool nu_bignum_divide_exactly(nu_bignum *x, uint32_t divisor);

/* The magnitude, or UINT64_MAX if that is smaller. */
uint64_t nu_bignum_magnitude(const nu_bignum *x);

/* Writes decimal text that ends just before `end`, and returns its start. Consumes x. */
char *nu_bignum_format(nu_bignum *x, char *end);

#endif
