/* A sweep's results on the terminal: a table with a line for each ROM, and warnings. */
#include "commands/study/sweep.h"
#include "snapshots/parameters.h"
#include "sys/console.h"
#include "sys/text.h"

/* The cells of a line, which are blank where they do not apply. */
typedef char Cell[16];
typedef struct {
  Cell dim, gammaQ, gammaP, points, trainingError, testError, energy, speedUp;
  char basis[128], worstOutput[256]; /* each begins with its own blank, since most studies have neither */
} Line;

static void Say(const char rom[], const Line *line)
{
  HamSay("%-6s %4s %9s %9s %6s %11s %11s %12s %9s%s%s", rom, line->dim, line->gammaQ, line->gammaP, line->points, line->trainingError,
         line->testError, line->energy, line->speedUp, line->basis, line->worstOutput);
}

void HamSweepSayHeading(const HamSweep *sweep)
{
  const HamTrainer *trainer = sweep->trainer;
  Line              line    = {"dim",        "gamma_q",      "gamma_p",  "points",       "train error",
                               "test error", "energy drift", "speed-up", " basis      ", " worst output"};

  if (!sweep->setCount) return;
  if (sweep->setCount < 2) *line.testError = '\0';
  if (HamModelExchangesEnergy(trainer->subspace->model)) (void)HamFormatText(line.energy, sizeof(Cell), "balance");
  if (trainer->candidateCount < 2) *line.basis = '\0';
  if (!trainer->subspace->model->outputs) *line.worstOutput = '\0';
  HamSay("%s", "");
  if (trainer->metric != HAM_ERROR_STATE) HamSay("the errors are those of %s", trainer->metric == HAM_ERROR_OUTPUT ? "the outputs" : "q");
  Say("rom", &line);
}

static void Warn(HamRom rom, const HamStudySet *set, const HamTrial *trial, PetscBool ofIndicator)
{
  PetscInt failures = 0, high = 0;
  PetscInt earliest = 0; /* the run that failed first */
  char     mu[256], gamma[64] = "";

  for (PetscInt k = 0; k < trial->count; k++) {
    if (trial->outcomes[k].indicator > HAM_INDICATOR_HIGH) high++;
    if (!trial->runs[k].status.end) continue;
    if (!failures || trial->runs[k].status.steps < trial->runs[earliest].status.steps) earliest = k;
    failures++;
  }
  if (HamRomDescribe(rom).gammaCount) (void)snprintf(gamma, sizeof(gamma), " with gamma_q %g", HamRomDescribe(rom).gamma[0]);
  if (failures) {
    const HamRun *run = &trial->runs[earliest];

    HamWarn("%s of dim %" PetscInt_FMT "%s diverged in %" PetscInt_FMT " of %" PetscInt_FMT " %s runs, first at t = %g%s%s: %s",
            rom->spec.type, rom->spec.dim, gamma, failures, trial->count, set->name,
            set->trajectories[earliest].start + HamRunFailureTime(run->status, run->h), rom->model->parameters ? " for " : "",
            HamFormatParameters(rom->model, run->mu, mu), HamRunCause(run->status.end));
  }
  if (high && ofIndicator)
    HamWarn("%s of dim %" PetscInt_FMT "%s has a high error indicator in %" PetscInt_FMT " of %" PetscInt_FMT " test runs", rom->spec.type,
            rom->spec.dim, gamma, high, trial->count);
}

static void FormatNumber(Cell cell, const char format[], PetscReal value, const char ifNan[])
{
  if (isnan(value)) (void)HamFormatText(cell, sizeof(Cell), "%s", ifNan);
  else (void)HamFormatText(cell, sizeof(Cell), format, value);
}

/* That of a single run, so only the runs that stepped alone count. NaN if any failed. */
static PetscReal SpeedUp(const HamTrial *trial)
{
  PetscReal full = 0, reduced = 0;

  for (PetscInt k = 0; k < trial->count; k++) {
    const PetscReal seconds = HamRunSecondsAlone(&trial->runs[k]);

    if (trial->runs[k].status.end) return NAN;
    if (isnan(seconds)) continue;
    full += trial->trajectories[k].seconds;
    reduced += seconds;
  }
  return full / reduced;
}

void HamSweepSayLine(const HamSweep *sweep, HamRom rom, const HamTrial trials[])
{
  const HamTrial *judged  = &trials[sweep->judgedSet];
  const int       gammas  = HamRomDescribe(rom).gammaCount;
  const HamMetric error   = HamMetricOfError(sweep->trainer->metric);
  const HamMetric energy  = HamModelExchangesEnergy(rom->model) ? HAM_ENERGY_BALANCE : HAM_ENERGY_DRIFT;
  const PetscInt  worst   = HamWorstOutput(judged->outputErrors);
  const PetscReal speedUp = SpeedUp(judged);
  Line            line    = {0};

  FormatNumber(line.dim, "%.0f", rom->spec.dim, "");
  if (gammas > 0) FormatNumber(line.gammaQ, "%.3g", HamRomDescribe(rom).gamma[0], "");
  if (gammas > 1) FormatNumber(line.gammaP, "%.3g", HamRomDescribe(rom).gamma[1], "");
  if (rom->quadrature.ids) FormatNumber(line.points, "%.0f", rom->quadrature.count, "");
  FormatNumber(line.trainingError, "%.4e", trials[HAM_TRAINING_SET].metrics[error], "diverged");
  if (sweep->setCount > 1) FormatNumber(line.testError, "%.4e", trials[HAM_TEST_SET].metrics[error], "diverged");
  FormatNumber(line.energy, "%.2e", judged->metrics[energy], "");
  FormatNumber(line.speedUp, speedUp < 10 ? "%.2g" : "%.0f", speedUp, "");
  if (sweep->trainer->candidateCount > 1) (void)HamFormatText(line.basis, sizeof(line.basis), " %-11s", HamRomDescribe(rom).basis);
  if (rom->system.outputs && isfinite(judged->outputErrors.a[worst]))
    (void)HamFormatText(line.worstOutput, sizeof(line.worstOutput), " %.2e, %s", judged->outputErrors.a[worst],
                        HamRomOutputName(rom, worst));
  Say(rom->spec.type, &line);
  for (PetscInt s = 0; s < sweep->setCount; s++) Warn(rom, &sweep->sets[s], &trials[s], (PetscBool)(s == HAM_TEST_SET));
}
