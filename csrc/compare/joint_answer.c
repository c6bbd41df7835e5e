/* The estimate at the joint likelihood's peak, and its profile-likelihood interval. */
#include <math.h>

#include "compare/joint.h"
#include "compare/ratio.h"

/* Maximum likelihood overestimates by this much over m, to first order (Ertl 2024). */
#define BIAS 1.0101591

/* The search for an end stops this close to it, in standard errors. */
#define TOLERANCE 1e-3

/* It needs about three steps. The limit is a backstop. */
#define MOST_STEPS 100

/* No step multiplies the distance from the peak by more than this. */
#define MOST_GROWTH 16

/* A sum of some parts, about the peak; or their share of themselves and some others. */
typedef struct {
    const nu_joint *model;
    nu_joint_point peak;
    nu_parts chosen;
    double centre; /* the sum or the share at the peak */
    bool is_share;
    nu_parts rest; /* the others */
} profile;

static double sum_of(nu_vector values, nu_parts among) {
    double sum = 0;
    for (size_t i = 0; i < NU_PARTS; i++) sum += among.has[i] ? values.of[i] : 0;
    return sum;
}

/* Shares half of the smaller set, or all of it if no register tells the two apart. */
static nu_vector first_guess(const nu_joint *model) {
    const double *scale = model->scale.of, *set = model->registers_set.of;
    double shared = set[NU_A_ONLY] + set[NU_B_ONLY] > 0 ? scale[NU_BOTH] / 2 : scale[NU_BOTH];
    return (nu_vector){{scale[NU_A_ONLY] - shared, scale[NU_B_ONLY] - shared, shared}};
}

static nu_joint_point find_peak(const nu_joint *model) {
    return nu_joint_peak(model, first_guess(model), (nu_vector){{0}});
}

/* One part's rate once the sum of some, which it is among, has been scaled to `total`. */
static double rescaled(nu_vector rates, nu_parts among, size_t part, double total) {
    double sum = sum_of(rates, among);
    return total * (sum > 0 ? rates.of[part] / sum : 1 / sum_of((nu_vector){{1, 1, 1}}, among));
}

static double whole_of(const profile *p, nu_vector values) {
    return sum_of(values, p->chosen) + sum_of(values, p->rest);
}

/* The likeliest point at which the sum or the share has this value. */
static nu_joint_point likeliest_with(const profile *p, double value) {
    double whole = p->is_share ? whole_of(p, p->peak.rates) : 1;
    double given_up = p->is_share ? fabs(p->centre - value) * whole : p->centre - value;
    nu_vector start, held = {{0}};
    for (size_t i = 0; i < NU_PARTS; i++) {
        if (p->chosen.has[i]) {
            start.of[i] = rescaled(p->peak.rates, p->chosen, i, value * whole);
            held.of[i] = p->is_share ? 1 - value : 1;
        } else if (p->rest.has[i]) {
            start.of[i] = rescaled(p->peak.rates, p->rest, i, (1 - value) * whole);
            held.of[i] = -value;
        } else {
            /* The other parts must be able to explain the registers that those give up. */
            start.of[i] = fmax(p->peak.rates.of[i], fmin(given_up, p->model->scale.of[i]));
        }
    }
    return nu_joint_peak(p->model, start, held);
}

/* How fast the height of such a point rises with the value. */
static double slope_at(const profile *p, const nu_joint_point *point) {
    double slope = point->gradient.of[nu_largest_of(point->rates, p->chosen)];
    if (!p->is_share) return slope;
    slope -= point->gradient.of[nu_largest_of(point->rates, p->rest)];
    return slope * whole_of(p, point->rates);
}

/* A guess at the standard error of the sum or the share. */
static double rough_spread(const profile *p) {
    const nu_joint *model = p->model;
    double set = sum_of(model->registers_set, p->chosen);
    if (!p->is_share) {
        double one_item = model->scale.of[nu_largest_of(model->scale, p->chosen)] / model->m;
        return (p->centre + one_item) / sqrt(1 + set);
    }
    double set_by_rest = sum_of(model->registers_set, p->rest);
    return p->centre * (1 - p->centre) * sqrt(1 / (1 + set) + 1 / (1 + set_by_rest)) +
           1 / (1 + set + set_by_rest);
}

/* The root of the deviance at which an interval ends. Where the parts have set many registers it is
   the normal quantile (Wilks 1938). With none, that would cover only 85% for a nominal 95%, and the
   deviance must reach -2 ln(risk): the rule of three. The blend follows the mid-p limits of a
   Poisson count. */
static double critical_root(double tail, double registers_set) {
    double z = nu_normal_quantile(tail), many = z * z, none = -2 * log(2 * tail);
    return sqrt(many + (none - many) / (1 + registers_set));
}

/* The sum or the share on one side of the peak, -1 or +1, at which the deviance's root is critical.
   That root is nearly linear in the distance from the peak, which suits Newton's method. A bracket
   takes over where the likelihood is flat or zero. */
