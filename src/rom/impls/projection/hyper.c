/* Choosing the points and weights of hyper-reduction. Each local term contributes a column to a matrix C, whose rows are the entries of
   the reduced force at sampled training states; the weights should give C w = C 1.
   C 1 is summed over all terms in one pass. C itself is formed only for a few thousand candidates, drawn by importance and with random
   numbers that depend on the terms' ids alone, and is compressed on the ranks that own them. Only its leading singular vectors are
   gathered, for a non-negative least-squares solve. */
#include "rom/impls/projection/projection.h"
#include "sys/console.h"
#include "linalg/kernels.h"
#include "linalg/nnls.h"

enum { MAX_ROWS = 4000, FIRST_CANDIDATES = 2500, MAX_CANDIDATES = 40000, TILE_TERMS = 512 };

typedef struct {
  HamSpace          space;
  PetscInt          states, tests;
  const PetscReal **mu;
  HamDense          Y, directions; /* in the coordinates that the terms read; `tests` directions a state, or for all */
  HamDense          target, importance;
} Problem;

typedef struct {
  PetscInt count, *which, *ids;
  HamDense rows, scales; /* a scale makes a candidate stand for the terms that were not drawn */
} Candidates;

static HamDense DirectionsAt(const Problem *problem, PetscInt s)
{
  return HamColumns(problem->directions, problem->directions.n > problem->tests ? s * problem->tests : 0, problem->tests);
}

