/* Variable projection (Golub and Pereyra, SIAM J. Numer. Anal. 10, 1973) with Kaufman's Jacobian (BIT 15, 1975): the output coefficients
   enter linearly and are eliminated, and Levenberg-Marquardt moves the rest. Every derivative is a function of the frequency times a matrix
   of rank one, so the normal equations are products of small Gram matrices, and the Jacobian is never formed. */
#include "rom/impls/frf/varpro.h"
#include "linalg/cholesky.h"
#include "solvers/marquardt.h"

/* Beyond these an oscillator acts as a mass, a spring or a dashpot alone, and its parameters would drift without end. The first two are
   against the lowest and the highest frequency. */
static const PetscReal farBelow = 1e-4, farAbove = 100, maxDamping = 1e4;

typedef struct {
  PetscReal real, imag;
} Complex;

/* An oscillator narrower than the gaps between the samples could hide a peak there. So d / omega must span two of the nearby
   gaps, and a little of the finest one anywhere. */
static PetscReal LeastDamping(HamDense omega, PetscReal frequency)
{
  const PetscReal ofFinest = 0.1;
  PetscReal       finest = 1, gap = 0;

  for (PetscInt j = 1; j < omega.m; j++) {
    const PetscReal width = omega.a[j] - omega.a[j - 1], wider = fmax(width, j > 1 ? omega.a[j - 1] - omega.a[j - 2] : 0);

    finest = fmin(finest, wider / omega.a[j]);
    gap    = fmax(gap, width - fmax(0, fmax(omega.a[j - 1] - frequency, frequency - omega.a[j])));
  }
  return fmax(2 * gap / frequency, ofFinest * finest);
}

static void Bound(HamDense omega, HamDense x)
{
  const PetscReal lowest = omega.a[omega.a[0] > 0 ? 0 : 1], highest = omega.a[omega.m - 1];

  for (PetscInt k = 0; k < x.n; k++) {
    const HamDense b = HamBlockOf(x, HAM_DIRECTION, k, x.m - HAM_DIRECTION, 1);
    PetscReal     *p = HamColumn(x, k);

    p[HAM_LOG_FREQUENCY] = PetscClipInterval(p[HAM_LOG_FREQUENCY], log(farBelow * lowest), log(farAbove * highest));
    p[HAM_LOG_DAMPING]   = PetscClipInterval(p[HAM_LOG_DAMPING], log(LeastDamping(omega, exp(p[HAM_LOG_FREQUENCY]))), log(maxDamping));
    HamDenseScale(b, 1 / HamDenseNorm(b));
  }
}

/* Columns 2j and 2j + 1 of F are the real and imaginary parts at frequency j, times the root of its weight. Its rows are
   f = 1 / (s^2 + d s + omega^2) and s times that, for each oscillator; and if F has room, their derivatives by the first two parameters. */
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
      const PetscReal elastic = stiffness[k] - w * w, viscous = damping[k] * w, scale = 1 / (elastic * elastic + viscous * viscous);
      const Complex   f         = {elastic * scale, -viscous * scale};
      const Complex   byDamping = {viscous * f.imag, -viscous * f.real};
      /* f and its two derivatives are f times these. */
      const Complex factors[] = {
        {1, 0}, {byDamping.real - 2 * stiffness[k] * f.real, byDamping.imag - 2 * stiffness[k] * f.imag}, byDamping};

      for (int which = 0; which < (F.m > 2 * x.n ? 3 : 1); which++) {
        const PetscInt row = 2 * (which * x.n + k);

        real[row]     = weight * (f.real * factors[which].real - f.imag * factors[which].imag);
        imag[row]     = weight * (f.real * factors[which].imag + f.imag * factors[which].real);
        real[row + 1] = -w * imag[row];
        imag[row + 1] = w * real[row];
      }
    }
  }
}

