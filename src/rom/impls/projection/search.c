/* -target_error for the types on a basis. With each basis, each type finds its least dimension that reaches the target, with the best
   gammas for each. Its hyper-reduction is then loosened by decades for as long as it still does. The cost is the flops that a step took
   on the left-out runs. */
#include "rom/impls/projection/projection.h"
#include "train/target.h"

/* Hyper-reduction starts two decades below the target, within these bounds, and is loosened up to the last. */
enum { DECADES_BELOW_TARGET = 2 };
static const PetscReal tightestStart = 1e-9, loosestStart = 1e-3, loosest = 0.1;

static PetscBool TunesHyperReduction(const HamTrainer *trainer)
{
  return (PetscBool)(!trainer->spec->hyperGiven && HamModelHasLocalTerms(trainer->subspace->model));
}

static PetscErrorCode Judge(HamTrainer *trainer, HamRom rom, HamMerit *merit)
{
  const PetscReal start = pow(10, floor(log10(trainer->spec->target)) - DECADES_BELOW_TARGET);
  HamValidation   validation;

  PetscFunctionBegin;
  if (TunesHyperReduction(trainer) && !rom->spec.hyperGiven)
    PetscCall(HamRomSetHyperTolerance(rom, PetscClipInterval(start, tightestStart, loosestStart)));
  PetscCall(HamSearchGamma(trainer, rom, &validation));
  PetscCall(HamForgetQuadratures(trainer));
  *merit = (HamMerit){validation.errors[HAM_ERROR_AUTO], validation.flopsPerStep};
  HamSay("search: %-5s dim %3" PetscInt_FMT ", hyper_tol %-7g %s error %.2e, %.2e flops a step, %s basis", rom->spec.type, rom->spec.dim,
         rom->spec.hyperTolerance, HamJudgedOn(validation.seen), merit->error, merit->cost, trainer->training.type.name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Loosen(HamSearch *search, const HamClimb *climb, HamRom sufficient)
{
  PetscFunctionBegin;
  for (long exponent = lround(log10(sufficient->spec.hyperTolerance)) + 1; exponent <= lround(log10(loosest)); exponent++) {
    HamRom   looser;
    HamMerit merit;

    PetscCall(HamRomCopy(sufficient, &looser));
    PetscCall(HamRomSetHyperTolerance(looser, pow(10, (PetscReal)exponent)));
    PetscCall(HamSearchConsider(search, climb, looser, &merit));
    PetscCall(HamRomDestroy(&looser));
    if (!HamSearchReaches(search, merit)) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamProjectionSearch(HamSearch *search)
{
  HamTrainer     *trainer = search->trainer;
  const PetscBool tunes   = TunesHyperReduction(trainer);
  /* Looser hyper-reduction could still save about half of a ROM's cost. */
  const HamClimb climb = {.judge = Judge, .growth = 1.5, .minStep = 4, .costSlack = tunes ? 2 : 1};

  PetscFunctionBegin;
  for (PetscInt c = 0; c < trainer->candidateCount; c++) {
    PetscCall(HamTrainerUseCandidate(trainer, c));
    for (PetscInt type = 0; type < trainer->settings->typeCount; type++) {
      HamRom smallest;

      PetscCall(HamSearchDimensions(search, &climb, type, &smallest));
      if (smallest && tunes) PetscCall(Loosen(search, &climb, smallest));
      PetscCall(HamRomDestroy(&smallest));
    }
  }
  if (trainer->metric == HAM_ERROR_STATE && trainer->imbalance > HAM_UNBALANCED)
    search->hint = ". In these units that is the error of the velocity; -error_metric state_q aims at q";
  PetscFunctionReturn(PETSC_SUCCESS);
}
