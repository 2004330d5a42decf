/* -target_error. With each basis, each type climbs through the dimensions until it reaches the target or costs more than one that has;
   then the dimension is narrowed down and the hyper-reduction loosened. The cost is the flops that a step took on the left-out runs. */
#include "train/trainer.h"
#include "train/learned.h"
#include "sys/console.h"

typedef struct {
  HamTrainer *trainer;
  PetscBool   tunesHyper;
  HamRom      best;
  PetscInt    candidate; /* its basis */
  HamScore    score;
} Search;

static PetscBool Reaches(const Search *search, HamScore score)
{
  return (PetscBool)(score.errors[HAM_ERROR_AUTO] <= search->trainer->method.target);
}

/* What a ROM must cost less than. Unless the user asks for the best basis, the model's default gives way only to one that
   halves the cost. */
static PetscReal CostToBeat(const Search *search)
{
  const HamTrainer *trainer = search->trainer;

  return search->score.flopsPerStep * (!trainer->choosesBasis && search->candidate != trainer->training.slot ? 0.5 : 1);
}

static PetscErrorCode Consider(Search *search, HamRom rom, HamScore *score)
{
  PetscBool better;

  PetscFunctionBegin;
  PetscCall(HamSearchGamma(search->trainer, rom, score));
  PetscCall(HamForgetQuadratures(search->trainer));
  HamSay("search: %-5s dim %3" PetscInt_FMT ", hyper_tol %-7g left-out error %.2e, %.2e flops a step, %s basis", rom->spec.type,
         rom->spec.dim, rom->spec.hyperTolerance, score->errors[HAM_ERROR_AUTO], score->flopsPerStep, search->trainer->training.type.name);
  if (!search->best) better = PETSC_TRUE;
  else if (Reaches(search, search->score)) better = (PetscBool)(Reaches(search, *score) && score->flopsPerStep < CostToBeat(search));
  else better = (PetscBool)(score->errors[HAM_ERROR_AUTO] < search->score.errors[HAM_ERROR_AUTO]);
  if (!better) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomDestroy(&search->best));
  PetscCall(HamRomCopy(rom, &search->best));
  search->score     = *score;
  search->candidate = search->trainer->training.slot;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryDimension(Search *search, PetscInt type, PetscInt dim, HamRom *rom, HamScore *score)
{
  const HamRomSettings *settings = search->trainer->settings;

  PetscFunctionBegin;
  PetscCall(HamRomSettingsMakeRom(settings, search->trainer->space->model, type, dim, rom));
  if (search->tunesHyper)
    PetscCall(HamRomSetHyperTolerance(*rom, fmax(1e-9, fmin(1e-3, pow(10, floor(log10(settings->base->method.target)) - 2)))));
  PetscCall(Consider(search, *rom, score));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt NextDimension(const HamRomSettings *settings, PetscInt dim, PetscInt limit)
{
  for (PetscInt d = 0; d < settings->dimCount; d++)
    if (settings->dims[d] > dim) return settings->dims[d];
  return settings->dimCount || dim == limit ? limit + 1 : PetscMin(limit, PetscMax(dim + 4, dim * 3 / 4 * 2));
}

static PetscErrorCode Limit(HamTrainer *trainer, PetscInt type, PetscInt *limit)
{
  const HamRomSettings *settings = trainer->settings;
  HamRom                rom;

  PetscFunctionBegin;
  PetscCall(
    HamRomSettingsMakeRom(settings, trainer->space->model, type, settings->dimCount ? settings->dims[settings->dimCount - 1] : 2, &rom));
  if (!settings->dimCount) PetscCall(HamTrainerRaiseToSearchLimit(trainer, rom));
  PetscCall(HamLargestDimension(&trainer->training, rom, limit));
  PetscCall(HamRomDestroy(&rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SearchType(Search *search, PetscInt type)
{
  const HamRomSettings *settings = search->trainer->settings;
  PetscInt              failed   = 0, limit;
  HamRom                rom, enough = NULL;
  HamScore              score;

  PetscFunctionBegin;
  PetscCall(Limit(search->trainer, type, &limit));
  for (PetscInt dim = NextDimension(settings, 0, limit); dim <= limit && dim > failed;) {
    PetscCall(TryDimension(search, type, dim, &rom, &score));
    if (Reaches(search, score)) {
      PetscCall(HamRomDestroy(&enough));
      enough = rom;
    } else {
      failed = dim;
      PetscCall(HamRomDestroy(&rom));
      /* Looser hyper-reduction could still save about half. */
      if (!enough && Reaches(search, search->score) && isfinite(score.errors[HAM_ERROR_AUTO]) &&
          score.flopsPerStep > (search->tunesHyper ? 2 : 1) * CostToBeat(search))
        break;
    }
    dim = !enough ? NextDimension(settings, dim, limit) : settings->dimCount ? 0 : (failed + enough->spec.dim) / 4 * 2;
  }
  for (score.errors[HAM_ERROR_AUTO] = 0; enough && search->tunesHyper && Reaches(search, score) && enough->spec.hyperTolerance < 0.05;) {
    enough->spec.hyperTolerance = pow(10, round(log10(enough->spec.hyperTolerance)) + 1);
    PetscCall(Consider(search, enough, &score));
  }
  PetscCall(HamRomDestroy(&enough));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* *rom becomes the best, which is not built yet. */
static PetscErrorCode SearchAll(HamTrainer *trainer, HamRom *rom, PetscReal *error)
{
  const HamRomSettings *settings = trainer->settings;
  Search                search   = {.trainer    = trainer,
                                    .tunesHyper = (PetscBool)(!settings->base->spec.hyperGiven && HamModelHasLocalTerms(trainer->space->model))};

  PetscFunctionBegin;
  for (PetscInt c = 0; c < trainer->candidateCount; c++) {
    PetscCall(HamTrainerUseCandidate(trainer, c));
    for (PetscInt type = 0; type < settings->typeCount; type++) PetscCall(SearchType(&search, type));
  }
  PetscCheck(search.best, HamRomComm(settings->base), PETSC_ERR_USER_INPUT,
             "-target_error: every -rom_dim is above the numerical rank of the snapshots");
  PetscCall(HamTrainerUseCandidate(trainer, search.candidate));
  *rom   = search.best;
  *error = search.score.errors[HAM_ERROR_AUTO];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSearchTarget(HamTrainer *trainer, HamRom *rom, PetscBool *reached)
{
  const HamRomSettings *settings = trainer->settings;
  PetscReal             error    = NAN;
  PetscInt              limit;
  PetscBool             own;
  HamRom                best;

  PetscFunctionBegin;
  PetscCall(
    HamRomSettingsMakeRom(settings, trainer->space->model, 0, settings->dimCount ? settings->dims[settings->dimCount - 1] : 2, &best));
  own = HamRomJudgesItself(best);
  if (HamRomGetNeeds(best).learns) {
    PetscCall(HamRomDestroy(&best));
    PetscCall(Limit(trainer, 0, &limit));
    PetscFunctionReturn(HamLearnedSearch(settings, &trainer->training, limit, rom, reached));
  }
  if (!own) {
    PetscCall(HamRomDestroy(&best));
    PetscCall(SearchAll(trainer, &best, &error));
  } else if (!settings->dimCount) best->spec.dim = 0;
  if (*rom) {
    PetscCall(HamRomSpecCopy(&best->spec, &(*rom)->spec));
    PetscCall(HamRomDefine(*rom, trainer->space->model));
    PetscCall(HamRomDestroy(&best));
  } else *rom = best;
  PetscCall(HamTrainerBuild(trainer, *rom));
  if (own) error = (*rom)->record.leftOutError;
  (*rom)->record.leftOutError = error;
  *reached                    = (PetscBool)(error <= trainer->method.target);
  HamSay("%s %s of dim %" PetscInt_FMT ", with a left-out error of %.3g", *reached ? "chosen:" : "best found:", (*rom)->spec.type,
         (*rom)->spec.dim, error);
  if (!*reached)
    HamWarn("no ROM reaches -target_error %g; the best is %s of dim %" PetscInt_FMT " with %.3g%s", trainer->method.target,
            (*rom)->spec.type, (*rom)->spec.dim, error,
            !own && trainer->metric == HAM_ERROR_STATE && trainer->imbalance > HAM_UNBALANCED
              ? ". In these units that is the error of the velocity; -error_metric state_q aims at q"
              : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}
