/* The covariance's part in an extended Kalman filter's two steps. Matrices are dense, by rows.
 *
 * Written out entry by entry, as CasADi would, the filters come to a megabyte of code. That no longer fits the
 * processor's cache beside Python, and fetching it takes ten times as long as these loops do.
 */
#include <math.h>
#include <string.h>

typedef int Function(const double **arguments, double **results, long long *integers, double *work, int memory);

/* Every field is an address or a size_t, so that Python fills it as one array. */
typedef struct {
    Function *function; /* the model, which fills `input` */
    const double **arguments;
    double **results;
    long long *integers;
    double *work;
    size_t states, count, considered;
    double *mean, *covariance;
    const double *input;
    double *output;
} Step;

static void run_model(const Step *step) { step->function(step->arguments, step->results, step->integers, step->work, 0); }

/* out = (I + D) in, for D given as pairs of a place and a value. */
static void transform(size_t n, size_t count, const double *D, const double *restrict in, double *restrict out) {
    memcpy(out, in, n * n * sizeof(double));
    for (size_t k = 0; k < count; k++) {
        unsigned place = D[2 * k], row = place / (unsigned)n, column = place - row * n;
        double value = D[2 * k + 1];
        for (size_t j = 0; j < n; j++) out[row * n + j] += value * in[column * n + j];
    }
}

/* P becomes F P F' + Q. The input is the next mean, the number of entries of F - I, those entries, and those of Q. */
void predict(const Step *step) {
    run_model(step);
    size_t n = step->states, moving = step->input[n];
    const double *D = step->input + n + 1, *Q = D + 2 * moving, *end = step->input + step->count;
    double *P = step->covariance, half[n * n], turned[n * n];
    memcpy(step->mean, step->input, n * sizeof(double));
    transform(n, moving, D, P, half);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) turned[i * n + j] = half[j * n + i];
    transform(n, moving, D, turned, P);
    for (; Q < end; Q += 2) P[(size_t)Q[0]] += Q[1];
    for (size_t i = 0; i < n; i++) /* or rounding would let the two halves part */
        for (size_t j = 0; j < i; j++) P[j * n + i] = P[i * n + j];
}

/* Fills PH with P h', and gives h P h'. */
static double project(size_t n, const double *restrict P, const double *h, double *restrict PH) {
    double variance = 0;
    memset(PH, 0, n * sizeof(double));
    for (size_t i = 0; i < n; i++)
        if (h[i] != 0)
            for (size_t j = 0; j < n; j++) PH[j] += h[i] * P[i * n + j];
    for (size_t i = 0; i < n; i++) variance += h[i] * PH[i];
    return variance;
}

/* The input has a row for each measurement: its innovation, its variance, and its row of H.
 * The output has one too: the innovation, its variance, and the variance of its prediction. */
void compare(const Step *step) {
    run_model(step);
    size_t n = step->states;
    double PH[n];
    for (size_t row = 0; row < step->count / (n + 2); row++) {
        const double *given = step->input + row * (n + 2);
        double *fit = step->output + 3 * row;
        fit[0] = given[0], fit[1] = given[1], fit[2] = project(n, step->covariance, given + 2, PH);
    }
}

/* With the innovations in the output of `compare`. Independent measurements are taken one by one, which needs no
 * matrix inverse. The last one's gain is left after that output. The first `considered` states count with their doubt,
 * but neither they nor that doubt change (Schmidt's filter). */
void correct(const Step *step) {
    size_t n = step->states, rows = step->count / (n + 2);
    double *restrict P = step->covariance, *gain = step->output + 3 * rows, PH[n], moved[n];
    memset(moved, 0, sizeof moved);
    for (size_t row = 0; row < rows; row++) {
        const double *h = step->input + row * (n + 2) + 2, *fit = step->output + 3 * row;
        double weight = 1 / (project(n, P, h, PH) + fit[1]), innovation = fit[0];
        for (size_t i = 0; i < n; i++) innovation -= h[i] * moved[i];
        for (size_t i = 0; i < n; i++) {
            int kept = i < step->considered;
            gain[i] = kept ? 0 : PH[i] * weight;
            moved[i] += gain[i] * innovation;
            for (size_t j = kept ? step->considered : 0; j < n; j++) P[i * n + j] -= PH[i] * PH[j] * weight;
        }
    }
    for (size_t i = 0; i < n; i++) step->mean[i] += moved[i];
}

typedef struct { double gate, deviations, most; } Limits;
typedef struct { double miss, fused; } Outcome;

/* Both steps, but the second only for a reading that is no outlier. */
void fuse(const Step *step, const Limits *limits, Outcome *outcome) {
    compare(step);
    double squares = 0, noise = 0, doubt = 0;
    for (const double *fit = step->output; fit < step->output + step->count / (step->states + 2) * 3; fit += 3)
        squares += fit[0] * fit[0], noise = fit[1] <= noise ? noise : fit[1], doubt += fit[2];
    double miss = outcome->miss = sqrt(squares);
    outcome->fused = miss < limits->gate + limits->deviations * sqrt(fabs(doubt + noise)) && miss < limits->most;
    if (outcome->fused) correct(step);
}
