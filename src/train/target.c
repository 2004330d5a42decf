#include "train/target.h"
#include "sys/console.h"
#include "train/survey.h"

/* Unless the user asks for the best basis, the model's default gives way only to one that costs this fraction. */
static const PetscReal otherBasisCost = 0.5;
/* An error above this fraction of the best so far is no progress. */
static const PetscReal progress = 0.9;

static PetscReal CostToBeat(const HamSearch *search)
{
  const HamTrainer *trainer = search->trainer;

  return search->merit.cost * (!trainer->choosesBasis && search->candidate != trainer->training.slot ? otherBasisCost : 1);
}

static PetscBool IsBetter(const HamSearch *search, HamMerit merit, PetscBool surveyed)
{
  if (!search->best) return PETSC_TRUE;
  if (HamSearchReaches(search, search->merit)) return (PetscBool)(HamSearchReaches(search, merit) && merit.cost < CostToBeat(search));
  /* The largest error in a box does not compare with the folds' mean. */
  if (surveyed != search->surveyed && isfinite(merit.error) && isfinite(search->merit.error)) return surveyed;
  return (PetscBool)(merit.error < search->merit.error);
}

PetscErrorCode HamSearchConsider(HamSearch *search, const HamClimb *climb, HamRom rom, HamMerit *merit)
{
  PetscFunctionBegin;
  PetscCall(climb->judge(search->trainer, rom, merit));
  /* The folds' points are among the box's, so a ROM that misses the target on those is spared the rest. */
  const PetscBool surveyed = (PetscBool)(search->trainer->survey && HamSearchReaches(search, *merit));

  if (surveyed) {
    PetscCall(HamSurveyJudge(search->trainer, rom, &merit->error));
    HamSay("        its errors in the box are up to about %.2e", merit->error);
  }
  if (!IsBetter(search, *merit, surveyed)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomDestroy(&search->best));
  PetscCall(PetscObjectReference((PetscObject)rom));
  search->best      = rom;
  search->merit     = *merit;
  search->surveyed  = surveyed;
  search->candidate = search->trainer->training.slot;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Above the limit if there is none. */
static PetscInt NextDimension(const HamRomSettings *settings, const HamClimb *climb, PetscInt dim, PetscInt limit)
{
  for (PetscInt d = 0; d < settings->dimCount; d++)
    if (settings->dims[d] > dim) return settings->dims[d];
  if (settings->dimCount || dim == limit) return limit + 1;
  return PetscMin(limit, PetscMax(dim + climb->minStep, 2 * (PetscInt)(climb->growth * dim / 2)));
}

static PetscErrorCode Limit(HamTrainer *trainer, PetscInt type, PetscInt *limit)
{
  const HamRomSettings *settings = trainer->settings;
  HamRom                rom;

  PetscFunctionBegin;
  PetscCall(HamRomSettingsMakeRom(settings, trainer->subspace->model, type, HamRomSettingsLastDimension(settings), &rom));
  if (!settings->dimCount) PetscCall(HamTrainerRaiseToSearchLimit(trainer, rom));
  PetscCall(HamLargestDimension(&trainer->training, rom, limit));
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A ROM that reaches the target replaces *smallest; the dimension of another is kept in *failed. */
static PetscErrorCode TryDimension(HamSearch *search, const HamClimb *climb, PetscInt type, PetscInt dim, HamMerit *merit, HamRom *smallest,
                                   PetscInt *failed)
{
  HamRom rom;

  PetscFunctionBegin;
  PetscCall(HamRomSettingsMakeRom(search->trainer->settings, search->trainer->subspace->model, type, dim, &rom));
  PetscCall(HamSearchConsider(search, climb, rom, merit));
  if (HamSearchReaches(search, *merit)) {
    PetscCall(HamRomDestroy(smallest));
    *smallest = rom;
  } else {
    PetscCall(HamRomDestroy(&rom));
    *failed = dim;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSearchDimensions(HamSearch *search, const HamClimb *climb, PetscInt type, HamRom *smallest)
{
  const HamRomSettings *settings = search->trainer->settings;
  PetscInt              failed = 0, idle = 0, limit;
  HamMerit              merit;

  PetscFunctionBegin;
  *smallest = NULL;
  PetscCall(Limit(search->trainer, type, &limit));
  for (PetscInt dim = NextDimension(settings, climb, 0, limit); dim <= limit; dim = NextDimension(settings, climb, dim, limit)) {
    const PetscReal before = search->merit.error;

    PetscCall(TryDimension(search, climb, type, dim, &merit, smallest, &failed));
    if (*smallest) break;
    if (HamSearchReaches(search, search->merit) && isfinite(merit.error) && merit.cost > climb->costSlack * CostToBeat(search)) break;
    idle = isnan(before) || merit.error < progress * before ? 0 : idle + 1;
    if (climb->patience && idle == climb->patience) break;
  }
  if (!*smallest || settings->dimCount) PetscFunctionReturn(PETSC_SUCCESS);
  while ((*smallest)->spec.dim > failed + 2)
    PetscCall(TryDimension(search, climb, type, (failed + (*smallest)->spec.dim) / 4 * 2, &merit, smallest, &failed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over `chosen`. */
static PetscErrorCode Train(HamTrainer *trainer, HamRom chosen, HamRom *rom)
{
  PetscFunctionBegin;
  if (*rom) {
    PetscCall(HamRomCopySettings(chosen, *rom));
    PetscCall(HamRomDestroy(&chosen));
    PetscCall(HamRomDefine(*rom, trainer->subspace->model));
  } else *rom = chosen;
  PetscCall((*rom)->ops->train(*rom, trainer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerTrain(HamTrainer *trainer, HamRom *rom, PetscBool *reached)
{
  const HamRomSettings *settings = trainer->settings;
  const HamSurvey      *survey   = trainer->survey;
  HamSearch             search   = {.trainer = trainer, .merit = {.error = NAN}, .hint = ""};
  HamRom                first;

  PetscFunctionBegin;
  *reached = PETSC_TRUE;
  PetscCall(HamRomSettingsMakeRom(settings, trainer->subspace->model, 0, HamRomSettingsLastDimension(settings), &first));
  if (trainer->spec->target == 0) PetscFunctionReturn(Train(trainer, first, rom));
  PetscCall(first->ops->search(&search));
  PetscCall(HamRomDestroy(&first));
  PetscCheck(search.best, HamRomComm(settings->base), PETSC_ERR_USER_INPUT,
             "-target_error: every -rom_dim is above the numerical rank of the snapshots");
  PetscCall(HamTrainerUseCandidate(trainer, search.candidate));
  if (survey && !search.surveyed) PetscCall(HamSurveyJudge(trainer, search.best, &search.merit.error));
  PetscCall(Train(trainer, search.best, rom));
  if (isnan(search.merit.error)) search.merit.error = (*rom)->trained.leftOutError;
  if (survey) search.merit.error = fmax(search.merit.error, survey->leastError);
  (*rom)->trained.leftOutError = search.merit.error;
  *reached                     = HamSearchReaches(&search, search.merit);
  const char *const judged     = (*rom)->trained.seen ? "a training error of" : "a left-out error of";

  HamSay("%s %s of dim %" PetscInt_FMT ", with %s %.3g%s", *reached ? "chosen:" : "best found:", (*rom)->spec.type, (*rom)->spec.dim,
         survey ? "errors of up to about" : judged, search.merit.error, survey ? " in the box" : "");
  if (!*reached)
    HamWarn("no ROM reaches -target_error %g; the best is %s of dim %" PetscInt_FMT " with %.3g%s%s", trainer->spec->target,
            (*rom)->spec.type, (*rom)->spec.dim, search.merit.error, survey ? survey->hint : "", search.hint);
  PetscFunctionReturn(PETSC_SUCCESS);
}
