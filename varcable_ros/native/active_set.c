/* The QP of a linear system with one input, by a Riccati sweep and Goldfarb and Idnani's dual active-set method.
 *
 * After the sweep, u_k = gains_k · (x_k, 1) + reach_k w_k costs ½ |w|² more than the optimum without bounds. So the
 * QP asks for the shortest w that keeps every bound. A bound's row in w is only worked out once it is broken, and
 * the active bounds of the last solve are tried first.
 *
 * We keep it by hand because it pays: `varcable bench` has the generator's step four to five times as long with acados's
 * own solver ("acados forced"), and docs/generator.md says why its active-set solver does no better.
 *
 * NX, STEPS and TERMINALS come from the compiler's command line. Nothing is allocated in a solve.
 */
#include <math.h>
#include <string.h>

#define WIDTH (NX + 1)                 /* of a knot's row: its state, then the input */
#define KNOT_VALUES ((STEPS + 1) * WIDTH)
#define VALUES (KNOT_VALUES + TERMINALS) /* all that is bounded: the knots' rows, then the terminal rows */
#define CHANGES_MAX (4 * STEPS)        /* of the active set in one solve, which bounds its time */
#define BROKEN 1e-11                   /* by which a value may pass its bound; 1e-8 can move the input by 1e-3 */
#define MET 1e-6                       /* by which an active bound may be missed through rounding */
#define INDEPENDENT 1e-9               /* the part of a unit row that the active rows must not span */

typedef int (*Stage)(const double **arguments, double **results, long long *integers, double *reals, int memory);

/* The caller's arrays, in the order of `ActiveSet`. Those of knots have a row per knot. */
typedef struct {
    Stage stage;
    const double **arguments;
    double **results;
    long long *integers;
    double *reals;
    const double *start, *parameters, *lower, *upper, *input_bounds, *terminal_bounds, *terminal_rows;
    double *x, *u, *plan;
} Problem;

/* It holds while row · w <= room, for a row of unit length. `side` is 1 for an upper bound and -1 for a lower. */
typedef struct {
    int value, side;
    double room, multiplier;
} Bound;

typedef struct {
    Problem is;
    int parameters_per_knot, count;
    double dynamics[STEPS][NX][WIDTH], gains[STEPS][WIDTH], reach[STEPS];
    double low[VALUES], high[VALUES], unbounded[VALUES], values[VALUES], w[STEPS];
    Bound active[STEPS];
    double Q[STEPS][STEPS], R[STEPS][STEPS]; /* the i-th active row is the sum of R[i][j] Q[j] over j <= i */
} Solver;

static double dot(const double *a, const double *b, int size)
{
    double sum = 0;
    for (int i = 0; i < size; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Of two rows in w. Four sums, so that no addition waits for the one before. */
static double long_dot(const double *a, const double *b)
{
    double sums[4] = {0};
    for (int i = 0; i + 4 <= STEPS; i += 4)
        for (int j = 0; j < 4; j++)
            sums[j] += a[i + j] * b[i + j];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]) + dot(a + STEPS / 4 * 4, b + STEPS / 4 * 4, STEPS % 4);
}

static void add_scaled(double *restrict to, double scale, const double *restrict from, int size)
{
    for (int i = 0; i < size; i++)
        to[i] += scale * from[i];
}

static void sweep(Solver *s)
{
    const Problem *is = &s->is;
    double to_go[2][NX * WIDTH] = {{0}};
    for (int k = STEPS - 1, now = 0; k >= 0; k--, now = !now) {
        is->arguments[0] = to_go[now];
        is->arguments[1] = is->x + k * NX;
        is->arguments[2] = is->parameters + k * s->parameters_per_knot;
        is->results[0] = to_go[!now];
        is->results[1] = s->dynamics[k][0];
        is->results[2] = s->gains[k];
        is->results[3] = s->reach + k;
        is->stage(is->arguments, is->results, is->integers, is->reals, 0);
    }
}

static void read_bounds(Solver *s)
{
    const Problem *is = &s->is;
    for (int k = 0; k <= STEPS; k++) {
        for (int i = 0; i < NX; i++) {
            s->low[k * WIDTH + i] = k ? is->lower[k * NX + i] : -INFINITY;
            s->high[k * WIDTH + i] = k ? is->upper[k * NX + i] : INFINITY;
        }
        s->low[k * WIDTH + NX] = is->input_bounds[0];
        s->high[k * WIDTH + NX] = is->input_bounds[1];
    }
    memcpy(s->low + KNOT_VALUES, is->terminal_bounds, TERMINALS * sizeof(double));
    memcpy(s->high + KNOT_VALUES, is->terminal_bounds + TERMINALS, TERMINALS * sizeof(double));
}

