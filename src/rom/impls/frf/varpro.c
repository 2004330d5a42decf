/* Variable projection (Golub and Pereyra) with Kaufman's Jacobian: the output coefficients enter linearly and are eliminated, and
   Levenberg-Marquardt moves the rest. Every derivative is a function of the frequency times a matrix of rank one, so the normal
   equations are products of small Gram matrices, and the Jacobian is never formed. */
#include "rom/impls/frf/varpro.h"
#include <petscblaslapack.h>

/* An oscillator narrower than the gaps between the samples could hide a peak there. */
static PetscReal LeastDamping(HamDense omega, PetscReal frequency)
{
  PetscReal finest = 1, gap = 0;

  for (PetscInt j = 1; j < omega.m; j++) {
    const PetscReal width = omega.a[j] - omega.a[j - 1], wider = fmax(width, j > 1 ? omega.a[j - 1] - omega.a[j - 2] : 0);

    finest = fmin(finest, wider / omega.a[j]);
    gap    = fmax(gap, width - fmax(0, fmax(omega.a[j - 1] - frequency, frequency - omega.a[j])));
  }
  return fmax(2 * gap / frequency, finest / 10);
}

static void Bound(HamDense omega, HamDense x)
{
  const PetscReal lowest = omega.a[omega.a[0] > 0 ? 0 : 1], highest = omega.a[omega.m - 1];

  for (PetscInt k = 0; k < x.n; k++) {
    const HamDense b = HamBlockOf(x, HAM_DIRECTION, k, x.m - HAM_DIRECTION, 1);
    PetscReal     *p = HamColumn(x, k);

    p[HAM_LOG_FREQUENCY] = PetscClipInterval(p[HAM_LOG_FREQUENCY], log(1e-4 * lowest), log(100 * highest));
    p[HAM_LOG_DAMPING]   = PetscClipInterval(p[HAM_LOG_DAMPING], log(LeastDamping(omega, exp(p[HAM_LOG_FREQUENCY]))), log(1e4));
    HamDenseScale(b, 1 / HamDenseNorm(b));
  }
}

/* Columns 2j and 2j + 1 of F are the real and imaginary parts at frequency j, times the root of its weight. Its rows are
   1 / (s^2 + d s + omega^2) and s times that, for each oscillator; and if F has room, their derivatives by the first two parameters. */
static void Evaluate(const HamVarpro *problem, HamDense x, HamDense F)
{
  const HamDense omega = problem->target->omega;
  PetscReal      stiffness[x.n + 1], damping[x.n + 1];

  for (PetscInt k = 0; k < x.n; k++) {
    stiffness[k] = exp(2 * HamEntry(x, HAM_LOG_FREQUENCY, k));
    damping[k]   = exp(HamEntry(x, HAM_LOG_FREQUENCY, k) + HamEntry(x, HAM_LOG_DAMPING, k));
  }
  for (PetscInt j = 0; j < omega.m; j++) {
    const PetscReal w = omega.a[j], weight = sqrt(problem->weights.a[j]);
    PetscReal      *real = HamColumn(F, 2 * j), *imag = HamColumn(F, 2 * j + 1);

    for (PetscInt k = 0; k < x.n; k++) {
      const PetscReal a = stiffness[k] - w * w, b = damping[k] * w, scale = 1 / (a * a + b * b), re = a * scale, im = -b * scale;
      const PetscReal factors[3][2] = {{1, 0}, {b * im - 2 * stiffness[k] * re, -b * re - 2 * stiffness[k] * im}, {b * im, -b * re}};

      for (PetscInt order = 0, row = 2 * k; row < F.m; order++, row += 2 * x.n) {
        real[row]     = weight * (re * factors[order][0] - im * factors[order][1]);
        imag[row]     = weight * (re * factors[order][1] + im * factors[order][0]);
        real[row + 1] = -w * imag[row];
        imag[row + 1] = w * real[row];
      }
    }
  }
}