static double find_end(const profile *p, double side, double critical) {
    double room = side < 0 ? p->centre : p->is_share ? 1 - p->centre : INFINITY;
    double distance = fmin(critical * rough_spread(p), room), inside = 0, outside = INFINITY;
    for (int round = 0; round < MOST_STEPS; round++) {
        nu_joint_point point = likeliest_with(p, p->centre + side * distance);
        double root = sqrt(2 * fmax(p->peak.height - point.height, 0));
        if (fabs(root - critical) < TOLERANCE) break;
        if (root > critical) outside = distance;
        else if (distance < room) inside = distance;
        else break;
        double descent = -side * slope_at(p, &point);
        double newton = descent > 0 ? distance + (critical - root) * root / descent : INFINITY;
        double furthest = MOST_GROWTH * distance;
        bool is_bracketed = inside < newton && newton < fmin(outside, furthest);
        distance = fmin(is_bracketed ? newton : fmin((inside + outside) / 2, furthest), room);
    }
    return p->centre + side * distance;
}

nu_answer nu_joint_answer(const nu_joint *model, nu_parts chosen, double tail) {
    profile p = {.model = model, .peak = find_peak(model), .chosen = chosen};
    bool is_unbounded = false, is_infinite = false;
    double fewest_by_others = INFINITY;
    for (size_t i = 0; i < NU_PARTS; i++) {
        if (model->scale.of[i] == 0) {
            p.chosen.has[i] = false; /* it lies in an empty sketch */
        } else if (!chosen.has[i]) {
            fewest_by_others = fmin(fewest_by_others, model->registers_set.of[i]);
        } else if (model->penalty.of[i] == 0) {
            is_unbounded = true;
            is_infinite |= p.peak.rates.of[i] > 0;
        }
    }
    p.centre = sum_of(p.peak.rates, p.chosen);
    double m = model->m;
    nu_answer answer = {.estimate = is_infinite ? INFINITY : m * p.centre / (1 + BIAS / m)};
    if (tail == NU_NO_INTERVAL || sum_of(model->scale, p.chosen) == 0) return answer;

    /* A sum can be smaller than it seems if another part is larger than it seems. */
    answer.low = m * find_end(&p, -1, critical_root(tail, fewest_by_others));
    double by_chosen = sum_of(model->registers_set, p.chosen);
    answer.high = is_unbounded ? INFINITY : m * find_end(&p, +1, critical_root(tail, by_chosen));
    return answer;
}

/* The fewest registers that any part outside these has set. */
static double fewest_set_outside(const nu_joint *model, nu_parts inside) {
    double fewest = INFINITY;
    for (size_t i = 0; i < NU_PARTS; i++)
        if (!inside.has[i] && model->scale.of[i] > 0)
            fewest = fmin(fewest, model->registers_set.of[i]);
    return fewest;
}

/* The model takes each part's size to be Poisson, which it is not. While most items have a register
   to themselves that is nearly all of a share's variance, so the margins shrink by it. They keep
   room for the few items that a new register can stand for. */
static nu_answer without_poisson_spread(const profile *p, nu_answer share, double tail) {
    const nu_joint *model = p->model;
    double z = nu_normal_quantile(tail), items = model->m * whole_of(p, p->peak.rates);
    double down = share.estimate - share.low, up = share.high - share.estimate;
    /* A margin that ends at 0 or 1 says too little of the variance. */
    double margin = share.low > 0 && share.high < 1 ? (down + up) / 2 : fmax(down, up);
    double poisson = z * z * share.estimate * (1 - share.estimate) / items;
    double kept = sqrt(fmax(1 - poisson / (margin * margin), 0));
    double change_chance =
        fmin(model->penalty.of[NU_A_ONLY], model->penalty.of[NU_B_ONLY]) / model->m;
    double room = z * z * nu_items_per_change(change_chance) / items;
    return (nu_answer){share.estimate, share.estimate - fmin(down, hypot(kept * down, room)),
                       share.estimate + fmin(up, hypot(kept * up, room))};
}

/* The share of the chosen parts in themselves and the rest. */
static nu_answer share_of(const nu_joint *model, nu_parts chosen, nu_parts rest, double tail) {
    profile p = {model, find_peak(model), chosen, 0, true, rest};
    p.centre = sum_of(p.peak.rates, chosen) / whole_of(&p, p.peak.rates);
    bool is_certain = sum_of(model->scale, chosen) == 0 || sum_of(model->scale, rest) == 0;
    if (tail == NU_NO_INTERVAL || is_certain || isnan(p.centre)) return nu_exactly(p.centre);
    double low = find_end(&p, -1, critical_root(tail, fewest_set_outside(model, chosen)));
    double high = find_end(&p, +1, critical_root(tail, fewest_set_outside(model, rest)));
    return without_poisson_spread(&p, (nu_answer){p.centre, low, high}, tail);
}

nu_answer nu_joint_ratio(const nu_joint *model, nu_parts numerator, nu_parts denominator,
                         double tail) {
    nu_parts common, above, below;
    bool are_disjoint = true, is_part = true;
    for (size_t i = 0; i < NU_PARTS; i++) {
        bool may_have_items = model->scale.of[i] > 0;
        common.has[i] = may_have_items && numerator.has[i] && denominator.has[i];
        above.has[i] = may_have_items && numerator.has[i] && !denominator.has[i];
        below.has[i] = may_have_items && !numerator.has[i] && denominator.has[i];
        are_disjoint &= !common.has[i];
        is_part &= !above.has[i];
    }
    if (is_part) return share_of(model, common, below, tail);

    /* Either way, the denominator's share of all that the two sides hold gives the ratio. */
    nu_answer share = share_of(model, are_disjoint ? below : common, above, tail);
    if (!(share.estimate > 0)) return nu_exactly(NAN);
    double own = are_disjoint;
    return (nu_answer){1 / share.estimate - own, 1 / share.high - own, 1 / share.low - own};
}
