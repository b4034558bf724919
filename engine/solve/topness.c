/* S is the sum of four squared residuals, in the neutrino's momentum and the lost W's pz. Its
 * valleys are narrow and curved, and it has several minima. So Newton's method starts from points
 * around the ring of neutrinos that suit the leptonic top, and each step is bent back into the
 * valley before it is judged. */
#include "solve/topness.h"

#include <stdbool.h>

enum { N = 4, STARTS_ON_RING = 6, MOST_STEPS = 300, BENDS = 3 };

/* The squares of the paper's a_W, a_t, a_t and a_CM. */
static const double scales[N] = {5 * 5, 15 * 15, 15 * 15, 1000 * 1000};

typedef struct event {
    peri_p4 seen[N]; /* the visible part of each system whose mass is constrained */
    double masses2[N], w_mass;
    peri_p4 miss;
} event;

typedef struct point {
    double x[N], residuals[N], s;
    peri_p4 neutrino, w, systems[N];
} point;

static const bool has_neutrino[N] = {true, true, false, true},
                  has_w[N] = {false, false, true, true};

static void settle(const event *given, point *at) {
    const double *x = at->x;
    at->neutrino = (peri_p4){x[0], x[1], x[2], sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2])};
    at->w = (peri_p4){given->miss.px - x[0], given->miss.py - x[1], x[3], 0};
    at->w.e = sqrt(peri_p4_pt2(at->w) + x[3] * x[3] + given->w_mass * given->w_mass);
    at->s = 0;
    for (int k = 0; k < N; k++) {
        peri_p4 system = given->seen[k];
        system = has_neutrino[k] ? peri_p4_add(system, at->neutrino) : system;
        at->systems[k] = has_w[k] ? peri_p4_add(system, at->w) : system;
        at->residuals[k] = (peri_p4_mass2(at->systems[k]) - given->masses2[k]) / scales[k];
        at->s += at->residuals[k] * at->residuals[k];
    }
}

/* The residuals' slopes, and the second derivatives of S / 2 as they are on the valley's floor,
 * where the residuals are `on_floor`. Just beside it they say little of the way along it. */
static void differentiate(const point *at, const double *on_floor, double slopes[N][N],
                          double curvature[N][N]) {
    const peri_p4 nu = peri_p4_scale(at->neutrino, 1 / at->neutrino.e);
    const peri_p4 w = peri_p4_scale(at->w, 1 / at->w.e);
    const peri_p4 of_nu[N] = {{1, 0, 0, nu.px}, {0, 1, 0, nu.py}, {0, 0, 1, nu.pz}, {0, 0, 0, 0}};
    const peri_p4 of_w[N] = {{-1, 0, 0, -w.px}, {0, -1, 0, -w.py}, {0, 0, 0, 0}, {0, 0, 1, w.pz}};
    /* A particle's energy curves as -(dp_i . dp_j) / E, and so does its mass shell. */
    double on_nu = 0, on_w = 0;
    const double on_both = 2 * on_floor[N - 1] / scales[N - 1];
    for (int k = 0; k < N; k++) {
        const peri_p4 pull = peri_p4_scale(at->systems[k], 2 / scales[k]);
        for (int i = 0; i < N; i++)
            slopes[k][i] = has_neutrino[k] * peri_p4_dot(pull, of_nu[i]) +
                           has_w[k] * peri_p4_dot(pull, of_w[i]);
        on_nu += has_neutrino[k] * on_floor[k] * (2 / scales[k] - pull.e / at->neutrino.e);
        on_w += has_w[k] * on_floor[k] * (2 / scales[k] - pull.e / at->w.e);
    }
    for (int i = 0; i < N; i++)
        for (int j = 0; j <= i; j++) {
            double sum =
                on_nu * peri_p4_dot(of_nu[i], of_nu[j]) + on_w * peri_p4_dot(of_w[i], of_w[j]) +
                on_both * (peri_p4_dot(of_nu[i], of_w[j]) + peri_p4_dot(of_w[i], of_nu[j]));
            for (int k = 0; k < N; k++)
                sum += slopes[k][i] * slopes[k][j];
            curvature[i][j] = sum;
        }
}

/* Cholesky's, of the lower half. False unless the damped matrix is positive. */
static bool factorise(double matrix[N][N], double damping, double root[N][N]) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j <= i; j++) {
            double rest = matrix[i][j] + (i == j ? damping : 0);
            for (int k = 0; k < j; k++)
                rest -= root[i][k] * root[j][k];
            if (i == j && !(rest > 0))
                return false;
            root[i][j] = i == j ? 1 / sqrt(rest) : rest * root[j][j]; /* the diagonal is inverted */
        }
    return true;
}

