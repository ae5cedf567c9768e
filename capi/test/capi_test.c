/* Tests the installed library as a user's program would see it. The one argument is the directory of the khan data. */
#include <math.h>
#include <pthread.h>
#include <resolvent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void expect(int holds, const char *what, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s (last error: %s)\n", line, what, resolvent_last_error());
        exit(1);
    }
}

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) EXPECT((call) == RESOLVENT_OK)
#define FAILS(call, code, words) EXPECT((call) == (code) && strstr(resolvent_last_error(), words))
#define NEAR(got, want, tolerance) EXPECT(fabs((got) - (want)) <= (tolerance))

_Static_assert(sizeof(resolvent_result) == 256, "a new field must take its place from the reserve");

static resolvent_backend cpu;

/* All three describe [[1, 2, 0], [0, 3, 4]]. */
static void test_products(void) {
    double by_rows[] = {1, 2, 0, NAN, 0, 3, 4}, by_columns[] = {1, 0, 2, 3, 0, 4}, values[] = {2, 1, 104, 3, -100};
    int64_t starts[] = {0, 2, 5}, columns[] = {1, 0, 2, 1, 2};
    resolvent_matrix a[3];
    OK(resolvent_matrix_dense(cpu, 2, 3, by_rows, 4, 0, &a[0]));
    OK(resolvent_matrix_dense(cpu, 2, 3, by_columns, 2, RESOLVENT_COLUMN_MAJOR | RESOLVENT_BORROW, &a[1]));
    OK(resolvent_matrix_csr(cpu, 2, 3, starts, columns, values, 5, &a[2]));
    by_rows[0] = values[0] = 99; /* they were copied */
    for (int k = 0; k < 3; k++) {
        double x[] = {1, 1, 2}, y[] = {NAN, NAN}, g[3], norm;
        OK(resolvent_matrix_mul(a[k], 0, 2, x, 3, 0, y, 2));
        EXPECT(y[0] == 6 && y[1] == 22);
        OK(resolvent_matrix_gradient(a[k], x, 3, y, 2, g));
        EXPECT(g[0] == -3 && g[1] == -39 && g[2] == -44);
        OK(resolvent_matrix_mul(a[k], 1, 1, y, 2, -1, x, 3));
        EXPECT(x[0] == 5 && x[1] == 77 && x[2] == 86);
        OK(resolvent_matrix_norm(a[k], &norm));
        NEAR(norm, sqrt(15 + sqrt(136)), 0.03); /* AA' = [[5, 6], [6, 25]] */
        FAILS(resolvent_matrix_mul(a[k], 0, 1, x, 2, 0, y, 2), RESOLVENT_BAD_INPUT, "x has 2 entries, but needs 3");
        FAILS(resolvent_matrix_mul(a[k], 0, 1, x, 3, 0, NULL, 2), RESOLVENT_BAD_INPUT, "y is NULL");
        OK(resolvent_free(a[k]));
    }
    FAILS(resolvent_matrix_dense(cpu, 2, 3, by_rows, 3, 0, &a[0]), RESOLVENT_BAD_INPUT, "[1, 0] is NaN");
    EXPECT(a[0] == 0);
    FAILS(resolvent_matrix_dense(cpu, 2, 3, by_rows, 2, 0, &a[0]), RESOLVENT_BAD_INPUT, "stride");
    FAILS(resolvent_matrix_dense(cpu, (size_t)1 << 40, 3, by_rows, (size_t)1 << 40, 0, &a[0]), RESOLVENT_BAD_INPUT, "no memory");
    FAILS(resolvent_matrix_dense(cpu, SIZE_MAX, 3, by_rows, 3, 0, &a[0]), RESOLVENT_BAD_INPUT, "no memory");
    FAILS(resolvent_matrix_dense(cpu, 2, 3, by_rows, 4, 64, &a[0]), RESOLVENT_BAD_INPUT, "flags 0x40");
    FAILS(resolvent_matrix_csr(cpu, 2, 2, starts, columns, values, 5, &a[0]), RESOLVENT_BAD_INPUT, "outside the shape");
    FAILS(resolvent_matrix_csr(cpu, 2, 3, starts, columns, values, 4, &a[0]), RESOLVENT_BAD_INPUT, "count is 4");
    starts[1] = 7;
    FAILS(resolvent_matrix_csr(cpu, 2, 3, starts, columns, values, 5, &a[0]), RESOLVENT_BAD_INPUT, "pointers");
}

