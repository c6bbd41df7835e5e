/* The distribution of a HyperLogLog-family register, as 16-bit frequencies. Integer arithmetic
   alone builds it, so every platform gets the same one. */
#ifndef NU_MODEL_H
#define NU_MODEL_H

#include "sketch/loglog.h"

#define NU_SCALE_BITS 16
#define NU_SCALE (UINT32_C(1) << NU_SCALE_BITS)

/* Load g stands for (16 + g % 16) * 2^(g / 16 - 32) items a register. */
#define NU_LOADS 1536

/* Flags are coded this many to a symbol. */
#define NU_FLAG_GROUP 4

/* Each table lists where its symbols start, then NU_SCALE. No symbol has frequency 0. */
typedef struct {
    const nu_config *config;
    unsigned flag_width;
    uint64_t unseen[256]; /* by value: the chance of not being seen, over 2^64 */
    uint32_t values[257];
    /* By u + the group's lowest bit. Built on first use; until then the last entry is 0. */
    uint32_t flags[256 + 24][(1 << NU_FLAG_GROUP) + 1];
} nu_model;

/* The least load under which the mean of u is at least that of these registers. */
unsigned nu_fit_load(const nu_config *config, const void *registers);

void nu_model_init(nu_model *model, const nu_config *config, unsigned load);
void nu_model_build_flags(nu_model *model, unsigned row);

NU_INLINE const uint32_t *nu_model_flags(nu_model *model, unsigned row) {
    if (!model->flags[row][1 << NU_FLAG_GROUP]) nu_model_build_flags(model, row);
    return model->flags[row];
}

#endif
