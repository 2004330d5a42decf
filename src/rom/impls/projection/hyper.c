/* Hyper-reduction by energy-conserving sampling and weighting (Farhat, Avery, Chapman and Cortial, Int. J. Numer. Methods Eng. 98, 2014).

   Each local term contributes a column to a matrix C, whose rows are the entries of the reduced force at sampled training states.
   The weights w >= 0 should give C w = C 1 with few terms.

   1. C 1 is summed over all terms in one pass, which also gives each term an importance.
   2. A few thousand candidates are drawn by importance, with random numbers that depend on the terms' ids alone.
   3. C is formed for the candidates only, and is compressed on the ranks that own them.
   4. Its leading singular vectors are gathered, for a non-negative least-squares solve.

   If the candidates turn out too few, steps 2 to 4 are repeated with twice as many. */
#include "rom/impls/projection/projection.h"
#include "linalg/nnls.h"
#include "sys/console.h"

/* C has about MAX_ROWS rows, unless that leaves fewer than MIN_STATES states. The first pass takes TILE_TERMS terms at a time. */
enum { MAX_ROWS = 4000, MIN_STATES = 64, TILE_TERMS = 512 };
/* Candidates that are not several times as many as the points may have missed a direction of C altogether. */
enum { FIRST_CANDIDATES = 2500, MAX_CANDIDATES = 40000, CANDIDATES_PER_POINT = 4 };

/* The importance is this low a power of a term's squared forces, because weak terms matter at small tolerances. */
static const PetscReal importancePower = 0.125;
/* Compression may lose this fraction of the tolerance. */
static const PetscReal compressionFraction = 0.03;
/* Of the least-squares residual, relative: where the solve stops, and what counts as solved. */
static const PetscReal solveTolerance = 1e-10, acceptableResidual = 1e-8;
/* Columns compete as if they had unit length, unless they are shorter than shortColumn. Symmetric grids have equal columns, between which
   a random preference of tieBreak decides, and not rounding. */
static const PetscReal shortColumn = 1e-4, tieBreak = 1e-2;

/* States and directions are in the coordinates that the terms read: q's, or q's and s's. */
typedef struct {
  HamSubspace          subspace;
  MPI_Comm             comm;
  const HamLocalTerms *terms;
  const PetscReal    **mu; /* of each state */
  HamDense             states;
  PetscInt             equations;  /* the rows of C for each state */
  HamDense             directions; /* on which those rows project the force: for each state, or once for all */
  HamDense             target;     /* C 1 */
  HamDense             importance; /* of the rank's terms */
} Problem;

/* The rank's own. */
typedef struct {
  HamArena      arena;
  HamLocalTerms terms;
  HamDense      rows;
  HamDense      scales; /* make a candidate stand for the terms that were not drawn */
} Candidates;

static PetscBool DirectionsVary(const Problem *problem)
{
  return (PetscBool)(problem->directions.n > problem->equations);
}

static HamDense DirectionsAt(const Problem *problem, PetscInt state)
{
  return HamColumns(problem->directions, DirectionsVary(problem) ? state * problem->equations : 0, problem->equations);
}

/* Takes one training state from each stretch, at a random place, since a fixed one could meet the same times in every trajectory.
   Each is moved onto the ROM's manifold. */
