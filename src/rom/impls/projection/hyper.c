/* Hyper-reduction by energy-conserving sampling and weighting (Farhat, Avery, Chapman and Cortial, Int. J. Numer. Methods Eng. 98, 2014).

   Each local term contributes a column to a matrix C. A row of C is the reduced force at a sampled training state, along a random
   direction of the ROM's. The weights w >= 0 should give C w = C 1 with few terms.

   1. The force is summed over all terms in one pass, which also gives each term an importance.
   2. A few thousand candidates are drawn by importance, with random numbers that depend on the terms' ids alone.
   3. The ranks share the candidates evenly, and form their columns of C.
   4. A pivoted QR keeps the equations that matter at the tolerance, and the simplex method solves them with as many terms.

   The candidates and the rows are sized for some number of points. If that is too small, steps 2 to 4 are repeated with a larger one. */
#include "rom/impls/projection/projection.h"
#include "linalg/spread.h"
#include "sys/console.h"
#include "sys/memory.h"

/* The states that are sampled have about FORCE_ENTRIES entries of the reduced force in all, but are at least MIN_STATES. */
enum { FORCE_ENTRIES = 4000, MIN_STATES = 128 };
/* So many terms are treated at a time, and stay in the cache. */
enum { TILE_TERMS = 256 };
/* With fewer candidates for each point, a direction of C may be missed altogether. The QR keeps half of the rows at most. */
enum { CANDIDATES_PER_POINT = 4, ROWS_PER_POINT = 2 };
enum { FIRST_POINTS = 625, MAX_POINTS = 6000 };

/* The importance is this low a power of a term's squared forces, because weak terms matter at small tolerances. */
static const PetscReal importancePower = 0.125;

/* States and directions are in the active entries of x, and a last one for the constant. */
typedef struct {
  HamRom               rom;
  const HamLocalTerms *terms;
  PetscInt             allTerms;   /* of all ranks */
  HamDense             embedding;  /* maps those entries to the coordinates that the terms read: q's, or q's and s's */
  const PetscReal    **mu;         /* of each state */
  HamDense             z, states;  /* reduced, and in those entries */
  HamDense             sums;       /* the force on those entries at each state, of all terms */
  HamDense             importance; /* of the rank's terms */
} Problem;

typedef struct {
  HamLayout layout;
  PetscInt *ids;     /* of all ranks' */
  HamDense  scales;  /* of all ranks'; they make a candidate stand for the terms that were not drawn */
  HamDense  records; /* of the rank's own, as Record() reads them */
} Candidates;

/* For each unknown of a candidate, a row of the map from the states' entries, and then the scaled force at each state. */
static HamDense Record(const Problem *problem, HamDense records, PetscInt candidate)
{
  return HamWrap(HamColumn(records, candidate), problem->states.m + problem->states.n, problem->terms->width);
}

/* Takes one training state from each stretch, at a random place, since a fixed one could meet the same times in every trajectory.
   Each is moved onto the ROM's manifold. */
