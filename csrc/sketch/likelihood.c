/* Maximum likelihood for the HyperLogLog family, and its interval (Ertl 2017, 2024, 2025).

   With x items a register, a value of probability 2^-j is seen with chance 1 - exp(-x 2^-j), so
   ln L = -a x + sum b_j ln(1 - exp(-x 2^-j)): `a` sums the probabilities of the values known to be
   unseen, and b_j counts the values seen. */
#include <math.h>

#include "sketch/loglog.h"
#include "sketch/quantiles.h"

/* The Fisher information gives the least variance, v, and few registers fall short of it: theirs is
   about v (1 + 2.3 v). The factor is fitted to simulations of 16 to 64 registers. */
#define SECOND_ORDER 2.3

typedef struct {
    double a, b[NU_EXPONENTS], seen;
} evidence;

/* 2^-exponent, without a call to ldexp. */
NU_INLINE double chance(unsigned exponent) {
    return nu_double_of((uint64_t)(1023 - exponent) << 52);
}

/* The probability of a value above u. */
static double chance_above(const nu_config *config, unsigned u) {
    if (u == 0) return 1;
    unsigned rank = nu_rank_of(config, u), higher_ranks = rank < config->max_rank;
    return (((rank + higher_ranks) << config->t) - u) * chance(nu_exponent_of(config, rank));
}

/* A table of population counts. A rank has four values at most. */
#define BITS_IN_NIBBLES UINT64_C(0x4332322132212110)

/* Shows each rank of a register's window: how many of its values were seen, and how many not. */
typedef void (*rank_visitor)(void *context, unsigned exponent, unsigned hits, unsigned misses);

NU_INLINE void visit_ranks(const nu_config *config, uint32_t r, rank_visitor visit, void *context) {
    unsigned d = config->d, u = r >> d;
    uint64_t seen = (r & nu_low_bits(d)) | UINT64_C(1) << d;
    for (unsigned k = u > d ? u - d : 1; k <= u;) {
        unsigned rank = nu_rank_of(config, k);
        unsigned values = (unsigned)nu_min(rank << config->t, u) - k + 1;
        unsigned hits = BITS_IN_NIBBLES >> 4 * (seen >> (k + d - u) & ((1u << values) - 1)) & 0xf;
        visit(context, nu_exponent_of(config, rank), hits, values - hits);
        k += values;
    }
}

typedef struct {
    evidence *sum;
    double times;
} tallying;

NU_INLINE void tally_rank(void *context, unsigned exponent, unsigned hits, unsigned misses) {
    const tallying *t = context;
    t->sum->a += t->times * misses * chance(exponent);
    t->sum->b[exponent] += t->times * hits;
    t->sum->seen += t->times * hits;
}

static void tally(const nu_config *config, uint32_t r, double times, evidence *sum) {
    sum->a += times * chance_above(config, r >> config->d);
    visit_ranks(config, r, tally_rank, &(tallying){sum, times});
}

static nu_status weigh(const nu_config *config, const void *registers, evidence *sum) {
    *sum = (evidence){0};
    if (config->register_size == 1) {
        uint32_t counts[256] = {0};
        nu_cpu->count_bytes(registers, config->register_count, counts);
        for (uint32_t r = 0; r < 256; r++)
            if (counts[r]) tally(config, r, counts[r], sum);
    } else {
        for (size_t i = 0; i < config->register_count; i++) {
            NU_TRY(nu_poll_at(i));
            tally(config, nu_register(config, registers, i), 1, sum);
        }
    }
    return NU_OK;
}

/* The derivative of ln(1 - exp(-y)) by ln y. */
static double score_of_seen(double y) { return y < 700 ? y / expm1(y) : 0; }

/* Newton's method on a convex, falling function, from the left of its root: it only rises. The
   error after a step is about that step's square. */
static double solve(const evidence *e) {
    double seen_mass = 0;
    for (unsigned j = 0; j < NU_EXPONENTS; j++) seen_mass += e->b[j] * chance(j);
    double x = e->seen / (e->a + seen_mass / 2), step = 1;
    for (int round = 0; round < 200 && step > 1e-8; round++) {
        double value = -e->a * x, slope = e->a * x;
        for (unsigned j = 0; j < NU_EXPONENTS; j++) {
            if (e->b[j] == 0) continue;
            double y = x * chance(j), h = score_of_seen(y);
            value += e->b[j] * h;
            slope += e->b[j] * h * (h + y - 1);
        }
        step = value / slope;
        x *= 1 + step;
    }
    return x;
}

static double estimate_dense(const nu_config *config, const evidence *e) {
    /* The first-order bias, c/m, with c = ln B (1 + 2y) zeta(3, 1 + y) / zeta(2, 1 + y)^2. */
    static const double bias[] = {[NU_HYPERLOGLOG] = 1.0101590809585401,
                                  [NU_ULTRALOGLOG] = 0.4814737652772006,
                                  [NU_EXALOGLOG] = 0.09119360205952269};
    double m = (double)config->register_count;
    if (e->seen == 0) return 0;
    return e->a == 0 ? INFINITY : m * solve(e) / (1 + bias[config->settings.kind] / m);
}

