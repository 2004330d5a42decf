/* -target_error. Each type climbs through the dimensions until it reaches the target or costs more than one that has; then the
   dimension is narrowed down and the hyper-reduction loosened. The cost is the flops that a step took on the left-out runs. */
#include "study/learner.h"
#include "sys/console.h"

typedef struct {
  HamLearner *learner;
  PetscBool   tunesHyper;
  HamRom      best;
  HamScore    score;
} Search;

static PetscBool Reaches(const Search *search, HamScore score)
{
  return (PetscBool)(score.error <= search->learner->wishes->target);
}

static PetscErrorCode Consider(Search *search, HamRom rom, HamScore *score)
{
  PetscBool better;

  PetscFunctionBegin;
  PetscCall(HamSearchGamma(search->learner, rom, score));
  PetscCall(HamForgetRules(search->learner));
  HamSay("search: %-5s dim %3" PetscInt_FMT ", hyper_tol %-7g left-out error %.2e, %.2e flops a step", rom->spec.type, rom->spec.dim,
         rom->spec.hyperTolerance, score->error, score->flopsPerStep);
  if (!search->best) better = PETSC_TRUE;
  else if (Reaches(search, search->score))
    better = (PetscBool)(Reaches(search, *score) && score->flopsPerStep < search->score.flopsPerStep);
  else better = (PetscBool)(score->error < search->score.error);
  if (!better) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomDestroy(&search->best));
  PetscCall(HamRomCopy(rom, &search->best));
  search->score = *score;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryDimension(Search *search, PetscInt type, PetscInt dim, HamRom *rom, HamScore *score)
{
  const HamWishes *wishes = search->learner->wishes;

  PetscFunctionBegin;
  PetscCall(HamWishesMakeRom(wishes, search->learner->space->model, type, dim, rom));
  if (search->tunesHyper) PetscCall(HamRomSetHyperTolerance(*rom, fmax(1e-9, fmin(1e-3, pow(10, floor(log10(wishes->target)) - 2)))));
  PetscCall(Consider(search, *rom, score));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt NextDimension(const HamWishes *wishes, PetscInt dim, PetscInt limit)
{
  for (PetscInt d = 0; d < wishes->dimCount; d++)
    if (wishes->dims[d] > dim) return wishes->dims[d];
  return wishes->dimCount || dim == limit ? limit + 1 : PetscMin(limit, PetscMax(dim + 4, dim * 3 / 4 * 2));
}

static PetscErrorCode SearchType(Search *search, PetscInt type)
{
  HamLearner      *learner = search->learner;
  const HamWishes *wishes  = learner->wishes;
  PetscInt         failed  = 0, limit;
  HamRom           rom, enough = NULL;
  HamScore         score;

  PetscFunctionBegin;
  PetscCall(HamWishesMakeRom(wishes, learner->space->model, type, wishes->dimCount ? wishes->dims[wishes->dimCount - 1] : 2, &rom));
  if (!wishes->dimCount) rom->spec.dim = HamLearnerSearchLimit(learner, rom->spec);
  PetscCall(HamLargestDimension(&learner->training, rom, &limit));
  PetscCall(HamRomDestroy(&rom));
  for (PetscInt dim = NextDimension(wishes, 0, limit); dim <= limit && dim > failed;) {
    PetscCall(TryDimension(search, type, dim, &rom, &score));
    if (Reaches(search, score)) {
      PetscCall(HamRomDestroy(&enough));
      enough = rom;
    } else {
      failed = dim;
      PetscCall(HamRomDestroy(&rom));
      /* Looser hyper-reduction could still save about half. */
      if (!enough && Reaches(search, search->score) && isfinite(score.error) &&
          score.flopsPerStep > (search->tunesHyper ? 2 : 1) * search->score.flopsPerStep)
        break;
    }
    dim = !enough ? NextDimension(wishes, dim, limit) : wishes->dimCount ? 0 : (failed + enough->spec.dim) / 4 * 2;
  }
  for (score.error = 0; enough && search->tunesHyper && Reaches(search, score) && enough->spec.hyperTolerance < 0.05;) {
    enough->spec.hyperTolerance = pow(10, round(log10(enough->spec.hyperTolerance)) + 1);
    PetscCall(Consider(search, enough, &score));
  }
  PetscCall(HamRomDestroy(&enough));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSearchTarget(HamLearner *learner, HamRom *rom, PetscBool *reached)
{
  const HamWishes *wishes = learner->wishes;
  Search search = {.learner = learner, .tunesHyper = (PetscBool)(!wishes->hyperGiven && HamModelHasLocalTerms(learner->space->model))};

  PetscFunctionBegin;
  for (PetscInt type = 0; type < wishes->typeCount; type++) PetscCall(SearchType(&search, type));
  PetscCheck(search.best, wishes->base->comm, PETSC_ERR_USER_INPUT,
             "-target_error: every -rom_dim is above the numerical rank of the snapshots");
  *rom     = search.best;
  *reached = Reaches(&search, search.score);
  PetscCall(HamLearnerBuild(learner, *rom));
  (*rom)->record.leftOutError = search.score.error;
  HamSay("%s %s of dim %" PetscInt_FMT ", with a left-out error of %.3g", *reached ? "chosen:" : "best found:", (*rom)->spec.type,
         (*rom)->spec.dim, search.score.error);
  if (!*reached)
    HamWarn("no ROM reaches -target_error %g; the best is %s of dim %" PetscInt_FMT " with %.3g", wishes->target, (*rom)->spec.type,
            (*rom)->spec.dim, search.score.error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