static PetscErrorCode SampleStates(const HamTraining *training, Problem *problem)
{
  HamRom          rom    = problem->rom;
  const PetscBool usesP  = rom->model->nonlinear.usesP;
  const PetscInt  active = rom->split && !usesP ? rom->split : rom->system.size;
  const PetscInt  count  = PetscMin(training->X.n, PetscMax(FORCE_ENTRIES / (usesP ? rom->spec.dim : rom->spec.dim / 2), MIN_STATES));
  const HamDense  B = usesP ? rom->embedding : HamHalf(rom->embedding, 0), x = rom->stepping.x;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(B.m, active + 1, &problem->embedding));
  HamDenseCopy(HamColumns(B, 0, active), problem->embedding);
  HamDenseCopy(HamColumns(B, B.n - 1, 1), HamColumns(problem->embedding, active, 1));
  PetscCall(PetscMalloc1(count, &problem->mu));
  PetscCall(HamDenseCreate(rom->spec.dim, count, &problem->z));
  PetscCall(HamDenseCreate(active + 1, count, &problem->states));
  for (PetscInt s = 0; s < count; s++) {
    const HamProjectedTrajectory *trajectory = training->trajectories;
    const HamDense                z          = HamColumns(problem->z, s, 1);
    PetscInt                      j          = (PetscInt)((s + HamHashUniform(s)) * training->X.n / count);

    while (j >= trajectory->Y.n) j -= trajectory++->Y.n;
    problem->mu[s] = trajectory->mu.a;
    PetscCall(HamStepperSetParameters(&rom->stepper, problem->mu[s]));
    PetscCall(HamRomEncodeColumns(rom, HamColumns(trajectory->Y, j, 1), PETSC_FALSE, z));
    PetscCall(HamRomLocalColumns(rom, z, x));
    HamDenseCopy(HamRows(x, 0, active), HamColumns(problem->states, s, 1));
    HamEntry(problem->states, active, s) = 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new matrix with a column for each row of C. The states take the rows in turn. */
static PetscErrorCode DrawDirections(const Problem *problem, PetscInt rows, HamDense *directions)
{
  const HamHamiltonian *H      = HamRomHamiltonian(problem->rom);
  const PetscBool       lifted = problem->rom->system.scheme->lifted;
  const PetscInt        blocks = problem->rom->model->nonlinear.usesP ? H->blockCount : 1, r = H->decoders->r;
  PetscInt64            key = 0;
  HamDense              tangent, random;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(problem->states.m, rows, directions));
  PetscCall(HamDenseCreate(H->decoders->d, r, &tangent));
  PetscCall(HamDenseCreate(r, 1, &random));
  for (PetscInt s = 0; s < problem->z.n; s++) {
    if (lifted) PetscCall(HamDecoderEvaluate(H->decoders, HamColumn(problem->z, s), NULL, &tangent));
    for (PetscInt row = s; row < rows; row += problem->z.n)
      for (PetscInt i = 0; i < blocks; i++) {
        const HamDense block = HamBlockOf(*directions, H->blocks[i].start, row, H->blocks[i].equations, 1);

        for (PetscInt j = 0; j < r; j++) random.a[j] = HamHashUniform(key++) - 0.5;
        if (lifted) PetscCall(HamGemm("NN", 1, tangent, random, 0, block));
        else HamDenseCopy(random, block);
      }
  }
  PetscCall(HamDenseDestroyAll(&tangent, &random));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two new matrices for the terms that have these rows: the map from the states' entries to their unknowns, and their forces, with a column
   for each state. */
static PetscErrorCode EvaluateForces(const Problem *problem, const HamLocalTerms *terms, HamDense rows, HamDense *map, HamDense *forces)
{
  HamDense unknowns;

  PetscFunctionBegin;
  PetscCall(HamProduct("NN", rows, problem->embedding, map));
  PetscCall(HamProduct("NN", *map, problem->states, &unknowns));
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
  const PetscInt count = problem->terms->count, width = problem->terms->width;
  HamDense       rows, map, forces;

  PetscFunctionBegin;
  PetscCall(HamSubspaceTermRows(problem->rom->subspace, count, NULL, &rows));
  PetscCall(HamDenseCreate(problem->states.m, problem->states.n, &problem->sums));
  PetscCall(HamDenseCreate(count, 1, &problem->importance));
  for (PetscInt first = 0; first < count; first += TILE_TERMS) {
    const HamLocalTerms tile = HamLocalTermsRange(problem->terms, first, PetscMin(TILE_TERMS, count - first));

    PetscCall(EvaluateForces(problem, &tile, HamRows(rows, first * width, tile.count * width), &map, &forces));
    PetscCall(HamGemm("TN", 1, map, forces, 1, problem->sums));
    SetImportance(forces, width, problem->importance.a + first);
    PetscCall(HamDenseDestroyAll(&map, &forces));
  }
  PetscCall(HamDenseSum(HamRomComm(problem->rom), problem->sums));
  PetscCall(HamDenseDestroy(&rows));
  PetscCheck(isfinite(HamDenseMaxNorm(problem->sums)), HamRomComm(problem->rom), PETSC_ERR_FP,
             "-hyper_tol: the nonlinear force is not finite at the ROM's approximation of a training state");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Term e is drawn with the chance min(1, rate importance[e]). The rate is raised until the chances add up to nearly what is wanted,
   or until all terms that have a force are certain. */
static PetscErrorCode FindRate(const Problem *problem, PetscInt wanted, PetscReal *rate)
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
    PetscCall(HamDenseSum(HamRomComm(problem->rom), HamWrap(sums, 2, 1)));
    if (sums[OTHERS] == 0 || sums[CERTAIN] + *rate * sums[OTHERS] > nearly * wanted) break;
    *rate = (wanted - sums[CERTAIN]) / sums[OTHERS];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The new records of the rank's terms `which`, with their ids and scales. */
static PetscErrorCode CreateRecords(const Problem *problem, PetscInt count, const PetscInt which[], const PetscInt ids[],
                                    const PetscReal scales[], HamDense *records)
{
  const PetscInt width = problem->terms->width;
  HamLocalTerms  terms = *problem->terms;
  HamDense       rows, map, forces;

  PetscFunctionBegin;
  terms.count = count;
  terms.ids   = ids;
  PetscCall(HamDenseCreate(terms.data.m, terms.data.m ? count : 0, &terms.data));
  for (PetscInt e = 0; e < terms.data.n; e++) HamDenseCopy(HamColumns(problem->terms->data, which[e], 1), HamColumns(terms.data, e, 1));
  PetscCall(HamSubspaceTermRows(problem->rom->subspace, count, which, &rows));
  PetscCall(EvaluateForces(problem, &terms, rows, &map, &forces));
  PetscCall(HamDenseDestroyAll(&rows, &terms.data));
  PetscCall(HamDenseCreate((map.n + forces.n) * width, count, records));
  for (PetscInt i = 0; i < count * width; i++) {
    PetscReal *column = HamColumn(Record(problem, *records, i / width), i % width);

    for (PetscInt j = 0; j < map.n; j++) column[j] = HamEntry(map, i, j);
    for (PetscInt s = 0; s < forces.n; s++) column[map.n + s] = scales[i / width] * HamEntry(forces, i, s);
  }
  PetscCall(HamDenseDestroyAll(&map, &forces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Step 2, and the sharing of step 3. */
static PetscErrorCode Draw(const Problem *problem, PetscReal rate, Candidates *candidates)
{
  const HamLocalTerms *terms      = problem->terms;
  const PetscReal     *importance = problem->importance.a;
  MPI_Comm             comm       = HamRomComm(problem->rom);
  PetscInt            *which, count = 0;
  PetscMPIInt          total;
  HamLayout            drawn;
  HamDense             records;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(terms->count + 1, &which));
  for (PetscInt e = 0; e < terms->count; e++)
    if (HamHashUniform(terms->ids[e]) < rate * importance[e]) which[count++] = e;
  PetscCall(HamLayoutCreate(comm, count, PETSC_DECIDE, &drawn));
  PetscCall(PetscMPIIntCast(drawn.N, &total));
  PetscCall(PetscCalloc1(drawn.N + 1, &candidates->ids));
  PetscCall(HamDenseCreate(drawn.N, 1, &candidates->scales));
  for (PetscInt i = 0; i < count; i++) {
    candidates->ids[drawn.start + i]      = terms->ids[which[i]];
    candidates->scales.a[drawn.start + i] = 1 / PetscSqrtReal(fmin(1, rate * importance[which[i]]));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, candidates->ids, total, MPIU_INT, MPI_SUM, comm));
  PetscCall(HamDenseSum(comm, candidates->scales));
  PetscCall(CreateRecords(problem, count, which, candidates->ids + drawn.start, candidates->scales.a + drawn.start, &records));
  PetscCall(HamDenseSpreadEvenly(comm, records, &candidates->records, &candidates->layout));
  PetscCall(HamDenseDestroy(&records));
  PetscCall(PetscFree(which));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* C gains the part of one unknown of each of its terms. `parts` has a column of their records for each. */
static PetscErrorCode AddUnknown(HamDense directions, HamDense parts, HamDense C)
{
  const HamDense forces = HamRows(parts, directions.m, parts.m - directions.m);
  HamDense       slopes;

  PetscFunctionBegin;
  PetscCall(HamProduct("TN", directions, HamRows(parts, 0, directions.m), &slopes));
  for (PetscInt e = 0; e < C.n; e++)
    for (PetscInt first = 0; first < C.m; first += forces.m)
      for (PetscInt s = 0; s < forces.m; s++) HamEntry(C, first + s, e) += HamEntry(forces, s, e) * HamEntry(slopes, first + s, e);
  PetscCall(HamDenseDestroy(&slopes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new matrix: the rank's scaled columns of C, and then C 1. Every state has equally many rows, and all have at least leastRows. */
static PetscErrorCode Tabulate(const Problem *problem, HamDense records, PetscInt leastRows, HamDense *system)
{
  const PetscInt states = problem->states.n, height = problem->states.m + states, rows = states * PetscCeilInt(leastRows, states);
  HamDense       directions;

  PetscFunctionBegin;
  PetscCall(DrawDirections(problem, rows, &directions));
  PetscCall(HamDenseCreate(rows, records.n + 1, system));
  for (PetscInt first = 0; first < records.n; first += TILE_TERMS) {
    const PetscInt count = PetscMin(TILE_TERMS, records.n - first);

    for (PetscInt k = 0; k < problem->terms->width; k++)
      PetscCall(AddUnknown(directions, HamBlockOf(records, k * height, first, height, count), HamColumns(*system, first, count)));
  }
  for (PetscInt i = 0; i < rows; i++)
    HamEntry(*system, i, records.n) = HamDenseDot(HamColumns(directions, i, 1), HamColumns(problem->sums, i % states, 1));
  PetscCall(HamDenseDestroy(&directions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the ROM the candidates of the basis that have a weight. The basis and the weights are lost. */
static PetscErrorCode SetQuadrature(HamRom rom, const Candidates *candidates, PetscInt basis[], HamDense weights)
{
  PetscInt count = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < weights.m; i++) {
    if (weights.a[i] == 0) continue;
    weights.a[count] = weights.a[i] * candidates->scales.a[basis[i]];
    basis[count++]   = candidates->ids[basis[i]];
  }
  PetscCall(HamQuadratureCreate(rom->subspace, count, basis, weights.a, &rom->quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Once in a command, which may build a quadrature for every ROM, fold and gamma. */
static void WarnOfTooFewPoints(PetscReal tolerance, PetscInt points)
{
  const char *limit = points < MAX_POINTS ? "points that the memory allows (see -memory_budget)" : "points that are possible";

  if (strstr(HamWarnings(), limit)) return;
  HamWarn("-hyper_tol %g needs more than the %" PetscInt_FMT " %s, so the quadrature is less accurate", tolerance, points, limit);
}

/* Steps 2 to 4, sized for so many points. *reached is the tolerance that they can meet. Unless it is the last attempt, the ROM gets a
   quadrature only if that is its own tolerance and the weights are found. */
static PetscErrorCode Attempt(const Problem *problem, PetscInt points, PetscBool last, PetscReal *reached)
{
  HamRom          rom       = problem->rom;
  const PetscReal tolerance = rom->spec.hyperTolerance;
  HamDense        weights;
  PetscBool       solved = PETSC_FALSE;
  Candidates      candidates;
  HamSpreadSystem system;
  PetscReal       rate;
  PetscInt       *basis, rank;

  PetscFunctionBegin;
  PetscCall(FindRate(problem, CANDIDATES_PER_POINT * points, &rate));
  PetscCall(Draw(problem, rate, &candidates));
  system = (HamSpreadSystem){.comm = HamRomComm(rom), .layout = candidates.layout, .ids = candidates.ids};
  HamMemoryRelease();
  PetscCall(Tabulate(problem, candidates.records, ROWS_PER_POINT * PetscClipInterval(problem->allTerms, 1, points), &system.Ab));
  PetscCall(HamDenseDestroy(&candidates.records));
  HamMemoryRelease();
  PetscCall(HamSpreadTriangulate(&system, tolerance, &rank, &basis, reached));
  PetscCall(HamDenseCreate(rank, 1, &weights));
  if (*reached <= tolerance || last) PetscCall(HamSpreadSolveNonNegative(&system, tolerance, basis, weights, &solved));
  PetscCall(HamDenseDestroy(&system.Ab));
  if (*reached > tolerance) solved = PETSC_FALSE;
  if (solved || last) PetscCall(SetQuadrature(rom, &candidates, basis, weights));
  if (!solved && last) WarnOfTooFewPoints(tolerance, points);
  PetscCall(PetscFree(basis));
  PetscCall(PetscFree(candidates.ids));
  PetscCall(HamDenseDestroyAll(&candidates.scales, &weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The points grow about as the square of the tolerance's digits. A margin makes one more attempt enough, as a rule. */
static PetscInt MorePoints(PetscInt points, PetscReal reached, PetscReal tolerance)
{
  const PetscReal margin = 1.1, leastGrowth = 1.25, mostGrowth = 2.5;

  return (PetscInt)(points * fmin(fmax(margin * PetscSqr(log(tolerance) / log(reached)), leastGrowth), mostGrowth));
}

/* Of an attempt, on all ranks: C, the candidates' records, and the copies of the basis's columns, of which each rank has one and the first
 * another. */
static PetscReal Bytes(HamRom rom, PetscReal points)
{
  enum { RECORD_REALS = 500 };                  /* of a candidate, with its share of the directions and of a tile; typically */
  const PetscReal terms = rom->model->layout.N; /* about */
  PetscMPIInt     ranks = 1;

  (void)MPI_Comm_size(HamRomComm(rom), &ranks);
  points = fmin(points, terms);
  return sizeof(PetscReal) *
         ((ROWS_PER_POINT * points + RECORD_REALS) * fmin(CANDIDATES_PER_POINT * points, terms) + (ranks + 1) * points * points);
}

/* A search that chooses the tolerance starts with small ROMs. */
PetscReal HamProjectionQuadratureBytes(HamRom rom)
{
  /* The 2D wave's points are about this times the root of the dimension and the square of the tolerance's digits. */
  const PetscReal usual = 2.4, digits = rom->spec.target > 0 ? 0 : log10(rom->spec.hyperTolerance);

  return Bytes(rom, fmin(fmax(usual * PetscSqrtReal(rom->spec.dim) * digits * digits, FIRST_POINTS), MAX_POINTS));
}

static PetscInt MostPoints(HamRom rom, PetscReal bytes)
{
  enum { STEP = 25 };
  PetscInt points = FIRST_POINTS;

  while (points < MAX_POINTS && Bytes(rom, points + STEP) <= bytes) points += STEP;
  return points;
}

PetscErrorCode HamProjectionChooseQuadrature(HamRom rom, const HamTraining *training)
{
  const PetscInt most    = MostPoints(rom, training->request->spareBytes);
  Problem        problem = {.rom = rom, .terms = &rom->model->nonlinear.terms};
  PetscInt       points  = FIRST_POINTS;
  PetscReal      reached;

  PetscFunctionBegin;
  PetscCall(HamPhaseBegin(HAM_PHASE_HYPER));
  PetscCallMPI(MPI_Allreduce(&problem.terms->count, &problem.allTerms, 1, MPIU_INT, MPI_SUM, HamRomComm(rom)));
  PetscCall(SampleStates(training, &problem));
  PetscCall(SumAllTerms(&problem));
  while (!rom->quadrature.ids) {
    PetscCall(Attempt(&problem, points, (PetscBool)(points == most), &reached));
    points = PetscMin(MorePoints(points, reached, rom->spec.hyperTolerance), most);
  }
  PetscCall(PetscFree(problem.mu));
  PetscCall(HamDenseDestroyAll(&problem.embedding, &problem.z, &problem.states, &problem.sums, &problem.importance));
  PetscCall(HamPhaseEnd(HAM_PHASE_HYPER));
  PetscFunctionReturn(PETSC_SUCCESS);
}
