#include "base/bignum.h"

static void trim(nu_bignum *x) {
    while (x->count && !x->limbs[x->count - 1]) x->count--;
}

static void negate(uint32_t *limbs, size_t count) {
    uint64_t carry = 1;
    for (size_t i = 0; i < count; i++, carry >>= 32) {
        carry += (uint32_t)~limbs[i];
        limbs[i] = (uint32_t)carry;
    }
}

uint32_t nu_bignum_divide(nu_bignum *x, uint32_t divisor) {
    uint64_t rest = 0;
    for (size_t i = x->count; i--; rest %= divisor) {
        rest = rest << 32 | x->limbs[i];
        x->limbs[i] = (uint32_t)(rest / divisor);
    }
    trim(x);
    return (uint32_t)rest;
}

void nu_bignum_set(nu_bignum *x, uint64_t magnitude, bool negative) {
    x->limbs[0] = (uint32_t)magnitude;
    x->limbs[1] = (uint32_t)(magnitude >> 32);
    x->count = 2;
    x->negative = negative;
    trim(x);
}

nu_status nu_bignum_read(nu_bignum *x, const uint8_t *bytes, size_t size) {
    if (size > sizeof x->limbs) return NU_OUT_OF_RANGE;
    x->negative = size && bytes[size - 1] >> 7;
    x->count = (size + 3) / 4;
    for (size_t i = 0; i < x->count; i++) {
        size_t present = nu_min(size - 4 * i, 4);
        uint64_t sign = x->negative ? UINT64_MAX << 8 * present : 0;
        x->limbs[i] = (uint32_t)(nu_load_short(bytes + 4 * i, present) | sign);
    }
    if (x->negative) negate(x->limbs, x->count);
    trim(x);
    return NU_OK;
}

nu_status nu_bignum_write(const nu_bignum *x, nu_buffer *out) {
    uint32_t limbs[NU_BIGNUM_LIMBS + 1];
    size_t count = nu_max(x->count + 1, 2), size = 4 * count;
    for (size_t i = 0; i < count; i++) limbs[i] = i < x->count ? x->limbs[i] : 0;
    if (x->negative) negate(limbs, count);

    NU_TRY(nu_buffer_reserve(out, size));
    uint8_t *bytes = out->data + out->size;
    for (size_t i = 0; i < count; i++) nu_store_le(bytes + 4 * i, limbs[i], 4);
    while (size > 8 && bytes[size - 1] == (bytes[size - 2] >> 7 ? 0xff : 0)) size--;
    out->size += size;
    return NU_OK;
}

nu_status nu_bignum_multiply(nu_bignum *x, uint32_t factor) {
    uint64_t carry = 0;
    for (size_t i = 0; i < x->count; i++, carry >>= 32) {
        carry += (uint64_t)x->limbs[i] * factor;
        x->limbs[i] = (uint32_t)carry;
    }
    if (!carry) return NU_OK;
    if (x->count == NU_BIGNUM_LIMBS) return NU_OUT_OF_RANGE;
    x->limbs[x->count++] = (uint32_t)carry;
    return NU_OK;
}

uint32_t nu_bignum_remainder(const nu_bignum *x, uint32_t divisor) {
    uint64_t rest = 0;
    for (size_t i = x->count; i--;) rest = (rest << 32 | x->limbs[i]) % divisor;
    return (uint32_t)rest;
}

bool nu_bignum_divide_exactly(nu_bignum *x, uint32_t divisor) {
    if (nu_bignum_remainder(x, divisor)) return false;
    nu_bignum_divide(x, divisor);
    return true;
}

uint64_t nu_bignum_magnitude(const nu_bignum *x) {
    if (x->count > 2) return UINT64_MAX;
    return (x->count > 0 ? x->limbs[0] : 0) | (x->count > 1 ? (uint64_t)x->limbs[1] << 32 : 0);
}

char *nu_bignum_format(nu_bignum *x, char *end) {
    while (x->count > 2) *--end = (char)('0' + nu_bignum_divide(x, 10));
    uint64_t rest = nu_bignum_magnitude(x);
    do *--end = (char)('0' + rest % 10);
    while (rest /= 10);
    if (x->negative) *--end = '-';
    return end;
}