static int halve(void *context, double *z, size_t n, double step) {
    for (size_t i = 0; i < n; i++) {
        z[i] /= 1 + step;
    }
    return context != NULL;
}

static void expect_prox(resolvent_prox g, double first, double second) {
    double z[] = {3, -4};
    OK(resolvent_prox_apply(g, cpu, 1, z, z, 2));
    NEAR(z[0], first, 1e-15);
    NEAR(z[1], second, 1e-15);
    OK(resolvent_free(g));
}

static void test_proxes(void) {
    resolvent_prox g;
    double pair[] = {1, 0}, z[3] = {0};
    OK(resolvent_prox_elastic_net(1, 1, pair, 2, &g));
    FAILS(resolvent_prox_apply(g, cpu, 1, z, z, 3), RESOLVENT_BAD_INPUT, "2 entries, but needs 3");
    FAILS(resolvent_prox_apply(g, cpu, -1, z, z, 2), RESOLVENT_BAD_INPUT, "step");
    expect_prox(g, 1, -2);
    OK(resolvent_prox_box(-1, INFINITY, &g));
    expect_prox(g, 3, -1);
    OK(resolvent_prox_bounds(NULL, pair, 2, &g));
    expect_prox(g, 1, -4);
    OK(resolvent_prox_l1_ball(3, &g));
    expect_prox(g, 1, -2);
    OK(resolvent_prox_l2_ball(1, &g));
    expect_prox(g, 0.6, -0.8);
    OK(resolvent_prox_simplex(9, &g));
    expect_prox(g, 8, 1);
    OK(resolvent_prox_half_space(pair, 2, 2, &g));
    expect_prox(g, 2, -4);
    OK(resolvent_prox_callback(halve, NULL, 0, &g));
    expect_prox(g, 1.5, -2);
    OK(resolvent_prox_callback(halve, (void *)1, 0, &g));
    FAILS(resolvent_prox_apply(g, cpu, 1, z, z, 2), RESOLVENT_CALLBACK_FAILED, "for G returned 1");
    FAILS(resolvent_prox_box(2, 1, &g), RESOLVENT_BAD_INPUT, "lower bound 2");
    FAILS(resolvent_prox_l1_ball(-1, &g), RESOLVENT_BAD_INPUT, "radius");
}

static void test_handles(void) {
    resolvent_prox g;
    resolvent_backend other;
    double norm;
    OK(resolvent_prox_box(0, 1, &g));
    FAILS(resolvent_matrix_norm(g, &norm), RESOLVENT_BAD_HANDLE, "another kind");
    FAILS(resolvent_solve(g, g, 0, &norm, 1, NULL), RESOLVENT_BAD_HANDLE, "another kind");
    FAILS(resolvent_matrix_norm(0, &norm), RESOLVENT_BAD_HANDLE, "null");
    OK(resolvent_free(g));
    FAILS(resolvent_free(g), RESOLVENT_BAD_HANDLE, "freed");
    FAILS(resolvent_prox_apply(g, cpu, 1, &norm, &norm, 1), RESOLVENT_BAD_HANDLE, "freed");
    FAILS(resolvent_prox_box(0, 1, NULL), RESOLVENT_BAD_INPUT, "out is NULL");
    FAILS(resolvent_backend_new("tpu", 64, 0, &other), RESOLVENT_BAD_INPUT, "tpu");
    if (resolvent_backend_new("cuda", 64, 0, &other) && strstr(resolvent_last_error(), "this build")) {
        EXPECT(strstr(resolvent_last_error(), "make capi CAPI_TAGS=cuda") != NULL);
    }
    FAILS(resolvent_backend_new(NULL, 16, 0, &other), RESOLVENT_BAD_INPUT, "precision");
}

/* F(x) = (x2 + 1, 1 - x1), whose zero is (1, -1). It fails when the calls that are left run out. */
static int rotate(void *calls_left, double *value, const double *x, size_t n) {
    value[0] = x[1] + 1;
    value[1] = 1 - x[0];
    return n != 2 || --*(int *)calls_left < 0 ? 42 : 0;
}

static int stop_at_third(void *context, int64_t iteration, double accuracy) {
    *(double *)context = accuracy;
    return iteration == 3;
}