/* A new F F^T. */
static PetscErrorCode Gram(HamDense F, HamDense *G)
{
  PetscFunctionBegin;
  PetscCall(HamDenseCreate(F.m, F.m, G));
  PetscCall(HamDenseAddGram(*G, 1, F));
  HamDenseFillUpper(*G);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* H at one frequency, with a row for each output and input, and columns for the real and the imaginary parts. */
static HamDense Sample(const HamFrf *frf, PetscInt j)
{
  return HamWrap(HamColumn(frf->H, j), frf->H.m / 2, 2);
}

/* Sets G and C. Row e of Y is that of output e % p and input e / p. */
static PetscErrorCode SolveForOutputs(HamVarproFit *fit, HamDense Y, PetscBool *ok)
{
  const PetscReal ridge = 1e-12; /* keeps two oscillators that meet from cancelling each other with huge coefficients */
  const HamDense  F = fit->F, b = HamRows(fit->x, HAM_DIRECTION, fit->x.m - HAM_DIRECTION);
  const PetscInt  p = fit->C.n;
  HamDense        overlap, moments;

  PetscFunctionBegin;
  PetscCall(Gram(F, &fit->G));
  PetscCall(HamProduct("TN", b, b, &overlap));
  PetscCall(HamProduct("NT", F, Y, &moments));
  for (PetscInt i = 0; i < F.m; i++) {
    for (PetscInt j = 0; j < F.m; j++) HamEntry(fit->G, j, i) *= HamEntry(overlap, j / 2, i / 2) + (i == j ? ridge : 0);
    for (PetscInt e = 0; e < Y.m; e++) HamEntry(fit->C, i, e % p) += HamEntry(moments, i, e) * HamEntry(b, e / p, i / 2);
  }
  PetscCall(HamDenseSolvePositive(fit->G, fit->C, ok));
  PetscCall(HamDenseDestroyAll(&overlap, &moments));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamVarproFitCreate(const HamVarpro *problem, HamDense x, HamVarproFit *fit)
{
  const PetscInt p = problem->target->outputs;
  HamDense       Y, residues;
  PetscBool      ok = PETSC_FALSE;

  PetscFunctionBegin;
  *fit = (HamVarproFit){0};
  PetscCall(HamDenseDuplicate(x, &fit->x));
  Bound(problem->target->omega, fit->x);
  PetscCall(HamDenseCreate(problem->target->H.m / 2, 2 * problem->target->H.n, &Y));
  for (PetscInt j = 0; j < Y.n / 2; j++) HamDenseAdd(HamColumns(Y, 2 * j, 2), sqrt(problem->weights.a[j]), Sample(problem->target, j));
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

PetscErrorCode HamVarproFitDestroy(HamVarproFit *fit)
{
  return HamDenseDestroyAll(&fit->x, &fit->C, &fit->F, &fit->G, &fit->R);
}

void HamVarproFitResidual(const HamVarpro *problem, const HamVarproFit *fit, const HamFrf *residual)
{
  HamDenseZero(residual->H);
  for (PetscInt j = 0; j < residual->H.n; j++)
    HamDenseAdd(Sample(residual, j), 1 / sqrt(problem->weights.a[j]), HamColumns(fit->R, 2 * j, 2));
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

/* A term of the Jacobian is the outer product of a function, coefficients and a direction, so the inner product of two terms is a product
   of entries of the Gram matrices FF, CC and UU. XX is the part of FF UU that a change of the output coefficients could give instead. */
PetscErrorCode HamVarproFitNormalEquations(const HamVarpro *problem, const HamVarproFit *fit, HamDense A, HamDense g)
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
  /* Term 2 k x.m has oscillator k's own b. */
  PetscCall(HamDenseCreate(2 * x.n, terms, &X));
  for (PetscInt t = 0; t < terms; t++)
    for (PetscInt i = 0; i < X.m; i++) HamEntry(X, i, t) = HamEntry(FF, i, functions[t]) * HamEntry(UU, i / 2 * 2 * x.m, t);
  PetscCall(HamCholeskySubstitute("N", fit->G, X));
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

typedef struct {
  const HamVarpro *problem;
  HamVarproFit    *fit, trial;
  HamDense         A, g;
} Step;

/* The length of b does not matter, so J^T J is singular along it. Adding b b^T keeps rounding from stretching b, which would slow the last
   steps of an exact fit. */
static PetscErrorCode Linearize(void *ctx)
{
  const Step    *step = ctx;
  const HamDense x    = step->fit->x;

  PetscFunctionBegin;
  PetscCall(HamVarproFitNormalEquations(step->problem, step->fit, step->A, step->g));
  for (PetscInt k = 0; k < x.n; k++) {
    const HamDense own = HamBlockOf(step->A, k * x.m, k * x.m, x.m, x.m), b = HamBlockOf(x, HAM_DIRECTION, k, x.m - HAM_DIRECTION, 1);

    PetscCall(HamDenseAddGram(HamBlockOf(own, HAM_DIRECTION, HAM_DIRECTION, b.m, b.m), HamDenseMaxNorm(own), b));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All parameters are logarithms or directions, so they are damped alike. */
static PetscErrorCode Trial(void *ctx, const HamMarquardt *lm, PetscReal *cost)
{
  const PetscReal rounding = 1e-13;
  Step           *step     = ctx;
  const HamDense  x        = step->fit->x;
  PetscBool       definite;
  HamDense        damped, change;

  PetscFunctionBegin;
  *cost = INFINITY;
  PetscCall(HamDenseDuplicate(step->A, &damped));
  PetscCall(HamDenseDuplicate(step->g, &change));
  for (PetscInt i = 0; i < damped.m; i++) HamEntry(damped, i, i) += lm->damping * lm->cost + rounding * fabs(HamEntry(step->A, i, i));
  PetscCall(HamDenseSolvePositive(damped, change, &definite));
  if (definite) {
    const HamDense moved = HamWrap(change.a, x.m, x.n);

    HamDenseAdd(moved, 1, x);
    PetscCall(HamVarproFitDestroy(&step->trial));
    PetscCall(HamVarproFitCreate(step->problem, moved, &step->trial));
    *cost = step->trial.cost;
  }
  PetscCall(HamDenseDestroyAll(&damped, &change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Accept(void *ctx, PetscBool *converged)
{
  Step              *step = ctx;
  const HamVarproFit old  = *step->fit;

  *step->fit  = step->trial;
  step->trial = old;
  *converged  = PETSC_FALSE;
  return PETSC_SUCCESS;
}

PetscErrorCode HamVarproFitImprove(HamVarpro *problem, HamVarproFit *fit)
{
  enum { MAX_REJECTIONS = 5 }; /* they raise the damping a millionfold */
  const PetscInt count = fit->x.m * fit->x.n;
  HamMarquardt   lm    = {.maxIterations = 1, .maxRejections = MAX_REJECTIONS, .damping = problem->damping, .cost = fit->cost};
  Step           step  = {.problem = problem, .fit = fit};

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(count, count, &step.A));
  PetscCall(HamDenseCreate(count, 1, &step.g));
  PetscCall(HamMarquardtIterate(&lm, &(HamMarquardtOps){Linearize, Trial, Accept}, &step));
  problem->damping = lm.rejections == MAX_REJECTIONS ? HAM_FIRST_DAMPING : lm.damping;
  PetscCall(HamVarproFitDestroy(&step.trial));
  PetscCall(HamDenseDestroyAll(&step.A, &step.g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* c^T S^-1 c, summed over the outputs, with S the oscillator's two by two block of the normal equations' inverse. */
PetscErrorCode HamVarproFitImportance(const HamVarproFit *fit, PetscReal importance[])
{
  HamDense S, CC;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(fit->G.m, fit->G.m, &S));
  HamDenseAddToDiagonal(S, 1);
  PetscCall(HamCholeskySubstitute("NT", fit->G, S));
  PetscCall(HamProduct("NT", fit->C, fit->C, &CC));
  for (PetscInt k = 0; k < fit->x.n; k++) {
    const PetscInt  p = 2 * k, v = 2 * k + 1;
    const PetscReal determinant = HamEntry(S, p, p) * HamEntry(S, v, v) - PetscSqr(HamEntry(S, p, v));

    importance[k] =
      (HamEntry(S, v, v) * HamEntry(CC, p, p) + HamEntry(S, p, p) * HamEntry(CC, v, v) - 2 * HamEntry(S, p, v) * HamEntry(CC, p, v)) /
      determinant;
  }
  PetscCall(HamDenseDestroyAll(&S, &CC));
  PetscFunctionReturn(PETSC_SUCCESS);
}
