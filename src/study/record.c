/* A sweep's results as rows of its tables, lines on the terminal, and warnings. */
#include "study/sweep.h"
#include "sys/console.h"

const char *const HamSetNames[2] = {"train", "test"};

typedef char Text[256];

static const char *Key(HamRom rom, const PetscReal gamma[2], PetscInt set, Text key)
{
  (void)snprintf(key, sizeof(Text), "%s,%" PetscInt_FMT ",%.12g,%.12g,%s", rom->spec.type, rom->spec.dim, gamma[0], gamma[1],
                 HamSetNames[set > 0]);
  return key;
}

static const char *Mu(const HamProjectedTrajectory *projected, Text text)
{
  return HamFormatVector(projected->mu.m, projected->mu.a, text, sizeof(Text));
}

void HamRecordTruth(const HamSweep *sweep)
{
  const HamTrainer *trainer = sweep->trainer;
  const HamBasis   *bases   = trainer->training.bases[trainer->training.slot];
  const HamDense    sigma   = trainer->training.type.halves ? bases[!bases[0].asked].sigma : (HamDense){0};
  Text              mu;

  for (PetscInt i = 0; i < PetscMin(sigma.m, trainer->exact); i++)
    HamTablesAdd(sweep->tables, HAM_TABLE_SINGULAR, "%" PetscInt_FMT ",%.12e\n", i + 1, sigma.a[i]);
  for (PetscInt set = 0; set < sweep->setCount; set++)
    for (PetscInt k = 0; k < sweep->counts[set]; k++)
      HamTablesAdd(sweep->tables, HAM_TABLE_RUNS, "fom,0,0,0,%s,%" PetscInt_FMT ",%s,0,nan,%.6g,nan,nan\n", HamSetNames[set > 0], k,
                   Mu(&sweep->trajectories[set][k], mu), HamPrintable(sweep->trajectories[set][k].seconds));
}

void HamRecordErrors(const HamSweep *sweep, const HamTrial trials[], const PetscReal gamma[2])
{
  HamRom rom = trials->runs->rom;
  Text   key;

  for (PetscInt set = 0; set < sweep->setCount; set++)
    for (HamMetric metric = 0; metric < HAM_METRIC_COUNT; metric++)
      if (HamMetricApplies(rom, metric))
        HamTablesAdd(sweep->tables, HAM_TABLE_ERRORS, "%s,%s,%.14e\n", Key(rom, gamma, set, key), HamMetricNames[metric],
                     HamPrintable(trials[set].metrics[metric]));
}

void HamRecordRuns(const HamSweep *sweep, const HamTrial trials[], const PetscReal gamma[2])
{
  HamRom rom = trials->runs->rom;
  Text   key, mu;

  for (PetscInt set = 0; set < sweep->setCount; set++)
    for (PetscInt k = 0; k < trials[set].count; k++) {
      const HamRun     *run     = &trials[set].runs[k];
      const HamOutcome *outcome = &trials[set].outcomes[k];
      const PetscReal  *energy  = outcome->energy.a;
      const PetscInt    stride  = sweep->energySamples ? PetscMax(1, (run->Z.n - 1 + sweep->energySamples - 1) / sweep->energySamples) : 1;

      HamTablesAdd(sweep->tables, HAM_TABLE_RUNS, "%s,%" PetscInt_FMT ",%s,%.12e,%.6e,%.6g,%g,%.10g\n", Key(rom, gamma, set, key), k,
                   Mu(&trials[set].trajectories[k], mu), HamPrintable(outcome->state), HamPrintable(outcome->indicator), run->seconds,
                   rom->quadrature.ids ? (PetscReal)rom->quadrature.count : NAN, HamRunFailureTime(run));
      for (PetscInt j = 0; j < outcome->energy.m; j++)
        if (j % stride == 0 || j == outcome->energy.m - 1)
          HamTablesAdd(sweep->tables, HAM_TABLE_ENERGY, "%s,%" PetscInt_FMT ",%.10g,%.14e,%.6e,%.6e\n", key, k, j * run->every * run->h,
                       energy[j], fabs(energy[j] - energy[0]), fabs(energy[j] - trials[set].trajectories[k].energy.a[j]));
    }
}