static void test_solving(void) {
    int calls_left = 1000000;
    double x[2], seen = NAN;
    resolvent_forward f;
    resolvent_options options;
    resolvent_result result;
    OK(resolvent_forward_callback(cpu, 2, rotate, &calls_left, 0, 0, &f));
    OK(resolvent_solve(f, 0, 0, x, 2, &result));
    EXPECT(!strcmp(result.status, "converged") && result.evaluations == 1000000 - calls_left && result.residual < 2e-6);
    NEAR(hypot(x[0] - 1, x[1] + 1), 0, 2e-6);

    OK(resolvent_options_new("tseng", &options));
    FAILS(resolvent_solve(f, 0, options, x, 2, NULL), RESOLVENT_BAD_INPUT, "set the parameter step");
    OK(resolvent_options_set(options, "step", 0.5));
    OK(resolvent_options_set(options, "max-iter", 1));
    OK(resolvent_options_start(options, (double[]){2, 2}, 2));
    FAILS(resolvent_solve(f, 0, options, x, 2, &result), RESOLVENT_STOPPED_SHORT, "max-iterations");
    EXPECT(x[0] == 0.5 && x[1] == 2.5 && !strcmp(result.method, "tseng"));
    OK(resolvent_options_set(options, "tol", 0));
    OK(resolvent_solve(f, 0, options, x, 2, NULL));
    OK(resolvent_options_set(options, "tol", 1e-9));
    OK(resolvent_options_set(options, "max-iter", 1e4));
    OK(resolvent_options_progress(options, stop_at_third, &seen));
    FAILS(resolvent_solve(f, 0, options, x, 2, &result), RESOLVENT_STOPPED_SHORT, "cancelled");
    EXPECT(result.iterations == 3 && seen == result.accuracy);
    OK(resolvent_options_set(options, "timeout", 1e-9));
    FAILS(resolvent_solve(f, 0, options, x, 2, NULL), RESOLVENT_STOPPED_SHORT, "timeout");
    OK(resolvent_options_set(options, "speed", 1));
    FAILS(resolvent_solve(f, 0, options, x, 2, NULL), RESOLVENT_BAD_INPUT, "no parameter \"speed\"");

    calls_left = 4;
    x[0] = 7;
    FAILS(resolvent_solve(f, 0, 0, x, 2, NULL), RESOLVENT_CALLBACK_FAILED, "returned 42");
    EXPECT(x[0] == 7);
    calls_left = 1000000;
    OK(resolvent_solve(f, 0, 0, x, 2, NULL));
}

/* An object outlives the handles that it was made from. */
static void test_lifetimes(void) {
    resolvent_backend single;
    resolvent_matrix m;
    resolvent_forward affine, logistic;
    resolvent_options loose;
    double x;
    OK(resolvent_backend_new("cpu", 32, 1, &single));
    OK(resolvent_options_new(NULL, &loose));
    OK(resolvent_options_set(loose, "tol", 1e-4));
    OK(resolvent_matrix_dense(single, 1, 1, (double[]){2}, 1, 0, &m));
    OK(resolvent_forward_affine(m, (double[]){-6}, 1, &affine));
    OK(resolvent_free(m));
    OK(resolvent_matrix_dense(single, 3, 1, (double[]){1, 1, 1}, 1, 0, &m));
    OK(resolvent_forward_logistic(m, (double[]){1, 1, -1}, 3, &logistic));
    OK(resolvent_free(m));
    OK(resolvent_free(single));
    OK(resolvent_solve(affine, 0, loose, &x, 1, NULL));
    NEAR(x, 3, 1e-3);
    OK(resolvent_solve(logistic, 0, loose, &x, 1, NULL));
    NEAR(x, log(2), 1e-3);
}

enum { ROWS = 63, COLS = 2308, THREADS = 6 };

static struct {
    double a[ROWS * COLS], b[ROWS], lambda, objective;
    resolvent_matrix matrix;
    resolvent_forward gradient;
    resolvent_options strict; /* a relative residual of 1e-6 promises less than a relative gap of 1e-6 */
} lasso;

