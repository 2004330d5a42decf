/* Building one ROM: first the choices that its settings leave open. */
#include "train/trainer.h"
#include "train/learned.h"
#include "rom/interface/derivatives.h"
#include "sys/console.h"

/* A later basis must be this much better, so that rounding decides nothing. */
static const PetscReal margin = 0.99;

static void Log(const HamTrainer *trainer, HamRom rom, PetscReal error)
{
  const char *basis = trainer->training.type.name;

  if (!trainer->measured) HamSay("basis: %-11s left-out error %.2e", basis, error);
  if (trainer->basisLog)
    (void)fprintf(trainer->basisLog, "%s,%" PetscInt_FMT ",%s,%.12e\n", rom->spec.type, rom->spec.dim, basis, isinf(error) ? NAN : error);
}

/* Each basis is judged with its own best gammas. */
static PetscErrorCode ChooseBasis(HamTrainer *trainer, HamRom rom, HamScore *best)
{
  const PetscReal given[2] = {rom->spec.gamma[0], rom->spec.gamma[1]};
  PetscReal       gamma[2] = {given[0], given[1]};
  PetscInt        chosen   = -1, largest;
  HamScore        score;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < trainer->candidateCount; c++) {
    PetscCall(HamTrainerUseCandidate(trainer, c));
    PetscCall(HamLargestDimension(&trainer->training, rom, &largest));
    if (largest < rom->spec.dim) continue;
    PetscCall(PetscArraycpy(rom->spec.gamma, given, 2));
    PetscCall(HamSearchGamma(trainer, rom, &score));
    PetscCall(HamForgetQuadratures(trainer));
    Log(trainer, rom, score.errors[HAM_ERROR_AUTO]);
    if (chosen >= 0 && !(score.errors[HAM_ERROR_AUTO] < margin * best->errors[HAM_ERROR_AUTO])) continue;
    chosen = c;
    *best  = score;
    PetscCall(PetscArraycpy(gamma, rom->spec.gamma, 2));
  }
  PetscCall(PetscArraycpy(rom->spec.gamma, gamma, 2));
  PetscCall(HamTrainerUseCandidate(trainer, PetscMax(chosen, 0)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamTrainerBuild(HamTrainer *trainer, HamRom rom)
{
  const HamRomNeeds needs    = HamRomGetNeeds(rom);
  const PetscBool   searches = HamRomSearchesGamma(rom);
  HamScore          score    = {{NAN, NAN, NAN, NAN}, NAN, NAN, NAN};

  PetscFunctionBegin;
  if (needs.learns) PetscFunctionReturn(HamLearnedBuild(rom, &trainer->training));
  if (!HamRomJudgesItself(rom)) {
    if (trainer->choosesBasis && needs.modes && trainer->method.target == 0) PetscCall(ChooseBasis(trainer, rom, &score));
    else if (searches) PetscCall(HamSearchGamma(trainer, rom, &score));
    if (trainer->method.calibrate) PetscCall(HamValidate(trainer, rom, PETSC_TRUE, &score));
    PetscCall(HamForgetQuadratures(trainer));
  }
  if (isinf(score.errors[trainer->metric]))
    HamWarn("%s of dim %" PetscInt_FMT " diverges on a left-out run%s", rom->spec.type, rom->spec.dim,
            searches ? " with every gamma that was tried" : "");
  for (int i = needs.gammas; i < 2; i++)
    if (rom->spec.gamma[i] == HAM_GAMMA_AUTO) rom->spec.gamma[i] = i ? rom->spec.gamma[0] : 0;
  PetscCall(HamRomBuild(rom, &trainer->training, NULL));
  /* A study checks its largest ROMs itself, unless it searches for one and saves that. */
  if (!trainer->measured || trainer->method.target > 0) PetscCall(HamTrainerCheckResponse(trainer, rom));
  if (HamRomJudgesItself(rom)) PetscFunctionReturn(PETSC_SUCCESS);
  rom->record.metric         = trainer->metric;
  rom->record.leftOutError   = score.errors[trainer->metric];
  rom->record.indicatorScale = score.indicatorScale;
  if (isfinite(rom->record.leftOutError) && trainer->outputErrors.m && isfinite(HamDenseMaxNorm(trainer->outputErrors)))
    PetscCall(HamDenseDuplicate(trainer->outputErrors, &rom->record.outputErrors));
  if (!trainer->measured) HamAdviseOnOutputs(rom, rom->record.leftOutError, rom->record.outputErrors, "left-out");
  PetscCall(HamRomCheckDecoder(rom, trainer->trajectories));
  HamAdviseOnUnits(trainer, rom);
  if (!trainer->measured) HamAdviseOnError(trainer, rom, score.errors[HAM_ERROR_STATE_Q], score.projectionError, "left-out");
  PetscFunctionReturn(PETSC_SUCCESS);
}