static void roll_out(Solver *s)
{
    double *knot = s->values;
    memcpy(knot, s->is.start, NX * sizeof(double));
    for (int k = 0; k < STEPS; k++, knot += WIDTH) {
        knot[NX] = dot(s->gains[k], knot, NX) + (s->gains[k][NX] + s->reach[k] * s->w[k]);
        for (int i = 0; i < NX; i++)
            knot[WIDTH + i] = dot(s->dynamics[k][i], knot, WIDTH);
    }
    knot[NX] = 0;
    for (int r = 0; r < TERMINALS; r++)
        s->values[KNOT_VALUES + r] = dot(s->is.terminal_rows + r * NX, knot, NX);
}

/* Fills in the bound's row and room, by the adjoint of the roll-out. False if w cannot move that value. */
static int find_row(const Solver *s, Bound *bound, double *row)
{
    int k = bound->value < KNOT_VALUES ? bound->value / WIDTH : STEPS, entry = bound->value % WIDTH;
    double by[WIDTH] = {0}; /* the value's slope by the row of knot k */
    memset(row, 0, STEPS * sizeof(double));
    if (bound->value < KNOT_VALUES)
        by[entry] = 1;
    else
        memcpy(by, s->is.terminal_rows + (bound->value - KNOT_VALUES) * NX, NX * sizeof(double));
    for (; k >= 0; k--) {
        if (k < STEPS) {
            row[k] = by[NX] * s->reach[k];
            add_scaled(by, by[NX], s->gains[k], NX);
        }
        if (!k)
            break;
        double before[WIDTH] = {0};
        for (int i = 0; i < NX; i++)
            add_scaled(before, by[i], s->dynamics[k - 1][i], WIDTH);
        memcpy(by, before, sizeof by);
    }
    double scale = bound->side / sqrt(long_dot(row, row));
    for (k = 0; k < STEPS; k++)
        row[k] *= scale;
    bound->room = scale * ((bound->side > 0 ? s->high : s->low)[bound->value] - s->unbounded[bound->value]);
    return isfinite(bound->room);
}

/* Splits a row into its parts `along` Q and the `rest`, whose length it returns. */
static double split(const Solver *s, const double *row, double *along, double *rest)
{
    memcpy(rest, row, STEPS * sizeof(double));
    memset(along, 0, s->count * sizeof(double));
    for (int pass = 0; pass < 2; pass++) /* the rows of neighbouring knots are all but parallel */
        for (int j = 0; j < s->count; j++) {
            double part = long_dot(s->Q[j], rest);
            along[j] += part;
            add_scaled(rest, -part, s->Q[j], STEPS);
        }
    return s->count < STEPS ? sqrt(long_dot(rest, rest)) : 0;
}

/* From parts along Q to parts along the active rows, in place. */
static void in_active_rows(const Solver *s, double *parts)
{
    for (int i = s->count - 1; i >= 0; i--) {
        parts[i] /= s->R[i][i];
        add_scaled(parts, -parts[i], s->R[i], i);
    }
}

static void take_in(Solver *s, Bound bound, const double *along, const double *rest, double length)
{
    int last = s->count++;
    s->active[last] = bound;
    memcpy(s->R[last], along, last * sizeof(double));
    s->R[last][last] = length;
    for (int k = 0; k < STEPS; k++)
        s->Q[last][k] = rest[k] * (1 / length);
}

static void rotate(double *a, double *b, double cosine, double sine)
{
    double first = *a;
    *a = cosine * first + sine * *b;
    *b = cosine * *b - sine * first;
}

static void let_go(Solver *s, int index)
{
    s->count--;
    for (int i = index; i < s->count; i++) {
        s->active[i] = s->active[i + 1];
        memcpy(s->R[i], s->R[i + 1], (i + 2) * sizeof(double));
    }
    for (int j = index; j < s->count; j++) {
        double length = hypot(s->R[j][j], s->R[j][j + 1]), cosine = s->R[j][j] / length, sine = s->R[j][j + 1] / length;
        for (int i = j; i < s->count; i++)
            rotate(&s->R[i][j], &s->R[i][j + 1], cosine, sine);
        for (int k = 0; k < STEPS; k++)
            rotate(&s->Q[j][k], &s->Q[j + 1][k], cosine, sine);
    }
}

