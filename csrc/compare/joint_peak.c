/* Newton's method on the joint likelihood. It works on the rates themselves, not their logarithms,
   so that a part can land on exactly 0. */
#include <math.h>

#include "compare/joint.h"

/* Curvature, in units of the sketches' sizes, below which a direction counts as flat. */
#define FLAT 1e-4

/* The climb stops this close to the peak, in standard errors. */
#define TOLERANCE 1e-5

/* It needs about six steps, and Jacobi's method about four sweeps. These limits are backstops. */
#define MOST_STEPS 100
#define MOST_SWEEPS 30

/* Directions in which the rates may move, and the curvature between each two of them. */
typedef struct {
    size_t count;
    nu_vector directions[NU_PARTS];
    double curvature[NU_PARTS][NU_PARTS];
} basis;

static void turn(double *x, double *y, double cosine, double sine) {
    double old_x = *x;
    *x = cosine * old_x - sine * *y;
    *y = sine * old_x + cosine * *y;
}

/* Turns two directions until there is no curvature between them. False if there was none. */
static bool separate(basis *b, size_t p, size_t q) {
    double between = b->curvature[p][q], first = b->curvature[p][p], second = b->curvature[q][q];
    if (!(fabs(between) > 1e-16 * sqrt(fabs(first * second)))) return false;
    double cotangent = (second - first) / (2 * between); /* of twice the angle */
    double tangent = copysign(1, cotangent) / (fabs(cotangent) + sqrt(cotangent * cotangent + 1));
    double cosine = 1 / sqrt(tangent * tangent + 1), sine = tangent * cosine;
    for (size_t i = 0; i < b->count; i++)
        turn(&b->curvature[i][p], &b->curvature[i][q], cosine, sine);
    for (size_t i = 0; i < b->count; i++)
        turn(&b->curvature[p][i], &b->curvature[q][i], cosine, sine);
    for (size_t i = 0; i < NU_PARTS; i++)
        turn(&b->directions[p].of[i], &b->directions[q].of[i], cosine, sine);
    b->curvature[p][q] = b->curvature[q][p] = 0;
    return true;
}

/* The principal axes of the curvature, among the free moves, by Jacobi's method. */
static basis principal_axes(const nu_joint_point *point, const nu_vector *moves, nu_parts free) {
    basis b = {0};
    for (size_t i = 0; i < NU_PARTS; i++)
        if (free.has[i]) b.directions[b.count++] = moves[i];
    for (size_t p = 0; p < b.count; p++) {
        nu_vector bent;
        for (size_t i = 0; i < NU_PARTS; i++)
            bent.of[i] = nu_dot(point->curvature[i], b.directions[p]);
        for (size_t q = 0; q <= p; q++)
            b.curvature[p][q] = b.curvature[q][p] = nu_dot(bent, b.directions[q]);
    }
    bool has_turned = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && has_turned; sweep++) {
        has_turned = false;
        for (size_t p = 0; p < b.count; p++)
            for (size_t q = p + 1; q < b.count; q++) has_turned |= separate(&b, p, q);
    }
    return b;
}

static nu_vector step_among(const nu_joint_point *point, const nu_vector *moves, nu_parts free) {
    basis axes = principal_axes(point, moves, free);
    nu_vector step = {{0}};
    for (size_t p = 0; p < axes.count; p++) {
        /* A tie's term is not concave. Taking absolute curvatures keeps the step uphill. */
        double curvature = fmax(fabs(axes.curvature[p][p]), FLAT);
        double length = nu_dot(axes.directions[p], point->gradient) / curvature;
        for (size_t i = 0; i < NU_PARTS; i++) step.of[i] += length * axes.directions[p].of[i];
    }
    return step;
}

/* An uphill step that keeps the weighted sum, and takes no rate at 0 below it. */
static nu_vector newton_step(const nu_joint_point *point, nu_vector scale, nu_vector weights) {
    const double *rates = point->rates.of;
    nu_parts held = {{weights.of[0] != 0, weights.of[1] != 0, weights.of[2] != 0}};
    size_t balancing = nu_largest_of(point->rates, held);
    nu_vector moves[NU_PARTS] = {{{0}}}; /* each raises a part, in units that suit its size */
    nu_parts free;
    for (size_t i = 0; i < NU_PARTS; i++) {
        moves[i].of[i] = scale.of[i];
        free.has[i] = scale.of[i] > 0;
        if (held.has[i]) {
            moves[i].of[balancing] -= scale.of[i] * (weights.of[i] / weights.of[balancing]);
            free.has[i] &= i != balancing && rates[balancing] > 0;
        }
        free.has[i] &= rates[i] > 0 || nu_dot(moves[i], point->gradient) > 0;
    }
    for (;;) {
        nu_vector step = step_among(point, moves, free);
        bool is_blocked = false;
        for (size_t i = 0; i < NU_PARTS; i++) {
            if (!free.has[i] || rates[i] > 0 || step.of[i] >= 0) continue;
            free.has[i] = false;
            is_blocked = true;
        }
        if (!is_blocked) return step;
    }
}

/* Goes as far along the step as Armijo's rule allows, and no further than where a rate is 0. */
static nu_joint_point advance(const nu_joint *model, const nu_joint_point *from, nu_vector step,
                              double rise) {
    double length = 1, to_zero[NU_PARTS];
    for (size_t i = 0; i < NU_PARTS; i++) {
        to_zero[i] = step.of[i] < 0 ? from->rates.of[i] / -step.of[i] : INFINITY;
        length = fmin(length, to_zero[i]);
    }
    double rounding = 1e-14 * (1 + fabs(from->height));
    for (; length > 0; length /= 2) {
        nu_vector rates;
        for (size_t i = 0; i < NU_PARTS; i++)
            rates.of[i] = to_zero[i] <= length ? 0 : from->rates.of[i] + length * step.of[i];
        nu_joint_point trial = nu_joint_at(model, rates);
        if (trial.height >= from->height + length * rise / 10 - rounding) return trial;
    }
    return *from;
}

nu_joint_point nu_joint_peak(const nu_joint *model, nu_vector start, nu_vector held) {
    nu_joint_point point = nu_joint_at(model, start);
    for (int round = 0; round < MOST_STEPS; round++) {
        nu_vector step = newton_step(&point, model->scale, held);
        double rise = nu_dot(point.gradient, step);
        if (!(rise >= TOLERANCE * TOLERANCE)) break;
        point = advance(model, &point, step, rise);
    }
    return point;
}