/* With M indexes and x = n/M, n items leave c tokens where c/M = x - x^2/6 + x^3/42 - x^4/360 +
   ...; this is the inverse of that series. With one token an index it is linear counting (Whang and
   others 1990). Both take c - 1 for c, since the first item has nothing to collide with. */
double nu_collisions(const nu_config *config, double c) {
    if (c == 0 || config->entry_form != NU_TOKENS) return 0;
    double y = c * chance(config->token_index_bits);
    if (config->hasher.scheme->has_one_token_an_index) return (c - 1) * (-log1p(-y) / y - 1);
    return (c - 1) * y * (1.0 / 6 + y * (2.0 / 63 + y * (23.0 / 3780)));
}

nu_status nu_loglog_estimate(const nu_config *config, const nu_state *state, double *estimate,
                             bool *saturated) {
    if (!state->registers) {
        *estimate = state->entries.count + nu_collisions(config, state->entries.count);
        return NU_OK;
    }
    evidence e;
    NU_TRY(weigh(config, state->registers, &e));
    *saturated = e.a == 0;
    *estimate = estimate_dense(config, &e);
    return NU_OK;
}

double nu_loglog_variance(const nu_config *config, double n) {
    double m = (double)config->register_count, x = n / m, information = 0;
    unsigned top = nu_max_value(config);
    for (unsigned k = 1; k <= top; k++) {
        double y = x * chance(nu_exponent_of(config, nu_rank_of(config, k)));
        if (y > 700) continue;
        if (y < 1e-9 * information) break;
        information +=
            exp(-x * chance_above(config, (unsigned)nu_min(k + config->d, top))) * y * y / expm1(y);
    }
    /* The Poisson model also lets n vary; its share, 1/n, is not ours. */
    return fmax(1 / (m * information) - 1 / n, 0);
}

static nu_interval dense_interval(const nu_config *config, const evidence *e, double tail) {
    double n = estimate_dense(config, e), m = (double)config->register_count;
    if (n == 0) return (nu_interval){0, 0};
    /* Below m 2^q items, even 16 registers are all at the top with a chance under 0.1%. */
    if (isinf(n)) return (nu_interval){m / chance(config->max_rank - 1), n};
    double least_variance = nu_loglog_variance(config, n);
    double variance = least_variance * (1 + SECOND_ORDER * least_variance);
    /* An unbiased estimate is (k - 1)/S for a gamma variate S, and the count's range is k/S. */
    double unseen = n * (1 + variance) - e->seen;
    nu_interval range = nu_count_interval(e->seen, unseen, n * n * variance, tail);
    return (nu_interval){fmin(range.low, n), fmax(range.high, n)};
}

nu_status nu_loglog_interval(const nu_config *config, const nu_state *state, double tail,
                             nu_interval *interval) {
    if (!state->registers) {
        double unseen = nu_collisions(config, state->entries.count);
        *interval = nu_count_interval(state->entries.count, unseen, unseen, tail);
        return NU_OK;
    }
    evidence e;
    NU_TRY(weigh(config, state->registers, &e));
    *interval = dense_interval(config, &e, tail);
    return NU_OK;
}

nu_status nu_fit_loglog(const nu_config *config, const void *registers, double tail,
                        nu_loglog_fit *fit) {
    evidence e;
    NU_TRY(weigh(config, registers, &e));
    *fit = (nu_loglog_fit){.estimate = estimate_dense(config, &e),
                           .change_chance = e.a / (double)config->register_count};
    if (tail == 0) return NU_OK;
    fit->interval = dense_interval(config, &e, tail);
    if (e.seen == 0 || e.a == 0) return NU_OK;
    double x = solve(&e), information = e.a * x;
    for (unsigned j = 0; j < NU_EXPONENTS; j++) {
        if (e.b[j] == 0) continue;
        double y = x * chance(j), h = fit->of_seen[j] = score_of_seen(y);
        information += e.b[j] * h * (h + y - 1);
    }
    for (unsigned j = 0; j < NU_EXPONENTS; j++) fit->of_seen[j] /= information;
    fit->of_unseen = -x / information;
    return NU_OK;
}

typedef struct {
    const nu_loglog_fit *fit;
    double seen, unseen;
} scoring;

NU_INLINE void score_rank(void *context, unsigned exponent, unsigned hits, unsigned misses) {
    scoring *s = context;
    s->seen += hits * s->fit->of_seen[exponent];
    s->unseen += misses * chance(exponent);
}

double nu_loglog_influence(const nu_config *config, const nu_loglog_fit *fit, uint32_t r) {
    scoring s = {fit, 0, chance_above(config, r >> config->d)};
    visit_ranks(config, r, score_rank, &s);
    return s.seen + s.unseen * fit->of_unseen;
}
