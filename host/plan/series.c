#include "plan/series.h"

#include "model/number.h"

#include <math.h>

enum { TAYLOR_TERMS = 22, CHECK_POINTS = 48 };

/* As a series in u = x / limit, which converges long before TAYLOR_TERMS on the ranges in use. */
static void taylor(Function function, double limit, long double *c)
{
    c[0] = function == FUNCTION_COS ? -0.25L : 1;
    for (int k = 1; k < TAYLOR_TERMS; k++) {
        const int n = 2 * k + (function == FUNCTION_COS ? 2 : 1);
        c[k] = -c[k - 1] * limit / (function == FUNCTION_DECAY ? k + 1 : 4 * n * (n - 1));
    }
}

static long double horner(const long double *c, int count, long double u)
{
    long double sum = 0;
    for (int k = count; k-- > 0;) {
        sum = sum * u + c[k];
    }
    return sum;
}

/* How much an error in the function at u matters. */
static long double weight(Function function, double limit, long double u)
{
    return function == FUNCTION_COS ? limit * u : function == FUNCTION_SIN ? sqrtl(limit * u) : 1;
}

/* The coefficient of u^first in the fit of `rest` by the powers first to count - 1 whose weighted
 * error alternates at Chebyshev's extrema: one step of Remez's exchange, which for functions this
 * smooth is already within a few per cent of the best. */
static long double leading_coefficient(Function function, double limit, const long double *rest,
                                       int first, int count)
{
    const int size = count - first + 1;
    const double degree = count + (function == FUNCTION_COS   ? 1
                                   : function == FUNCTION_SIN ? 0.5
                                                              : 0);
    long double rows[SERIES_SLOT + 1][SERIES_SLOT + 2];
    for (int i = 0; i < size; i++) {
        const long double u = (1 + cos(PI * i / degree)) / 2;
        long double power = 1;
        for (int k = 0; k < count; k++, power *= u) {
            rows[i][k < first ? 0 : count - k] = power;
        }
        rows[i][0] = (i % 2 ? -1 : 1) / weight(function, limit, u);
        rows[i][size] = horner(rest, TAYLOR_TERMS, u);
    }
    /* The wanted unknown is last, so elimination alone gives it. The columns form a Chebyshev
     * system, so no pivot vanishes. */
    for (int pivot = 0; pivot + 1 < size; pivot++) {
        for (int i = pivot + 1; i < size; i++) {
            const long double factor = rows[i][pivot] / rows[pivot][pivot];
            for (int k = pivot; k <= size; k++) {
                rows[i][k] -= factor * rows[pivot][k];
            }
        }
    }
    return rows[size - 1][size] / rows[size - 1][size - 1];
}

Series series_fit(Function function, double limit, int count, bool for_floats)
{
    Series series = {.count = count};
    long double rest[TAYLOR_TERMS];
    taylor(function, limit, rest);
    long double unit = 1;
    for (int k = 0; k < count; k++, unit *= limit) {
        const long double wanted =
            (k ? leading_coefficient(function, limit, rest, k, count) : rest[0]) / unit;
        series.coefficient[k] = for_floats ? (double)(float)wanted : (double)wanted;
        rest[k] -= series.coefficient[k] * unit;
    }
    for (int i = 1; i <= CHECK_POINTS; i++) {
        const long double u = (1 - cos(PI * i / CHECK_POINTS)) / 2;
        series.error = fmax(series.error, (double)fabsl(weight(function, limit, u) *
                                                        horner(rest, TAYLOR_TERMS, u)));
    }
    return series;
}

Series series_shortest(Function function, double limit, double tolerance, int least, int most,
                       bool for_floats)
{
    Series series = series_fit(function, limit, least, for_floats);
    while (series.error > tolerance && series.count < most) {
        series = series_fit(function, limit, series.count + 1, for_floats);
    }
    return series;
}