static PetscErrorCode SampleStates(HamRom rom, const HamTraining *training, Problem *problem)
{
  const HamHamiltonian *H      = HamRomHamiltonian(rom);
  const PetscBool       lifted = rom->system.scheme->lifted;
  const PetscInt        blocks = rom->model->nonlinear.usesP ? H->blockCount : 1, r = H->decoders->r;
  const HamDense        B = HamRows(rom->embedding, 0, rom->embedding.m / (rom->model->nonlinear.usesP ? 1 : 2));
  HamDense              z, T;

  PetscFunctionBegin;
  problem->space  = rom->space;
  problem->tests  = blocks * r;
  problem->states = PetscMin(training->X.n, PetscMax(MAX_ROWS / problem->tests, 64));
  PetscCall(PetscMalloc1(problem->states, &problem->mu));
  PetscCall(HamDenseCreate(rom->embedding.m, problem->states, &problem->Y));
  PetscCall(HamDenseCreate(B.m, problem->tests * (lifted ? problem->states : 1), &problem->directions));
  PetscCall(HamDenseCreate(rom->spec.dim, 1, &z));
  PetscCall(HamDenseCreate(H->decoders->d, r, &T));
  for (PetscInt s = 0; s < problem->states; s++) {
    /* One state from each stretch; a fixed place in it could meet the same times in every trajectory. */
    PetscInt                      j         = (PetscInt)((s + HamHashUniform(s)) * training->X.n / problem->states);
    const HamProjectedTrajectory *projected = training->trajectories;

    for (; j >= projected->Y.n; projected++) j -= projected->Y.n;
    problem->mu[s] = projected->mu.a;
    PetscCall(HamStepperSetParameters(&rom->stepper, problem->mu[s]));
    PetscCall(HamRomEncodeColumns(rom, HamColumns(projected->Y, j, 1), PETSC_FALSE, z));
    PetscCall(HamRomDecodeColumns(rom, z, HamColumns(problem->Y, s, 1)));
    if (lifted) PetscCall(HamDecoderEvaluate(H->decoders, z.a, NULL, &T));
    for (PetscInt i = 0; i < blocks; i++) {
      const HamDense tested = HamColumns(B, H->blocks[i].start, H->blocks[i].equations),
                     to     = HamColumns(DirectionsAt(problem, s), i * r, r);

      if (lifted) PetscCall(HamGemm("NN", 1, tested, T, 0, to));
      else HamDenseCopy(tested, to);
    }
  }
  problem->Y.m = B.m;
  PetscCall(HamDenseDestroyAll(&z, &T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The terms' gradients at every sampled state. */
static PetscErrorCode Gradients(const Problem *problem, const HamLocalTerms *terms, HamDense rows, HamDense *dF)
{
  HamDense U;

  PetscFunctionBegin;
  PetscCall(HamProduct("NN", rows, problem->Y, &U));
  PetscCall(HamDenseCreate(U.m, U.n, dF));
  for (PetscInt s = 0; s < U.n; s++)
    PetscCall(HamLocalTermsEvaluate(terms, HAM_TERM_FORCE, problem->mu[s], HamColumn(U, s), HamColumn(*dF, s)));
  PetscCall(HamDenseDestroy(&U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumAllTerms(Problem *problem)
{
  HamModel       model = problem->space->model;
  const PetscInt count = model->nonlinear.terms.count, width = model->nonlinear.terms.width;
  HamDense       rows, forces, dF;

  PetscFunctionBegin;
  PetscCall(HamSpaceTermRows(problem->space, count, NULL, &rows));
  PetscCall(HamDenseCreate(rows.n, problem->states, &forces));
  PetscCall(HamDenseCreate(count, 1, &problem->importance));
  for (PetscInt first = 0; first < count; first += TILE_TERMS) {
    const HamDense tile       = HamRows(rows, first * width, PetscMin(TILE_TERMS, count - first) * width);
    PetscReal     *importance = problem->importance.a + first;

    const HamLocalTerms terms = HamLocalTermsRange(&model->nonlinear.terms, first, tile.m / width);

    PetscCall(Gradients(problem, &terms, tile, &dF));
    PetscCall(HamGemm("TN", 1, tile, dF, 1, forces));
    for (PetscInt s = 0; s < dF.n; s++) {
      for (PetscInt i = 0; s && i < dF.m; i++) dF.a[i] += PetscSqr(HamEntry(dF, i, s));
      for (PetscInt i = 0; !s && i < dF.m; i++) dF.a[i] *= dF.a[i];
    }
    for (PetscInt i = 0; i < dF.m; i++) importance[i / width] += dF.a[i];
    /* A low root, because weak terms matter at small tolerances. */
    for (PetscInt e = 0; e < dF.m / width; e++) importance[e] = pow(importance[e], 0.125);
    PetscCall(HamDenseDestroy(&dF));
  }
  PetscCall(HamDenseSum(HamModelComm(model), forces));
  PetscCall(HamDenseCreate(problem->states * problem->tests, 1, &problem->target));
  for (PetscInt s = 0; s < problem->states; s++)
    PetscCall(HamGemm("TN", 1, DirectionsAt(problem, s), HamColumns(forces, s, 1), 0,
                      HamRows(problem->target, s * problem->tests, problem->tests)));
  PetscCall(HamDenseDestroyAll(&rows, &forces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Term e is drawn with the chance min(1, rate importance[e]); the rate is raised until the chances add up to what is wanted. */
static PetscErrorCode Draw(const Problem *problem, PetscInt wanted, Candidates *candidates, PetscBool *all)
{
  HamModel         model      = problem->space->model;
  const PetscReal *importance = problem->importance.a;
  PetscReal        rate       = 0, sums[2];

  PetscFunctionBegin;
  for (int it = 0; it < 30; it++) {
    sums[0] = sums[1] = 0;
    for (PetscInt e = 0; e < model->nonlinear.terms.count; e++)
      if (rate * importance[e] >= 1) sums[0]++;
      else sums[1] += importance[e];
    PetscCall(HamDenseSum(HamModelComm(model), HamWrap(sums, 2, 1)));
    if (sums[1] == 0 || sums[0] + rate * sums[1] > 0.99 * wanted) break;
    rate = (wanted - sums[0]) / sums[1];
  }
  *all              = (PetscBool)(sums[1] == 0);
  candidates->count = 0;
  for (PetscInt e = 0; e < model->nonlinear.terms.count; e++)
    candidates->count += HamHashUniform(model->nonlinear.terms.ids[e]) < rate * importance[e];
  PetscCall(PetscMalloc2(candidates->count + 1, &candidates->which, candidates->count + 1, &candidates->ids));
  PetscCall(HamDenseCreate(candidates->count, 1, &candidates->scales));
  for (PetscInt e = 0, i = 0; e < model->nonlinear.terms.count; e++) {
    if (!(HamHashUniform(model->nonlinear.terms.ids[e]) < rate * importance[e])) continue;
    candidates->which[i]      = e;
    candidates->ids[i]        = model->nonlinear.terms.ids[e];
    candidates->scales.a[i++] = 1 / PetscSqrtReal(fmin(1, rate * importance[e]));
  }
  PetscCall(HamSpaceTermRows(problem->space, candidates->count, candidates->which, &candidates->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The scaled C, transposed: a row for each of this rank's candidates. */
static PetscErrorCode Tabulate(const Problem *problem, const Candidates *candidates, HamDense *Ct)
{
  const PetscInt width = problem->space->model->nonlinear.terms.width;
  HamDense       dF, slopes;

  PetscFunctionBegin;
  HamLocalTerms terms = problem->space->model->nonlinear.terms;

  terms.count = candidates->count;
  terms.ids   = candidates->ids;
  PetscCall(Gradients(problem, &terms, candidates->rows, &dF));
  PetscCall(HamDenseCreate(dF.m, problem->tests, &slopes));
  PetscCall(HamDenseCreate(candidates->count, problem->target.m, Ct));
  for (PetscInt s = 0; s < problem->states; s++) {
    if (!s || problem->directions.n > problem->tests) PetscCall(HamGemm("NN", 1, candidates->rows, DirectionsAt(problem, s), 0, slopes));
    for (PetscInt j = 0; j < problem->tests; j++)
      for (PetscInt k = 0; k < width; k++)
        for (PetscInt e = 0; e < candidates->count; e++)
          HamEntry(*Ct, e, s * problem->tests + j) +=
            candidates->scales.a[e] * HamEntry(dF, e * width + k, s) * HamEntry(slopes, e * width + k, j);
  }
  PetscCall(HamDenseDestroyAll(&dF, &slopes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With C = Q S R, cut at the tolerance: this rank's columns of R, and the right-hand side S^-1 Q^T C 1. */
static PetscErrorCode Whiten(const Problem *problem, HamDense Ct, PetscReal tolerance, HamDense *R, HamDense *rhs)
{
  MPI_Comm       comm    = HamModelComm(problem->space->model);
  PetscReal      squares = HamDenseDot(Ct, Ct);
  PetscInt       k, rank;
  HamCompression compression;
  HamDense       G, L;
  HamSvd         svd;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(comm, HamWrap(&squares, 1, 1)));
  PetscCall(HamCompressionCreate(comm, Ct.m, NULL, &compression));
  PetscCall(HamCompressionAppend(&compression, Ct, 0.03 * tolerance * PetscSqrtReal(squares)));
  k = compression.F.n;
  /* The target rides along as a last row, so that the factorisation applies Q^T to it. */
  PetscCall(HamDenseCreate(k + 1, Ct.n, &G));
  PetscCall(HamCompressionProject(&compression, Ct, HamRows(G, 0, k), NULL));
  for (PetscInt j = 0; j < G.n; j++) HamEntry(G, k, j) = problem->target.a[j];
  PetscCall(HamDenseSquareRoot(G, &L));
  PetscCall(HamSvdCreate(HamRows(L, 0, k), &svd));
  rank = HamSvdRank(&svd, tolerance * svd.sigma.a[0]);
  PetscCall(HamProduct("TT", HamColumns(svd.U, 0, rank), compression.F, R));
  PetscCall(HamProduct("NT", HamRows(svd.Vt, 0, rank), HamRows(L, k, 1), rhs));
  for (PetscInt i = 0; i < rank; i++) rhs->a[i] /= svd.sigma.a[i];
  PetscCall(HamSvdDestroy(&svd));
  PetscCall(HamCompressionDestroy(&compression));
  PetscCall(HamDenseDestroyAll(&G, &L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const Problem *problem, const Candidates *candidates, HamDense R, HamDense rhs, HamQuadrature *quadrature,
                            PetscReal *residual)
{
  enum { ID, SCALE, PREFERENCE, WEIGHT };
  MPI_Comm comm = HamModelComm(problem->space->model);
  PetscInt total, end, *ids, count = 0;
  HamDense A, table;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(&R.n, &total, 1, MPIU_INT, MPI_SUM, comm));
  PetscCallMPI(MPI_Scan(&R.n, &end, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(HamDenseCreate(R.m, total, &A));
  PetscCall(HamDenseCreate(total, 4, &table));
  PetscCall(PetscMalloc1(R.m + 1, &ids));
  HamDenseCopy(R, HamColumns(A, end - R.n, R.n));
  for (PetscInt e = 0; e < R.n; e++) {
    const PetscReal norm = PetscSqrtReal(HamDenseDot(HamColumns(R, e, 1), HamColumns(R, e, 1)));

    HamEntry(table, end - R.n + e, ID)    = (PetscReal)candidates->ids[e];
    HamEntry(table, end - R.n + e, SCALE) = candidates->scales.a[e];
    /* Symmetric grids have equal columns, between which rounding must not decide. */
    HamEntry(table, end - R.n + e, PREFERENCE) = (1 + 1e-2 * HamHashUniform(-1 - candidates->ids[e])) / (norm + 1e-4);
  }
  PetscCall(HamDenseSum(comm, A));
  PetscCall(HamDenseSum(comm, table));
  PetscCall(HamNonNegativeSolve(A, rhs.a, HamColumn(table, PREFERENCE), 1e-10, HamColumn(table, WEIGHT), residual));
  PetscCall(HamDenseBroadcast(comm, 0, table));
  PetscCall(HamDenseBroadcast(comm, 0, HamWrap(residual, 1, 1)));
  for (PetscInt e = 0; e < total; e++) {
    if (HamEntry(table, e, WEIGHT) == 0) continue;
    ids[count]                       = (PetscInt)HamEntry(table, e, ID);
    HamEntry(table, count++, WEIGHT) = HamEntry(table, e, WEIGHT) * HamEntry(table, e, SCALE);
  }
  PetscCall(HamQuadratureCreate(problem->space, count, ids, HamColumn(table, WEIGHT), quadrature));
  PetscCall(PetscFree(ids));
  PetscCall(HamDenseDestroyAll(&A, &table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionChooseQuadrature(HamRom rom, const HamTraining *training)
{
  Problem   problem;
  PetscBool done = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_HYPER));
  PetscCall(SampleStates(rom, training, &problem));
  PetscCall(SumAllTerms(&problem));
  for (PetscInt wanted = FIRST_CANDIDATES; !done; wanted *= 2) {
    Candidates candidates;
    HamDense   Ct, R, rhs;
    PetscReal  residual;

    PetscCall(Draw(&problem, wanted, &candidates, &done));
    PetscCall(Tabulate(&problem, &candidates, &Ct));
    PetscCall(Whiten(&problem, Ct, rom->spec.hyperTolerance, &R, &rhs));
    PetscCall(HamQuadratureDestroy(&rom->quadrature));
    PetscCall(Solve(&problem, &candidates, R, rhs, &rom->quadrature, &residual));
    /* Candidates that are not several times as many as the points may have missed a direction of C altogether. */
    done = (PetscBool)(done || (residual < 1e-8 && 4 * R.m <= wanted));
    if (!done && 2 * wanted > MAX_CANDIDATES) {
      HamWarn("-hyper_tol %g needs more points than the %d candidates can supply; the quadrature is less accurate",
              rom->spec.hyperTolerance, MAX_CANDIDATES);
      done = PETSC_TRUE;
    }
    PetscCall(PetscFree2(candidates.which, candidates.ids));
    PetscCall(HamDenseDestroyAll(&candidates.rows, &candidates.scales, &Ct, &R, &rhs));
  }
  PetscCall(PetscFree(problem.mu));
  PetscCall(HamDenseDestroyAll(&problem.Y, &problem.directions, &problem.target, &problem.importance));
  PetscCall(HamPhaseEnd(HAM_PHASE_HYPER));
  PetscFunctionReturn(PETSC_SUCCESS);
}