/* The shortest w that meets the last solve's bounds exactly, less those that would have to pull. */
static void warm_start(Solver *s)
{
    double row[STEPS], along[STEPS], rest[STEPS], parts[STEPS], length;
    int earlier = s->count;
    s->count = 0;
    for (int i = 0; i < earlier; i++) {
        Bound bound = s->active[i];
        if (find_row(s, &bound, row) && (length = split(s, row, along, rest)) > INDEPENDENT)
            take_in(s, bound, along, rest, length);
    }
    for (;;) {
        for (int i = 0; i < s->count; i++)
            parts[i] = along[i] = (s->active[i].room - dot(s->R[i], along, i)) / s->R[i][i];
        in_active_rows(s, parts);
        int worst = -1;
        for (int i = 0; i < s->count; i++) {
            s->active[i].multiplier = -parts[i];
            if (parts[i] > (worst < 0 ? 0 : parts[worst]))
                worst = i;
        }
        if (worst < 0)
            break;
        let_go(s, worst);
    }
    for (int j = 0; j < s->count; j++)
        add_scaled(s->w, along[j], s->Q[j], STEPS);
}

/* Moves w until the bound holds, letting go of others on the way. False if it cannot hold with them. */
static int enforce(Solver *s, Bound bound, int *changes)
{
    double row[STEPS], along[STEPS], rest[STEPS], parts[STEPS];
    if (!find_row(s, &bound, row))
        return 0;
    while (++*changes <= CHANGES_MAX) {
        double length = split(s, row, along, rest);
        double step = length > INDEPENDENT ? (long_dot(row, s->w) - bound.room) / (length * length) : INFINITY;
        int blocking = -1;
        memcpy(parts, along, s->count * sizeof(double));
        in_active_rows(s, parts);
        for (int i = 0; i < s->count; i++)
            if (parts[i] > 0 && s->active[i].multiplier < step * parts[i]) {
                step = s->active[i].multiplier / parts[i];
                blocking = i;
            }
        if (!isfinite(step))
            return 0;
        add_scaled(s->w, -step, rest, STEPS);
        for (int i = 0; i < s->count; i++)
            s->active[i].multiplier -= step * parts[i];
        bound.multiplier += step;
        if (blocking < 0) {
            take_in(s, bound, along, rest, length);
            return 1;
        }
        let_go(s, blocking);
    }
    return 0;
}

/* Its `side` is 0 if none is broken. */
static Bound most_broken(const Solver *s)
{
    Bound worst = {0};
    double most = BROKEN;
    for (int i = 0; i < VALUES; i++) {
        double above = s->values[i] - s->high[i], below = s->low[i] - s->values[i];
        if (above > most || below > most) {
            worst = (Bound){.value = i, .side = above > below ? 1 : -1};
            most = above > below ? above : below;
        }
    }
    return worst;
}

/* What is left of the conditions for the optimum, once no bound is broken. */
static int is_optimum(const Solver *s)
{
    for (int i = 0; i < s->count; i++) {
        Bound bound = s->active[i];
        double miss = s->values[bound.value] - (bound.side > 0 ? s->high : s->low)[bound.value];
        if (!(fabs(miss) < MET && bound.multiplier > -MET))
            return 0;
    }
    const double *last = s->values + STEPS * WIDTH; /* whatever is not finite spreads to the last knot */
    return isfinite(dot(last, last, NX));
}

/* In bytes. The caller owns the Solver, which starts as zeros, and may copy it between two calls. */
int varcable_size(void)
{
    return sizeof(Solver);
}

/* The horizon has moved on by `knots`. A bound stays at its instant, and a terminal one at the end. */
void varcable_shift(Solver *s, int knots)
{
    int kept = 0;
    for (int i = 0; i < s->count && knots <= STEPS; i++) {
        Bound bound = s->active[i];
        bound.value -= bound.value < KNOT_VALUES ? knots * WIDTH : 0;
        if (bound.value >= NX)
            s->active[kept++] = bound;
    }
    s->count = kept;
}

/* True if it found the optimum, which it then writes to `plan`, `x` and `u`. Otherwise they are left as they were. */
int varcable_solve(Solver *s, const Problem *problem, int parameters_per_knot)
{
    s->is = *problem;
    s->parameters_per_knot = parameters_per_knot;
    sweep(s);
    read_bounds(s);
    memset(s->w, 0, sizeof s->w);
    roll_out(s);
    Bound broken = most_broken(s);
    if (broken.side) {
        memcpy(s->unbounded, s->values, sizeof s->values);
        warm_start(s);
        int changes = 0;
        do {
            roll_out(s);
            broken = most_broken(s);
        } while (broken.side && enforce(s, broken, &changes));
    } else {
        s->count = 0;
    }
    if (broken.side || !is_optimum(s))
        return 0;
    memcpy(s->is.plan, s->values, KNOT_VALUES * sizeof(double));
    for (int k = 0; k <= STEPS; k++) {
        memcpy(s->is.x + k * NX, s->values + k * WIDTH, NX * sizeof(double));
        s->is.u[k] = s->values[k * WIDTH + NX];
    }
    return 1;
}
