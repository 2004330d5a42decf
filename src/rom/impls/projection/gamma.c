/* -gamma auto, by validation on left-out runs. A gamma is 10^(top - depth), where 10^top is about the square of the features' largest
   singular value; the manifold is nearly flat there.

     1. A coarse grid of depths is searched with gamma_q = gamma_p, and then along gamma_p alone.
     2. The best point is refined along each axis, by a decade and then by half of one.
     3. Where the error goes by q, the result keeps a decade away from any gamma that diverged.

   Points that do not depend on each other's results are tried together, so that the ranks can share them. */
#include "rom/impls/projection/projection.h"
#include "io/csvlayouts.h"

enum {
  DEEPEST      = 14, /* below which gamma is lost in rounding */
  FLAT         = -6, /* at which the manifold is flat in any units */
  COARSE_STEP  = 2,
  REFINEMENTS  = 2,
  MAX_POINTS   = 128,
  MAX_TOGETHER = DEEPEST / COARSE_STEP + 2
};

/* A new point must be this much better, so that rounding decides nothing. */
static const PetscReal margin = 0.999;
/* Whether a run with a larger error is stopped as unbounded depends on the units, so its error decides. */
static const PetscReal divergingError = 10;

typedef struct {
  PetscReal     depth[2]; /* for q and for p */
  HamValidation validation;
} Point;

typedef struct {
  HamTrainer *trainer;
  HamRom      rom;
  PetscBool   automatic[2];
  PetscReal   top[2];
  int         count, listed; /* of the points that were tried, and of those and the ones that wait */
  Point       tried[MAX_POINTS], best;
} Search;

static PetscReal Error(const Point *point)
{
  return point->validation.errors[HAM_ERROR_AUTO];
}

static void SetGammas(const Search *search, const Point *point, HamRom rom)
{
  for (int half = 0; half < 2; half++)
    if (search->automatic[half]) HamRomManifold(rom)->gamma[half] = pow(10, search->top[half] - point->depth[half]);
}

static void Log(const Search *search, HamRom rom, PetscReal error)
{
  const HamRomDescription description = HamRomDescribe(rom);

  if (!description.gammaCount) return;
  HamCsvWriteRow(search->trainer->searchLog, &HamGammaSearchCsv,
                 &(HamErrorRow){.key = {rom->spec.type, rom->spec.dim, description.gamma[0], description.gamma[description.gammaCount - 1]},
                                .value = isinf(error) ? NAN : error});
}

static void List(Search *search, PetscReal depthQ, PetscReal depthP)
{
  const Point point = {.depth = {search->automatic[0] ? depthQ : 0, search->automatic[1] ? depthP : 0}};

  for (const Point *old = search->tried; old < search->tried + search->listed; old++)
    if (old->depth[0] == point.depth[0] && old->depth[1] == point.depth[1]) return;
  search->tried[search->listed++] = point;
}

/* The first point of a search must be alone. */
static PetscErrorCode TryListed(Search *search)
{
  const Point  *best    = &search->best;
  const int     waiting = search->listed - search->count;
  HamRom        roms[MAX_TOGETHER];
  HamValidation validations[MAX_TOGETHER];

  PetscFunctionBegin;
  if (!waiting) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < waiting; i++) {
    PetscCall(HamRomCopy(search->rom, &roms[i]));
    SetGammas(search, &search->tried[search->count + i], roms[i]);
  }
  if (search->count) PetscCall(HamValidateGammas(search->trainer, waiting, roms, validations));
  else PetscCall(HamValidate(search->trainer, roms[0], PETSC_FALSE, validations));
  for (int i = 0; i < waiting; i++) {
    Point *point = &search->tried[search->count];

    point->validation = validations[i];
    /* Where every point diverges, the flattest manifold is the best hope. */
    if (!search->count || Error(point) < margin * Error(best) || (isinf(Error(best)) && point->depth[0] < best->depth[0]))
      search->best = *point;
    search->count++;
    Log(search, roms[i], Error(point));
    PetscCall(HamRomDestroy(&roms[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SearchCoarsely(Search *search)
{
  const PetscReal *best = search->best.depth, middle = DEEPEST / 2.0 + 1;

  PetscFunctionBegin;
  /* The middle comes first: a hyper-reduced search keeps that manifold's points. */
  List(search, middle, middle);
  PetscCall(TryListed(search));
  for (int depth = 0; depth <= DEEPEST; depth += COARSE_STEP) List(search, depth, depth);
  /* Where q is small beside p, even the top leaves a manifold that is too curved; so one that is flat competes too. */
  for (int depth = FLAT; depth < 0; depth += COARSE_STEP) {
    List(search, depth, depth);
    PetscCall(TryListed(search));
    if (best[0] + best[1] >= 0) break;
  }
  if (search->automatic[0])
    for (int depth = 0; depth <= DEEPEST; depth += COARSE_STEP) List(search, best[0], depth);
  PetscCall(TryListed(search));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refine(Search *search, PetscReal stepQ, PetscReal stepP)
{
  const PetscReal *center = search->best.depth;

  PetscFunctionBegin;
  List(search, center[0] - stepQ, center[1] - stepP);
  List(search, center[0] + stepQ, center[1] + stepP);
  PetscCall(TryListed(search));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool NearDivergence(const Search *search, const Point *point)
{
  for (const Point *other = search->tried; other < search->tried + search->count; other++)
    if (Error(other) > divergingError && fabs(other->depth[0] - point->depth[0]) <= 1 && fabs(other->depth[1] - point->depth[1]) <= 1)
      return PETSC_TRUE;
  return PETSC_FALSE;
}

/* A stiff model's ROM improves right up to the gamma at which it diverges, and that gamma shifts with the runs. */
static void KeepClearOfDivergence(Search *search)
{
  PetscReal least = INFINITY;

  if (!NearDivergence(search, &search->best)) return;
  for (const Point *point = search->tried; point < search->tried + search->count; point++) {
    if (NearDivergence(search, point) || !(Error(point) < margin * least)) continue;
    least        = Error(point);
    search->best = *point;
  }
}

PetscErrorCode HamSearchGamma(HamTrainer *trainer, HamRom rom, HamValidation *validation)
{
  const HamBasisRequest   request     = HamRomBasis(rom, rom->spec.dim);
  const HamRomDescription description = HamRomDescribe(rom);
  Search                  search      = {.trainer = trainer, .rom = rom};

  PetscFunctionBegin;
  PetscCall(HamTrainerDecompose(trainer, rom, PETSC_TRUE));
  for (int half = 0; half < description.gammaCount; half++) {
    const HamFit *fit;

    PetscCall(HamTrainingGetFit(&trainer->training, HamPartOfGamma(request, half), request, &fit));
    search.automatic[half] = (PetscBool)(description.gamma[half] == HAM_GAMMA_AUTO);
    search.top[half]       = fit->sigma.m ? round(2 * log10(fit->sigma.a[0])) : 0;
  }
  PetscCall(SearchCoarsely(&search));
  for (int level = 0; level < REFINEMENTS; level++) {
    PetscCall(Refine(&search, ldexp(1, -level), 0));
    PetscCall(Refine(&search, 0, ldexp(1, -level)));
  }
  if (trainer->alsoByQ || trainer->metric != HAM_ERROR_STATE) KeepClearOfDivergence(&search);
  SetGammas(&search, &search.best, rom);
  *validation = search.best.validation;
  PetscFunctionReturn(PETSC_SUCCESS);
}