/* Reads the numbers below the header line of a CSV file, if it exists. */
static int read_table(const char *directory, const char *name, double *values, int count) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", directory, name);
    FILE *file = fopen(path, "r");
    if (!file) {
        return 0;
    }
    EXPECT(fscanf(file, "%*[^\n]") == 0);
    for (int k = 0; k < count; k++) {
        EXPECT(fscanf(file, "%lf,", &values[k]) == 1);
    }
    fclose(file);
    return 1;
}

/* With A = [2I 0], each entry is soft thresholded on its own. */
static void generate_lasso(void) {
    for (int i = 0; i < ROWS; i++) {
        lasso.a[i * COLS + i] = 2;
        lasso.b[i] = 100 * pow(0.9, i);
    }
    lasso.lambda = 0.01 * 2 * 100;
    for (int i = 0; i < ROWS; i++) {
        double x = fmax(2 * lasso.b[i] - lasso.lambda, 0) / 4;
        lasso.objective += pow(2 * x - lasso.b[i], 2) / 2 + lasso.lambda * x;
    }
}

static double lasso_objective(const double *x) {
    double objective = 0;
    for (int i = 0; i < ROWS; i++) {
        double residual = -lasso.b[i];
        for (int j = 0; j < COLS; j++) {
            residual += lasso.a[i * COLS + j] * x[j];
        }
        objective += residual * residual / 2;
    }
    for (int j = 0; j < COLS; j++) {
        objective += lasso.lambda * fabs(x[j]);
    }
    return objective;
}

static pthread_barrier_t all_have_failed;

/* Each thread solves on the shared handles, by one of the two routes, and has an error message of its own. */
static void *solve_lasso(void *index) {
    double x[COLS];
    char mine[64];
    int k = *(int *)index;
    resolvent_prox g;
    resolvent_result result;
    if (k % 2) {
        OK(resolvent_prox_elastic_net(lasso.lambda, 0, NULL, 0, &g));
        OK(resolvent_solve(lasso.gradient, g, lasso.strict, x, COLS, &result));
        OK(resolvent_free(g));
    } else {
        OK(resolvent_lasso(lasso.matrix, lasso.b, ROWS, 0.01, RESOLVENT_LAMBDA_RATIO, 0, x, COLS, &result));
        NEAR(result.objective, lasso_objective(x), 1e-8 * lasso.objective);
    }
    NEAR(lasso_objective(x), lasso.objective, 1e-6 * lasso.objective);

    EXPECT(resolvent_prox_box(100 + k, 0, &g) == RESOLVENT_BAD_INPUT);
    pthread_barrier_wait(&all_have_failed);
    snprintf(mine, sizeof mine, "lower bound %d ", 100 + k);
    EXPECT(strstr(resolvent_last_error(), mine) != NULL);
    return NULL;
}

static void test_lasso_from_threads(const char *data) {
    if (read_table(data, "khan_x.csv", lasso.a, ROWS * COLS) && read_table(data, "khan_y.csv", lasso.b, ROWS)) {
        lasso.lambda = 4.5465743;
        lasso.objective = 13.1853844825; /* scikit-learn, at a relative gap below 1e-12 */
    } else {
        printf("no khan data in %s, so the LASSO is a generated one\n", data);
        generate_lasso();
    }
    OK(resolvent_matrix_dense(cpu, ROWS, COLS, lasso.a, COLS, RESOLVENT_BORROW, &lasso.matrix));
    OK(resolvent_forward_least_squares(lasso.matrix, lasso.b, ROWS, &lasso.gradient));
    OK(resolvent_options_new(NULL, &lasso.strict));
    OK(resolvent_options_set(lasso.strict, "tol", 1e-9));
    pthread_t threads[THREADS];
    int indices[THREADS];
    pthread_barrier_init(&all_have_failed, NULL, THREADS);
    for (int k = 0; k < THREADS; k++) {
        indices[k] = k;
        EXPECT(pthread_create(&threads[k], NULL, solve_lasso, &indices[k]) == 0);
    }
    for (int k = 0; k < THREADS; k++) {
        pthread_join(threads[k], NULL);
    }
}

int main(int argc, char **argv) {
    EXPECT(argc == 2 && resolvent_last_error()[0] == '\0');
    OK(resolvent_backend_new(NULL, 64, 0, &cpu));
    test_products();
    test_proxes();
    test_handles();
    test_solving();
    test_lifetimes();
    test_lasso_from_threads(argv[1]);
    puts("ok");
    return 0;
}
