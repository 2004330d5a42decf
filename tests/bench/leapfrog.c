/* wave2d by a plain leapfrog loop, as one would write it without hamrom: one fused pass over a grid with a border.
   Usage: leapfrog POINTS STEP STEPS FILE MU...   It writes each run's last q to FILE, as doubles. */
#include "solvers/subnormal.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void SetBump(size_t n, double *q)
{
  const double dx = 20.0 / (double)n;

  for (size_t j = 0; j < n; j++)
    for (size_t i = 0; i < n; i++) {
      const double x = -10 + (double)i * dx, y = -10 + (double)j * dx, inner = cosh(x * x + y * y);

      q[(j + 1) * (n + 2) + i + 1] = inner < 200 ? 2 / cosh(inner) : 0;
    }
}

static void WrapBorder(size_t n, double *q)
{
  const size_t width = n + 2;

  for (size_t j = 1; j <= n; j++) {
    q[j * width]         = q[j * width + n];
    q[j * width + n + 1] = q[j * width + 1];
  }
  memcpy(q, q + n * width, width * sizeof(*q));
  memcpy(q + (n + 1) * width, q + width, width * sizeof(*q));
}

/* other, which is q a step ago, becomes q a step on. The first step, from rest, has other = q and half the weight. */
static void Step(size_t n, double weight, double mu, const double *restrict q, double *restrict other)
{
  const size_t width    = n + 2;
  const double coupling = weight * (double)(n * n) / 400, strength = weight * mu;

  for (size_t j = 1; j <= n; j++)
    for (size_t k = j * width + 1; k <= j * width + n; k++)
      other[k] =
        2 * q[k] - other[k] + coupling * (q[k - 1] + q[k + 1] + q[k - width] + q[k + width] - 4 * q[k]) - strength * q[k] * q[k] * q[k];
}

int main(int argc, char **argv)
{
  if (argc < 6) return EXIT_FAILURE;
  const size_t n = strtoul(argv[1], NULL, 10), size = (n + 2) * (n + 2), steps = strtoul(argv[3], NULL, 10);
  const double h      = strtod(argv[2], NULL);
  double      *fields = calloc(3 * size, sizeof(*fields));
  FILE        *file   = fields ? fopen(argv[4], "wb") : NULL;

  if (!file) {
    free(fields);
    return EXIT_FAILURE;
  }
  double *q[2] = {fields, fields + size}, *start = fields + 2 * size;

  (void)HamSubnormalsFlush();
  SetBump(n, start);
  for (int run = 5; run < argc; run++) {
    const double mu = strtod(argv[run], NULL);

    for (int i = 0; i < 2; i++) memcpy(q[i], start, size * sizeof(*start));
    for (size_t step = 0; step < steps; step++) {
      WrapBorder(n, q[step % 2]);
      Step(n, step ? h * h : h * h / 2, mu, q[step % 2], q[1 - step % 2]);
    }
    for (size_t j = 1; j <= n; j++) (void)fwrite(q[steps % 2] + j * (n + 2) + 1, sizeof(*fields), n, file);
  }
  free(fields);
  return fclose(file) ? EXIT_FAILURE : EXIT_SUCCESS;
}
