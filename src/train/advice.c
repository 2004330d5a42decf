/* Warnings of a ROM that is worse than it need be. */
#include "train/trainer.h"
#include "snapshots/defect.h"
#include "sys/console.h"

/* Beyond this ratio of P to Q, a basis of both gives q next to no weight. */
static const PetscReal lopsided = 30;
/* Phase errors grow with time, so a good ROM's error is several times its projection error; and a small one is no cause for concern. */
static const PetscReal farAbove = 20, noticeable = 2e-3;
/* An output with an error above the first is misrepresented by an overall one that is so many times smaller. */
static const PetscReal largeOutputError = 0.1, farWorse = 3;

void HamAdviseOnUnits(HamTrainer *trainer, HamRom rom)
{
  const HamRomNeeds needs     = HamRomGetNeeds(rom);
  const PetscReal   ratio     = trainer->imbalance * (needs.pod ? 1 : trainer->method.scaleP);
  char              scale[64] = "";

  if (trainer->warnedOfUnits || !needs.modes || trainer->training.type.halves < 2 || trainer->training.type.paired) return;
  if (!(ratio > lopsided && isfinite(ratio))) return;
  if (!needs.pod) (void)snprintf(scale, sizeof(scale), ", or -scale_p %.1g", 1 / trainer->imbalance);
  HamWarn("in these units %s is %.3g times as large as q, so the %s basis hardly sees q; try -basis_type energy%s",
          rom->model->weight ? "the velocity" : "p", ratio, needs.pod ? "POD" : trainer->training.type.name, scale);
  trainer->warnedOfUnits = PETSC_TRUE;
}

void HamAdviseOnError(const HamTrainer *trainer, HamRom rom, PetscReal error, PetscReal projectionError, const char runs[])
{
  const HamRomNeeds needs = HamRomGetNeeds(rom);
  const char       *basis = trainer->choosesBasis                                                     ? ""
                            : trainer->training.type.halves == 2 && HamModelIsSecondOrder(rom->model) ? "-basis_type energy or auto, "
                                                                                                      : "-basis_type auto, ";

  if (HamRomJudgesItself(rom) || !isfinite(error) || !(error > noticeable && error > farAbove * projectionError)) return;
  HamWarn("%s of dim %" PetscInt_FMT
          " has an error of %.2g in q on the %s runs, far above its projection error of %.2g: the %s basis holds "
          "the motion, but the ROM does not follow it. Try %s%s%sor a larger -rom_dim%s",
          rom->spec.type, rom->spec.dim, error, runs, projectionError,
          needs.pod && trainer->training.type.halves == 2 ? "POD" : trainer->training.type.name, basis,
          needs.gammas ? "a larger -gamma, -rom_type lsl, " : "", rom->quadrature.ids ? "a smaller -hyper_tol, " : "more training runs, ",
          HamModelIsLinear(rom->model) && !trainer->snapshots->trajectories->trusted ? ". " HAM_MAY_BE_NONLINEAR : "");
}

void HamAdviseOnOutputs(HamRom rom, PetscReal error, HamDense outputErrors, const char runs[])
{
  const PetscInt worst = HamWorstOutput(outputErrors);

  if (!outputErrors.m || !(outputErrors.a[worst] > largeOutputError && outputErrors.a[worst] > farWorse * error)) return;
  HamWarn("%s of dim %" PetscInt_FMT " has an error of %.2g in the output %s on the %s runs, although its overall error is %.2g; that "
          "output needs a larger -rom_dim",
          rom->spec.type, rom->spec.dim, outputErrors.a[worst], HamRomOutputName(rom, worst), runs, error);
}
