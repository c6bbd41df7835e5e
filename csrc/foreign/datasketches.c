/* Apache DataSketches, and so Spark: the choice between its families. */
#include "foreign/datasketches.h"

static const char *const other_families[] = {
    [1] = "an updatable Alpha sketch; store it with compact() first",
    [2] = "an updatable Theta sketch; store it with compact() first",
    [4] = "a Theta union; store its result instead",
    [5] = "a Theta intersection; store its result instead",
    [8] = "a quantiles sketch",
    [9] = "a Tuple sketch; pass summary='double' or summary='integer', which it does not record",
    [10] = "a frequent items sketch",
    [15] = "a KLL sketch",
    [16] = "a CPC sketch",
};

static nu_status read_image(nu_reading *r) {
    const uint8_t *opening;
    NU_TRY(nu_take(r, 8, &opening));
    unsigned family = opening[2];
    if (r->conversion->summary) {
        if (family == NU_TUPLE_FAMILY) return nu_read_tuple(r, opening);
        return nu_refuse_image(r, NU_UNSUPPORTED,
                               "expected a Tuple sketch, of family 9, with summary=; got family %u",
                               family);
    }
    if (family < sizeof other_families / sizeof *other_families && other_families[family])
        return nu_refuse_image(r, NU_UNSUPPORTED,
                               "expected an HLL or a compact Theta sketch, got %s",
                               other_families[family]);
    NU_EXPECT(r, family == NU_HLL_FAMILY || family == NU_THETA_FAMILY,
              "family 7 (HLL) or 3 (Theta), got %u", family);
    return family == NU_HLL_FAMILY ? nu_read_hll(r, opening) : nu_read_theta(r, opening);
}

static nu_status write_image(nu_writing *w) {
    if (nu_is_tallied(w->config)) return nu_write_tuple(w);
    return w->config->settings.kind == NU_MINCOUNT ? nu_write_theta(w) : nu_write_hll(w);
}

const nu_format nu_datasketches_format = {"datasketches", "DataSketches", read_image, write_image};