void HamRecordHeading(const HamSweep *sweep)
{
  HamSay("\n%-6s %4s %9s %9s %6s %11s %11s %12s %9s", "rom", "dim", "gamma_q", "gamma_p", "points", "train error",
         sweep->setCount > 1 ? "test error" : "", "energy drift", "speed-up");
}

static void Warn(const HamTrial *trial, PetscInt set)
{
  HamRom   rom    = trial->runs->rom;
  PetscInt failed = 0, high = 0, first = 0;
  Text     mu, gamma = "";

  for (PetscInt k = 0; k < trial->count; k++) {
    high += trial->outcomes[k].indicator > HAM_INDICATOR_HIGH;
    if (trial->runs[k].end && (!failed++ || trial->runs[k].done < trial->runs[first].done)) first = k;
  }
  if (HamRomGetNeeds(rom).gammas) (void)snprintf(gamma, sizeof(gamma), " with gamma_q %g", rom->spec.gamma[0]);
  if (failed)
    HamWarn("%s of dim %" PetscInt_FMT "%s diverged in %" PetscInt_FMT " of %" PetscInt_FMT " %s runs, first at t = %g%s%s: %s",
            rom->spec.type, rom->spec.dim, gamma, failed, trial->count, HamSetNames[set > 0], HamRunFailureTime(&trial->runs[first]),
            rom->model->parameters ? " for mu = " : "", Mu(&trial->trajectories[first], mu), HamRunCause(trial->runs[first].end));
  if (high && set)
    HamWarn("%s of dim %" PetscInt_FMT "%s has a high error indicator in %" PetscInt_FMT " of %" PetscInt_FMT " test runs", rom->spec.type,
            rom->spec.dim, gamma, high, trial->count);
}

static const char *Cell(PetscBool shown, const char format[], PetscReal value, const char otherwise[], Text text)
{
  if (!shown) return "";
  if (isnan(value)) return otherwise;
  (void)snprintf(text, sizeof(Text), format, value);
  return text;
}

void HamRecordLine(const HamSweep *sweep, const HamTrial trials[])
{
  const HamTrial *last   = &trials[sweep->setCount - 1];
  HamRom          rom    = trials->runs->rom;
  const int       gammas = HamRomGetNeeds(rom).gammas;
  PetscReal       full = 0, reduced = 0;
  Text            cells[7];

  for (PetscInt k = 0; k < last->count; k++)
    full += last->trajectories[k].seconds, reduced += last->runs[k].end ? NAN : last->runs[k].seconds;
  HamSay("%-6s %4" PetscInt_FMT " %9s %9s %6s %11s %11s %12s %9s", rom->spec.type, rom->spec.dim,
         Cell(gammas > 0, "%.3g", rom->spec.gamma[0], "", cells[0]), Cell(gammas > 1, "%.3g", rom->spec.gamma[1], "", cells[1]),
         Cell(rom->quadrature.ids != NULL, "%.0f", rom->quadrature.count, "", cells[2]),
         Cell(PETSC_TRUE, "%.4e", trials->metrics[HAM_STATE], "diverged", cells[3]),
         Cell(sweep->setCount > 1, "%.4e", last->metrics[HAM_STATE], "diverged", cells[4]),
         Cell(PETSC_TRUE, "%.2e", last->metrics[HAM_ENERGY_DRIFT], "", cells[5]),
         Cell(PETSC_TRUE, full < 10 * reduced ? "%.2g" : "%.0f", full / reduced, "", cells[6]));
  for (PetscInt set = 0; set < sweep->setCount; set++) Warn(&trials[set], set);
}