static PetscErrorCode SampleStates(HamRom rom, const HamTraining *training, Problem *problem)
{
  const HamHamiltonian *H      = HamRomHamiltonian(rom);
  const PetscBool       lifted = rom->system.scheme->lifted, usesP = rom->model->nonlinear.usesP;
  const PetscInt        blocks = usesP ? H->blockCount : 1, r = H->decoders->r;
  const PetscInt        count     = PetscMin(training->X.n, PetscMax(MAX_ROWS / (blocks * r), MIN_STATES));
  const HamDense        embedding = usesP ? rom->embedding : HamHalf(rom->embedding, 0);
  HamDense              z, tangent;

  PetscFunctionBegin;
  problem->equations = blocks * r;
  PetscCall(PetscMalloc1(count, &problem->mu));
  PetscCall(HamDenseCreate(rom->embedding.m, count, &problem->states));
  PetscCall(HamDenseCreate(embedding.m, problem->equations * (lifted ? count : 1), &problem->directions));
  PetscCall(HamDenseCreate(rom->spec.dim, 1, &z));
  PetscCall(HamDenseCreate(H->decoders->d, r, &tangent));
  for (PetscInt s = 0; s < count; s++) {
    const HamProjectedTrajectory *trajectory = training->trajectories;
    PetscInt                      j          = (PetscInt)((s + HamHashUniform(s)) * training->X.n / count);

    while (j >= trajectory->Y.n) j -= trajectory++->Y.n;
    problem->mu[s] = trajectory->mu.a;
    PetscCall(HamStepperSetParameters(&rom->stepper, problem->mu[s]));
    PetscCall(HamRomEncodeColumns(rom, HamColumns(trajectory->Y, j, 1), PETSC_FALSE, z));
    PetscCall(HamRomDecodeColumns(rom, z, HamColumns(problem->states, s, 1)));
    if (lifted) PetscCall(HamDecoderEvaluate(H->decoders, z.a, NULL, &tangent));
    for (PetscInt i = 0; i < blocks; i++) {
      const HamDense block      = HamColumns(embedding, H->blocks[i].start, H->blocks[i].equations);
      const HamDense directions = HamColumns(DirectionsAt(problem, s), i * r, r);

      if (lifted) PetscCall(HamGemm("NN", 1, block, tangent, 0, directions));
      else HamDenseCopy(block, directions);
    }
  }
  problem->states.m = embedding.m;
  PetscCall(HamDenseDestroyAll(&z, &tangent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new matrix: the forces of the terms, which have these rows, with a column for each state. */
static PetscErrorCode EvaluateForces(const Problem *problem, const HamLocalTerms *terms, HamDense rows, HamDense *forces)
{
  HamDense unknowns;

  PetscFunctionBegin;
  PetscCall(HamProduct("NN", rows, problem->states, &unknowns));
  PetscCall(HamDenseCreate(unknowns.m, unknowns.n, forces));
  for (PetscInt s = 0; s < unknowns.n; s++)
    PetscCall(HamLocalTermsEvaluate(terms, HAM_TERM_FORCE, problem->mu[s], HamColumn(unknowns, s), HamColumn(*forces, s)));
  PetscCall(HamDenseDestroy(&unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Overwrites the forces' first column with the sums of squares along their rows. */
static void SetImportance(HamDense forces, PetscInt width, PetscReal importance[])
{
  PetscReal *squares = forces.a;

  for (PetscInt i = 0; i < forces.m; i++) squares[i] *= squares[i];
  for (PetscInt s = 1; s < forces.n; s++)
    for (PetscInt i = 0; i < forces.m; i++) squares[i] += PetscSqr(HamEntry(forces, i, s));
  for (PetscInt i = 0; i < forces.m; i++) importance[i / width] += squares[i];
  for (PetscInt e = 0; e < forces.m / width; e++) importance[e] = pow(importance[e], importancePower);
}

static PetscErrorCode SumAllTerms(Problem *problem)
{
  const PetscInt count = problem->terms->count, width = problem->terms->width, equations = problem->equations;
  HamDense       rows, sums, forces;

  PetscFunctionBegin;
  PetscCall(HamSubspaceTermRows(problem->subspace, count, NULL, &rows));
  PetscCall(HamDenseCreate(rows.n, problem->states.n, &sums));
  PetscCall(HamDenseCreate(count, 1, &problem->importance));
  for (PetscInt first = 0; first < count; first += TILE_TERMS) {
    const HamLocalTerms tile     = HamLocalTermsRange(problem->terms, first, PetscMin(TILE_TERMS, count - first));
    const HamDense      tileRows = HamRows(rows, first * width, tile.count * width);

    PetscCall(EvaluateForces(problem, &tile, tileRows, &forces));
    PetscCall(HamGemm("TN", 1, tileRows, forces, 1, sums));
    SetImportance(forces, width, problem->importance.a + first);
    PetscCall(HamDenseDestroy(&forces));
  }
  PetscCall(HamDenseSum(problem->comm, sums));
  PetscCall(HamDenseCreate(sums.n * equations, 1, &problem->target));
  for (PetscInt s = 0; s < sums.n; s++)
    PetscCall(HamGemm("TN", 1, DirectionsAt(problem, s), HamColumns(sums, s, 1), 0, HamRows(problem->target, s * equations, equations)));
  PetscCall(HamDenseDestroyAll(&rows, &sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Term e is drawn with the chance min(1, rate importance[e]). The rate is raised until the chances add up to nearly what is wanted,
   or until *all terms that have a force are certain. */
static PetscErrorCode FindRate(const Problem *problem, PetscInt wanted, PetscReal *rate, PetscBool *all)
{
  enum { CERTAIN, OTHERS, MAX_ROUNDS = 30 };
  const PetscReal *importance = problem->importance.a, nearly = 0.99;

  PetscFunctionBegin;
  *rate = 0;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    PetscReal sums[] = {[CERTAIN] = 0, [OTHERS] = 0}; /* the count of the first, and the importance of the second */

    for (PetscInt e = 0; e < problem->importance.m; e++) {
      if (*rate * importance[e] >= 1) sums[CERTAIN]++;
      else sums[OTHERS] += importance[e];
    }
    PetscCall(HamDenseSum(problem->comm, HamWrap(sums, 2, 1)));
    *all = (PetscBool)(sums[OTHERS] == 0);
    if (*all || sums[CERTAIN] + *rate * sums[OTHERS] > nearly * wanted) break;
    *rate = (wanted - sums[CERTAIN]) / sums[OTHERS];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Draw(const Problem *problem, PetscReal rate, Candidates *candidates)
{
  const HamLocalTerms *terms = problem->terms;
  HamArena            *arena = &candidates->arena;
  PetscInt            *which, *ids, count = 0;

  PetscFunctionBegin;
  *candidates = (Candidates){.terms = *terms};
  PetscCall(HamArenaTake(arena, sizeof(PetscInt) * (size_t)terms->count, &which));
  for (PetscInt e = 0; e < terms->count; e++)
    if (HamHashUniform(terms->ids[e]) < rate * problem->importance.a[e]) which[count++] = e;
  PetscCall(HamArenaTake(arena, sizeof(PetscInt) * (size_t)count, &ids));
  PetscCall(HamArenaDense(arena, count, 1, &candidates->scales));
  PetscCall(HamArenaDense(arena, terms->data.m, count, &candidates->terms.data));
  for (PetscInt i = 0; i < count; i++) {
    ids[i]                  = terms->ids[which[i]];
    candidates->scales.a[i] = 1 / PetscSqrtReal(fmin(1, rate * problem->importance.a[which[i]]));
    if (terms->data.m) HamDenseCopy(HamColumns(terms->data, which[i], 1), HamColumns(candidates->terms.data, i, 1));
  }
  candidates->terms.count = count;
  candidates->terms.ids   = ids;
  PetscCall(HamSubspaceTermRows(problem->subspace, count, which, &candidates->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The scaled C, transposed: a row for each candidate. */
static PetscErrorCode Tabulate(const Problem *problem, const Candidates *candidates, HamDense *Ct)
{
  const PetscInt count = candidates->terms.count, width = candidates->terms.width;
  HamDense       forces, slopes; /* of the candidates' unknowns, along the directions */

  PetscFunctionBegin;
  PetscCall(EvaluateForces(problem, &candidates->terms, candidates->rows, &forces));
  PetscCall(HamDenseCreate(forces.m, problem->equations, &slopes));
  PetscCall(HamDenseCreate(count, problem->target.m, Ct));
  for (PetscInt s = 0; s < forces.n; s++) {
    if (s == 0 || DirectionsVary(problem)) PetscCall(HamGemm("NN", 1, candidates->rows, DirectionsAt(problem, s), 0, slopes));
    for (PetscInt j = 0; j < problem->equations; j++) {
      PetscReal *column = HamColumn(*Ct, s * problem->equations + j);

      for (PetscInt k = 0; k < width; k++)
        for (PetscInt e = 0; e < count; e++)
          column[e] += candidates->scales.a[e] * HamEntry(forces, e * width + k, s) * HamEntry(slopes, e * width + k, j);
    }
  }
  PetscCall(HamDenseDestroyAll(&forces, &slopes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the SVD C = Q S R, cut at the tolerance: this rank's columns of R, and the right-hand side S^-1 Q^T C 1. */
static PetscErrorCode Whiten(const Problem *problem, HamDense Ct, PetscReal tolerance, HamDense *R, HamDense *rhs)
{
  PetscReal      squares = HamDenseDot(Ct, Ct);
  PetscInt       k, rank;
  HamCompression compression;
  HamDense       G, L;
  HamSvd         svd;

  PetscFunctionBegin;
  PetscCall(HamDenseSum(problem->comm, HamWrap(&squares, 1, 1)));
  PetscCall(HamCompressionCreate(problem->comm, Ct.m, NULL, &compression));
  PetscCall(HamCompressionAppend(&compression, Ct, compressionFraction * tolerance * PetscSqrtReal(squares)));
  k = compression.F.n;
  /* The target is a last row, so that the factorisation applies Q^T to it. */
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

/* Every rank solves with all candidates' columns, and takes the first rank's result. */
static PetscErrorCode Solve(const Problem *problem, const Candidates *candidates, HamDense R, HamDense rhs, HamQuadrature *quadrature,
                            PetscReal *residual)
{
  enum { ID, SCALE, PREFERENCE, WEIGHT, COLUMNS };
  MPI_Comm  comm = problem->comm;
  PetscInt *ids, count = 0;
  HamLayout all;
  HamDense  A, table;

  PetscFunctionBegin;
  PetscCall(HamLayoutCreate(comm, R.n, PETSC_DECIDE, &all));
  PetscCall(HamDenseCreate(R.m, all.N, &A));
  PetscCall(HamDenseCreate(all.N, COLUMNS, &table));
  const HamDense own     = HamRows(table, all.start, R.n);
  PetscReal     *weights = HamColumn(table, WEIGHT);

  HamDenseCopy(R, HamColumns(A, all.start, R.n));
  for (PetscInt e = 0; e < R.n; e++) {
    HamEntry(own, e, ID)    = (PetscReal)candidates->terms.ids[e];
    HamEntry(own, e, SCALE) = candidates->scales.a[e];
    HamEntry(own, e, PREFERENCE) =
      (1 + tieBreak * HamHashUniform(-1 - candidates->terms.ids[e])) / (HamDenseNorm(HamColumns(R, e, 1)) + shortColumn);
  }
  PetscCall(HamDenseSum(comm, A));
  PetscCall(HamDenseSum(comm, table));
  PetscCall(HamNonNegativeSolve(A, rhs.a, HamColumn(table, PREFERENCE), solveTolerance, weights, residual));
  PetscCall(HamDenseBroadcast(comm, 0, table));
  PetscCall(HamDenseBroadcast(comm, 0, HamWrap(residual, 1, 1)));
  PetscCall(PetscMalloc1(R.m + 1, &ids));
  for (PetscInt e = 0; e < all.N; e++) {
    if (weights[e] == 0) continue;
    ids[count]       = (PetscInt)HamEntry(table, e, ID);
    weights[count++] = weights[e] * HamEntry(table, e, SCALE);
  }
  PetscCall(HamQuadratureCreate(problem->subspace, count, ids, weights, quadrature));
  PetscCall(PetscFree(ids));
  PetscCall(HamDenseDestroyAll(&A, &table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps 2 to 4. */
static PetscErrorCode ChooseAmong(const Problem *problem, PetscInt wanted, PetscReal tolerance, HamQuadrature *quadrature,
                                  PetscBool *enough)
{
  Candidates candidates;
  HamDense   Ct, R, rhs;
  PetscReal  rate, residual;

  PetscFunctionBegin;
  PetscCall(FindRate(problem, wanted, &rate, enough));
  PetscCall(Draw(problem, rate, &candidates));
  PetscCall(Tabulate(problem, &candidates, &Ct));
  PetscCall(Whiten(problem, Ct, tolerance, &R, &rhs));
  PetscCall(HamQuadratureDestroy(quadrature));
  PetscCall(Solve(problem, &candidates, R, rhs, quadrature, &residual));
  if (residual < acceptableResidual && CANDIDATES_PER_POINT * R.m <= wanted) *enough = PETSC_TRUE;
  PetscCall(HamArenaDestroy(&candidates.arena));
  PetscCall(HamDenseDestroyAll(&candidates.rows, &Ct, &R, &rhs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionChooseQuadrature(HamRom rom, const HamTraining *training)
{
  Problem   problem = {.subspace = rom->subspace, .comm = HamRomComm(rom), .terms = &rom->model->nonlinear.terms};
  PetscBool enough  = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_HYPER));
  PetscCall(SampleStates(rom, training, &problem));
  PetscCall(SumAllTerms(&problem));
  for (PetscInt wanted = FIRST_CANDIDATES; wanted <= MAX_CANDIDATES; wanted *= 2) {
    PetscCall(ChooseAmong(&problem, wanted, rom->spec.hyperTolerance, &rom->quadrature, &enough));
    if (enough) break;
  }
  if (!enough)
    HamWarn("-hyper_tol %g needs more points than the %d candidates can supply; the quadrature is less accurate", rom->spec.hyperTolerance,
            MAX_CANDIDATES);
  PetscCall(PetscFree(problem.mu));
  PetscCall(HamDenseDestroyAll(&problem.states, &problem.directions, &problem.target, &problem.importance));
  PetscCall(HamPhaseEnd(HAM_PHASE_HYPER));
  PetscFunctionReturn(PETSC_SUCCESS);
}