static PetscErrorCode Gram(HamDense F, HamDense *G)
{
  const PetscBLASInt n = (PetscBLASInt)F.m, k = (PetscBLASInt)F.n, ld = (PetscBLASInt)F.ld;
  const PetscReal    one = 1, zero = 0;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(n, n, G));
  PetscCallBLAS("BLASsyrk", BLASsyrk_("L", "N", &n, &k, &one, F.a, &ld, &zero, G->a, &ld));
  for (PetscInt j = 0; j < n; j++)
    for (PetscInt i = 0; i < j; i++) HamEntry(*G, i, j) = HamEntry(*G, j, i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cholesky(HamDense A, PetscBool *ok)
{
  const PetscBLASInt n = (PetscBLASInt)A.m, ld = (PetscBLASInt)A.ld;
  PetscBLASInt       info;

  PetscFunctionBegin;
  PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("L", &n, A.a, &ld, &info));
  *ok = (PetscBool)!info;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B becomes op(L)^-1 B for each of the ops, "N" or "T", in turn. */
static PetscErrorCode Substitute(const char ops[], HamDense L, HamDense B)
{
  const PetscBLASInt m = (PetscBLASInt)B.m, n = (PetscBLASInt)B.n, ld = (PetscBLASInt)L.ld, ldb = (PetscBLASInt)B.ld;
  const PetscReal    one = 1;

  PetscFunctionBegin;
  for (; *ops; ops++) PetscCallBLAS("BLAStrsm", BLAStrsm_("L", "L", ops, "N", &m, &n, &one, L.a, &ld, B.a, &ldb));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* H, weighted like the functions, with a row for each output and input. */
static PetscErrorCode WeightedSamples(const HamVarpro *problem, HamDense *Y)
{
  const HamFrf *target = problem->target;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(target->H.m / 2, 2 * target->H.n, Y));
  for (PetscInt j = 0; j < target->H.n; j++) {
    const PetscReal weight = sqrt(problem->weights.a[j]);

    for (int part = 0; part < 2; part++)
      for (PetscInt i = 0; i < Y->m; i++) HamEntry(*Y, i, 2 * j + part) = weight * HamEntry(target->H, i + part * Y->m, j);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveForOutputs(HamOscillators *fit, HamDense Y, PetscBool *ok)
{
  const HamDense F = fit->F, b = HamRows(fit->x, HAM_DIRECTION, fit->x.m - HAM_DIRECTION);
  const PetscInt p = fit->C.n;
  HamDense       overlap, moments;

  PetscFunctionBegin;
  PetscCall(Gram(F, &fit->G));
  PetscCall(HamProduct("TN", b, b, &overlap));
  PetscCall(HamProduct("NT", F, Y, &moments));
  for (PetscInt i = 0; i < F.m; i++) {
    /* The ridge keeps two oscillators that meet from cancelling each other with huge coefficients. */
    for (PetscInt j = 0; j < F.m; j++) HamEntry(fit->G, j, i) *= HamEntry(overlap, j / 2, i / 2) + (i == j ? 1e-12 : 0);
    for (PetscInt e = 0; e < Y.m; e++) HamEntry(fit->C, i, e % p) += HamEntry(moments, i, e) * HamEntry(b, e / p, i / 2);
  }
  PetscCall(Cholesky(fit->G, ok));
  if (*ok) PetscCall(Substitute("NT", fit->G, fit->C));
  PetscCall(HamDenseDestroyAll(&overlap, &moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOscillatorsCreate(const HamVarpro *problem, HamDense x, HamOscillators *fit)
{
  const PetscInt p = problem->target->outputs;
  HamDense       Y, residues;
  PetscBool      ok = PETSC_FALSE;

  PetscFunctionBegin;
  *fit = (HamOscillators){0};
  PetscCall(HamDenseDuplicate(x, &fit->x));
  Bound(problem->target->omega, fit->x);
  PetscCall(WeightedSamples(problem, &Y));
  PetscCall(HamDenseCreate(2 * x.n, Y.n, &fit->F));
  PetscCall(HamDenseCreate(2 * x.n, p, &fit->C));
  PetscCall(HamDenseCreate(Y.m, 2 * x.n, &residues));
  Evaluate(problem, fit->x, fit->F);
  PetscCall(SolveForOutputs(fit, Y, &ok));
  for (PetscInt i = 0; i < residues.n; i++)
    for (PetscInt e = 0; e < Y.m; e++)
      HamEntry(residues, e, i) = HamEntry(fit->C, i, e % p) * HamEntry(fit->x, HAM_DIRECTION + e / p, i / 2);
  PetscCall(HamGemm("NN", -1, residues, fit->F, 1, Y));
  fit->R    = Y;
  fit->cost = ok ? HamDenseDot(Y, Y) : INFINITY;
  PetscCall(HamDenseDestroy(&residues));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOscillatorsDestroy(HamOscillators *fit)
{
  return HamDenseDestroyAll(&fit->x, &fit->C, &fit->F, &fit->G, &fit->R);
}

PetscErrorCode HamOscillatorsResidual(const HamVarpro *problem, const HamOscillators *fit, const HamFrf *residual)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < residual->H.n; j++) {
    const PetscReal scale = 1 / sqrt(problem->weights.a[j]);

    for (int part = 0; part < 2; part++)
      for (PetscInt i = 0; i < fit->R.m; i++) HamEntry(residual->H, i + part * fit->R.m, j) = scale * HamEntry(fit->R, i, 2 * j + part);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A parameter's derivative has two terms, one for cp and one for cv. Term t belongs to parameter t / 2, and multiplies a row of the
   functions, a row of C, and a column of *U, which is new and has an entry for each input. */
static PetscErrorCode ListTerms(HamDense x, PetscInt functions[], PetscInt coefficients[], HamDense *U)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(x.m - HAM_DIRECTION, 2 * x.m * x.n, U));
  for (PetscInt t = 0; t < U->n; t++) {
    const PetscInt k = t / 2 / x.m, parameter = t / 2 % x.m;

    coefficients[t] = 2 * k + t % 2;
    functions[t]    = coefficients[t] + (parameter < HAM_DIRECTION ? 2 * x.n * (parameter + 1) : 0);
    if (parameter < HAM_DIRECTION) HamDenseCopy(HamBlockOf(x, HAM_DIRECTION, k, U->m, 1), HamColumns(*U, t, 1));
    else HamEntry(*U, parameter - HAM_DIRECTION, t) = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NormalEquations(const HamVarpro *problem, const HamOscillators *fit, HamDense A, HamDense g)
{
  const HamDense x = fit->x;
  const PetscInt p = fit->C.n, terms = 2 * A.m;
  PetscInt      *functions, *coefficients;
  HamDense       F, U, FF, UU, CC, FR, X, XX;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(terms, &functions, terms, &coefficients));
  PetscCall(ListTerms(x, functions, coefficients, &U));
  PetscCall(HamDenseCreate(6 * x.n, fit->F.n, &F));
  Evaluate(problem, x, F);
  PetscCall(Gram(F, &FF));
  PetscCall(HamProduct("TN", U, U, &UU));
  PetscCall(HamProduct("NT", fit->C, fit->C, &CC));
  PetscCall(HamProduct("NT", F, fit->R, &FR));
  /* What a change of the output coefficients could do instead. Term 2 k x.m has oscillator k's own b. */
  PetscCall(HamDenseCreate(2 * x.n, terms, &X));
  for (PetscInt t = 0; t < terms; t++)
    for (PetscInt i = 0; i < X.m; i++) HamEntry(X, i, t) = HamEntry(FF, i, functions[t]) * HamEntry(UU, i / 2 * 2 * x.m, t);
  PetscCall(Substitute("N", fit->G, X));
  PetscCall(HamProduct("TN", X, X, &XX));
  for (PetscInt t = 0; t < terms; t++) {
    for (PetscInt u = t / 2 * 2; u < terms; u++)
      HamEntry(A, u / 2, t / 2) += HamEntry(CC, coefficients[u], coefficients[t]) *
                                   (HamEntry(FF, functions[u], functions[t]) * HamEntry(UU, u, t) - HamEntry(XX, u, t));
    for (PetscInt e = 0; e < FR.n; e++)
      g.a[t / 2] += HamEntry(FR, functions[t], e) * HamEntry(fit->C, coefficients[t], e % p) * HamEntry(U, e / p, t);
  }
  PetscCall(PetscFree2(functions, coefficients));
  PetscCall(HamDenseDestroyAll(&F, &U, &FF, &UU, &CC, &FR, &X, &XX));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamOscillatorsImprove(HamVarpro *problem, HamOscillators *fit)
{
  const PetscInt count    = fit->x.m * fit->x.n;
  PetscBool      improved = PETSC_FALSE, ok = PETSC_FALSE;
  HamDense       A, g, L, step;

  PetscFunctionBegin;
  if (!isfinite(fit->cost)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(count, count, &A));
  PetscCall(HamDenseCreate(count, count, &L));
  PetscCall(HamDenseCreate(count, 1, &g));
  PetscCall(HamDenseCreate(count, 1, &step));
  PetscCall(NormalEquations(problem, fit, A, g));
  for (int attempt = 0; attempt < 8 && !improved; attempt++) {
    const HamDense x = HamWrap(step.a, fit->x.m, fit->x.n);
    HamOscillators trial;

    HamDenseCopy(A, L);
    HamDenseCopy(g, step);
    for (PetscInt i = 0; i < count; i++) HamEntry(L, i, i) += problem->damping * fit->cost + 1e-13 * fabs(HamEntry(A, i, i));
    PetscCall(Cholesky(L, &ok));
    if (ok) {
      PetscCall(Substitute("NT", L, step));
      HamDenseAdd(x, 1, fit->x);
      PetscCall(HamOscillatorsCreate(problem, x, &trial));
      improved = (PetscBool)(trial.cost < fit->cost);
      PetscCall(HamOscillatorsDestroy(improved ? fit : &trial));
      if (improved) *fit = trial;
    }
    problem->damping *= improved ? 0.25 : 6;
  }
  if (!improved) problem->damping = 1;
  PetscCall(HamDenseDestroyAll(&A, &g, &L, &step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* c^T S^-1 c, summed over the outputs, with S the oscillator's two by two block of the normal equations' inverse. */
PetscErrorCode HamOscillatorsImportance(const HamOscillators *fit, PetscReal importance[])
{
  HamDense S, CC;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(fit->G.m, fit->G.m, &S));
  HamDenseAddToDiagonal(S, 1);
  PetscCall(Substitute("NT", fit->G, S));
  PetscCall(HamProduct("NT", fit->C, fit->C, &CC));
  for (PetscInt k = 0, i = 0, j = 1; k < fit->x.n; k++, i += 2, j += 2)
    importance[k] =
      (HamEntry(S, j, j) * HamEntry(CC, i, i) + HamEntry(S, i, i) * HamEntry(CC, j, j) - 2 * HamEntry(S, i, j) * HamEntry(CC, i, j)) /
      (HamEntry(S, i, i) * HamEntry(S, j, j) - PetscSqr(HamEntry(S, i, j)));
  PetscCall(HamDenseDestroyAll(&S, &CC));
  PetscFunctionReturn(PETSC_SUCCESS);
}
