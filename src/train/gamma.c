/* -gamma auto. The exponents of ten run down from the square of the features' largest singular value, where the manifold is nearly flat.
   A coarse grid is searched along each axis, and then refined about its best point. */
#include "train/trainer.h"
#include "sys/console.h"

enum { DECADES = 14, FLAT = -6, COARSE_STEP = 2, MAX_POINTS = 128 };

/* A new point must be this much better, so that rounding decides nothing. */
static const PetscReal margin = 0.999;

typedef struct {
  HamTrainer *trainer;
  HamRom      rom;
  PetscBool   free[2];
  PetscReal   top[2], best[2], tried[MAX_POINTS][2];
  int         count;
  HamScore    score, scores[MAX_POINTS];
} Search;

static void SetGammas(const Search *search, const PetscReal depths[2])
{
  for (int i = 0; i < 2; i++)
    if (search->free[i]) search->rom->spec.gamma[i] = pow(10, search->top[i] - depths[i]);
}

static PetscErrorCode Try(Search *search, PetscReal depthQ, PetscReal depthP)
{
  const HamRomSpec *spec      = &search->rom->spec;
  const PetscReal   depths[2] = {search->free[0] ? depthQ : 0, search->free[1] ? depthP : 0};
  const PetscReal   least     = search->score.errors[HAM_ERROR_AUTO];
  PetscReal         error;
  HamScore          score;

  PetscFunctionBegin;
  for (int i = 0; i < search->count; i++)
    if (search->tried[i][0] == depths[0] && search->tried[i][1] == depths[1]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArraycpy(search->tried[search->count], depths, 2));
  SetGammas(search, depths);
  PetscCall(HamValidate(search->trainer, search->rom, PETSC_FALSE, &score));
  search->scores[search->count] = score;
  error                         = score.errors[HAM_ERROR_AUTO];
  /* Where every point diverges, the flattest manifold is the best hope. */
  if (!search->count++ || error < margin * least || (isinf(least) && depths[0] < search->best[0])) {
    search->score = score;
    PetscCall(PetscArraycpy(search->best, depths, 2));
  }
  if (search->trainer->searchLog && HamRomGetNeeds(search->rom).gammas)
    (void)fprintf(search->trainer->searchLog, "%s,%" PetscInt_FMT ",%.12g,%.12g,%.12e\n", spec->type, spec->dim, spec->gamma[0],
                  spec->gamma[HamRomGetNeeds(search->rom).gammas - 1], isinf(error) ? NAN : error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Explore(Search *search)
{
  PetscFunctionBegin;
  /* The middle comes first: a hyper-reduced search keeps that manifold's points. */
  PetscCall(Try(search, DECADES / 2.0 + 1, DECADES / 2.0 + 1));
  for (int depth = 0; depth <= DECADES; depth += COARSE_STEP) PetscCall(Try(search, depth, depth));
  /* Where q is small beside p, even the top leaves a manifold that is too curved; so one that is flat competes too. */
  for (int depth = FLAT; depth < 0 && (depth == FLAT || search->best[0] + search->best[1] < 0); depth += COARSE_STEP)
    PetscCall(Try(search, depth, depth));
  for (int depth = 0; depth <= DECADES && search->free[0]; depth += COARSE_STEP) PetscCall(Try(search, search->best[0], depth));
  for (int level = 0; level < 2; level++)
    for (int axis = 0; axis < 2; axis++) {
      const PetscReal step = ldexp(1, -level), center[2] = {search->best[0], search->best[1]};

      for (int side = -1; side <= 1; side += 2)
        PetscCall(Try(search, center[0] + (axis ? 0 : side * step), center[1] + (axis ? side * step : 0)));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool NearDivergence(const Search *search, const PetscReal depths[2])
{
  /* Whether such a run is stopped as unbounded depends on the units, so its error decides. */
  const PetscReal diverging = 10;

  for (int i = 0; i < search->count; i++)
    if (search->scores[i].errors[HAM_ERROR_AUTO] > diverging && fabs(search->tried[i][0] - depths[0]) <= 1 &&
        fabs(search->tried[i][1] - depths[1]) <= 1)
      return PETSC_TRUE;
  return PETSC_FALSE;
}

/* A stiff model's ROM improves right up to the gamma at which it diverges, and that gamma shifts with the runs. So one keeps
   a decade away. */
static void KeepClearOfDivergence(Search *search)
{
  PetscReal least = INFINITY;

  if (!NearDivergence(search, search->best)) return;
  for (int i = 0; i < search->count; i++) {
    if (NearDivergence(search, search->tried[i]) || !(search->scores[i].errors[HAM_ERROR_AUTO] < margin * least)) continue;
    least         = search->scores[i].errors[HAM_ERROR_AUTO];
    search->score = search->scores[i];
    memcpy(search->best, search->tried[i], sizeof(search->best));
  }
}

PetscErrorCode HamSearchGamma(HamTrainer *trainer, HamRom rom, HamScore *score)
{
  const PetscBool pod    = HamRomGetNeeds(rom).pod;
  Search          search = {.trainer = trainer, .rom = rom};

  PetscFunctionBegin;
  for (int i = 0; i < HamRomGetNeeds(rom).gammas; i++) {
    const HamFit *fit;

    search.free[i] = (PetscBool)(rom->spec.gamma[i] == HAM_GAMMA_AUTO);
    PetscCall(HamTrainingGetFit(&trainer->training, pod ? HAM_PART_STATE : (HamPart)i, HamRomGetNeeds(rom).features, &fit));
    search.top[i] = fit->sigma.m ? round(2 * log10(fit->sigma.a[0])) : 0;
  }
  PetscCall(Explore(&search));
  if (trainer->alsoByQ || trainer->metric != HAM_ERROR_STATE) KeepClearOfDivergence(&search);
  SetGammas(&search, search.best);
  *score = search.score;
  PetscFunctionReturn(PETSC_SUCCESS);
}