/* Takes the step that would remove `excess` from the residuals. */
static void move(const event *given, double root[N][N], double slopes[N][N], const double *excess,
                 point *at) {
    double step[N] = {0};
    for (int i = 0; i < N; i++) {
        for (int k = 0; k < N; k++)
            step[i] -= slopes[k][i] * excess[k];
        for (int j = 0; j < i; j++)
            step[i] -= root[i][j] * step[j];
        step[i] *= root[i][i];
    }
    for (int i = N; i-- > 0;) {
        for (int j = i + 1; j < N; j++)
            step[i] -= root[j][i] * step[j];
        at->x[i] += step[i] *= root[i][i];
    }
    settle(given, at);
}

static double descend(const event *given, point at) {
    double slopes[N][N], curvature[N][N], root[N][N], damping = 1e-3;
    settle(given, &at);
    differentiate(&at, at.residuals, slopes, curvature);
    for (int steps = 0; steps < MOST_STEPS && damping < 1e9; steps++) {
        if (!factorise(curvature, damping, root)) {
            damping *= 4;
            continue;
        }
        point straight = at;
        move(given, root, slopes, at.residuals, &straight);
        point next = straight;
        double gain = 0, expected[N];
        for (int k = 0; k < N; k++) {
            expected[k] = at.residuals[k];
            for (int i = 0; i < N; i++)
                expected[k] += slopes[k][i] * (straight.x[i] - at.x[i]);
            gain += at.residuals[k] * (at.residuals[k] - expected[k]);
        }
        for (int bends = 0; bends < BENDS; bends++) {
            double excess[N];
            for (int k = 0; k < N; k++)
                excess[k] = next.residuals[k] - expected[k];
            move(given, root, slopes, excess, &next);
        }
        next = next.s < straight.s ? next : straight;
        if (gain < 1e-9 * at.s)
            break;
        if (next.s < at.s) {
            at = next;
            differentiate(&at, expected, slopes, curvature);
            damping = fmax(damping / 3, 1e-15);
        } else {
            damping *= 4;
        }
    }
    return at.s;
}

/* The least S from a neutrino, with each pz of the W that suits the other top best. */
static double descend_from(const event *given, peri_p4 neutrino) {
    const peri_p4 b = given->seen[2], w = peri_p4_sub(given->miss, neutrino);
    const double w_mass2 = given->w_mass * given->w_mass, et2 = (b.e - b.pz) * (b.e + b.pz);
    const double k =
        (given->masses2[2] - w_mass2 - peri_p4_mass2(b)) / 2 + b.px * w.px + b.py * w.py;
    const double w_et2 = w_mass2 + peri_p4_pt2(w), discriminant = k * k - et2 * w_et2;
    point start = {.x = {neutrino.px, neutrino.py, neutrino.pz, 0}};
    if (!(et2 > 0 && k > 0 && discriminant > 0)) {
        start.x[3] = et2 > 0 ? b.pz * sqrt(w_et2 / et2) : 0;
        return descend(given, start);
    }
    start.x[3] = (k * b.pz - b.e * sqrt(discriminant)) / et2;
    const double first = descend(given, start);
    start.x[3] = (k * b.pz + b.e * sqrt(discriminant)) / et2;
    return fmin(first, descend(given, start));
}

double peri_topness(peri_p4 lepton, peri_p4 b_of_lepton, peri_p4 other_b, peri_p4 miss,
                    double top_mass, double w_mass) {
    const peri_p4 pair = peri_p4_add(lepton, b_of_lepton);
    const double top2 = top_mass * top_mass, w2 = w_mass * w_mass, mass = peri_p4_mass(pair);
    const event given = {{lepton, pair, other_b, peri_p4_add(pair, other_b)},
                         {w2, top2, top2, 4 * top2},
                         w_mass,
                         miss};
    double least = descend_from(&given, (peri_p4){miss.px / 2, miss.py / 2, 1, 0});

    /* In the pair's frame, the top's mass fixes the neutrino's energy, and the W's its angle. */
    const peri_p4 l = peri_p4_boost_into(lepton, pair, mass);
    const double product = (w2 - peri_p4_mass2(lepton)) / 2, p = peri_p4_p(l);
    const double energy = fmax((top2 - mass * mass) / (2 * mass), product / (l.e + p));
    const double cosine = fmax(fmin((l.e - product / energy) / p, 1), -1);
    const double theta = peri_p4_theta(l), radius = energy * sqrt(1 - cosine * cosine);
    for (int i = 0; i < (radius > 1e-3 ? STARTS_ON_RING : 1); i++) {
        const double turn = 2 * PERI_PI * i / STARTS_ON_RING;
        const double x = radius * cos(turn), z = energy * cosine;
        const peri_p4 tilted = {x * cos(theta) + z * sin(theta), radius * sin(turn),
                                z * cos(theta) - x * sin(theta), energy};
        const peri_p4 neutrino = peri_p4_rotate_z(tilted, peri_p4_phi(l));
        least = fmin(least, descend_from(&given, peri_p4_boost_from(neutrino, pair, mass)));
    }
    return log(least);
}
