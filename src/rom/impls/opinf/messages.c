#include "rom/impls/opinf/messages.h"
#include "rom/impls/opinf/backbone.h"
#include "rom/impls/opinf/parts.h"
#include "rom/impls/opinf/polynomial.h"
#include "io/csvlayouts.h"
#include "sys/console.h"

/* Of more parts than this, only the worst is named. */
enum { MAX_LISTED_PARTS = 16 };

/* A single sensor is q itself. */
static PetscInt PartsBesidesQ(HamRom rom, const HamVerdict *verdict)
{
  return rom->model->outputs > 1 || rom->model->layout.N > 1 ? verdict->count : 0;
}

static void SayErrors(HamRom rom, const HamFindings *findings)
{
  const HamMisfit *parts = findings->verdict.parts, q = findings->verdict.leftOut;
  const PetscInt   count = PartsBesidesQ(rom, &findings->verdict);
  PetscInt         worst = 0;
  char             name[PETSC_MAX_PATH_LEN], headline[sizeof(name) + 64] = "";

  for (PetscInt i = 1; i < count; i++)
    if (parts[i].total > parts[worst].total) worst = i;
  if (count)
    (void)snprintf(headline, sizeof(headline), ", where the worst is %s with %.3g", HamPartName(rom->model, worst, name, sizeof(name)),
                   parts[worst].total);
  HamSay("opinf of dim %" PetscInt_FMT ": degree %" PetscInt_FMT ", ridge %g; error of q %.3g on the training runs, %.3g on left-out %s%s",
         rom->spec.dim, findings->degree, findings->ridge, findings->verdict.training.total, q.total,
         findings->leftOutRuns ? "runs" : "quarters of them", headline);
  if (count > 1 && count <= MAX_LISTED_PARTS)
    for (PetscInt i = 0; i < count; i++) {
      if (parts[i].total > 0) HamSay("  left-out error of %s: %.3g", HamPartName(rom->model, i, name, sizeof(name)), parts[i].total);
      else HamSay("  %s does not move", HamPartName(rom->model, i, name, sizeof(name)));
    }
  if (q.inRange < q.total / 2)
    HamSay("  most of the left-out error is where a run goes beyond the range of the others; within it, that of q is %.3g", q.inRange);
  if (q.allBeyond) HamSay("  every left-out run goes beyond the range of the others, so within it the error may be smaller");
  if (findings->verdict.levelsDiffer)
    HamSay("  much of these errors is that the runs rest at different levels, as when a sensor is zeroed again");
  if (q.noisy && q.inRange > HAM_LEARNED_ERROR_HIGH / 10) HamSay("  most of these errors is the data's own noise");
}

static void SayTails(HamTails tails)
{
  char others[64] = "";

  if (!tails.count) return;
  if (tails.count > 1) (void)snprintf(others, sizeof(others), ", as are the ends of %" PetscInt_FMT " more", tails.count - 1);
  HamSay("  the motion of run %" PetscInt_FMT
         " has sunk into the noise or died away %.3g after its start; the rest of the run is left out of the fit and of these errors%s",
         tails.run, tails.time, others);
}

static void WarnOfErrors(HamRom rom, const HamVerdict *verdict)
{
  const PetscInt count = HamPartsAreOutputs(rom->model) ? PartsBesidesQ(rom, verdict) : 0;
  PetscInt       worst = 0;
  char           name[PETSC_MAX_PATH_LEN];

  for (PetscInt i = 1; i < count; i++)
    if (verdict->parts[i].net > verdict->parts[worst].net) worst = i;
  if (verdict->undetermined) HamWarn("the data do not determine opinf of dim %" PetscInt_FMT ": %s", rom->spec.dim, verdict->cause);
  else if (verdict->cause)
    HamWarn("the error of opinf of dim %" PetscInt_FMT " is large, %.0f%% of q: %s", rom->spec.dim,
            100 * fmax(verdict->training.total, verdict->leftOut.inRange), verdict->cause);
  else if (count && HamMisfitIsLarge(verdict->parts[worst]))
    HamWarn("the error of opinf of dim %" PetscInt_FMT " is large in %s, %.0f%% on left-out data: so small a part of the motion may need "
            "a higher -rom_dim or -manifold_degree",
            rom->spec.dim, HamPartName(rom->model, worst, name, sizeof(name)), 100 * verdict->parts[worst].inRange);
}

static PetscReal NyquistFrequency(HamRom rom)
{
  return HamSystemNumber(&rom->system, "nyquist_frequency", INFINITY);
}

void HamOpinfWarnOfMode(HamRom rom, PetscReal cycles)
{
  if (cycles > NyquistFrequency(rom))
    HamWarn("opinf of dim %" PetscInt_FMT " has a mode at the frequency %.4g, above its records' Nyquist frequency of %.4g, so they cannot "
            "confirm it; lower -rom_dim, or sample faster",
            rom->spec.dim, cycles, NyquistFrequency(rom));
}

void HamOpinfReport(HamRom rom, const HamFindings *findings)
{
  SayErrors(rom, findings);
  SayTails(findings->tails);
  if (findings->step == HAM_STEP_SINGLE)
    HamSay("  the runs suit the trapezoidal rule, so the ROM steps as their solver did, and its modes are those of the solver's model");
  if (findings->startingRun >= 0 && HamDenseMaxNorm(rom->initial) > 0)
    HamSay("  predictions start from the fitted first state of run %" PetscInt_FMT ", at t = %g", findings->startingRun,
           rom->trained.start);
  if (findings->step == HAM_STEP_SINGLE_BY_FAILURE)
    HamWarn("the samples are too far apart to tell the motion from the error of the time step: opinf of dim %" PetscInt_FMT
            " holds at -ts_dt %g only, and its modes are too high",
            rom->spec.dim, rom->trained.h);
  /* An implicit solver's step brings every mode below that frequency, so such a ROM predicts well all the same. */
  if (findings->step != HAM_STEP_SINGLE) HamOpinfWarnOfMode(rom, findings->highestFrequency);
  else if (findings->highestFrequency > NyquistFrequency(rom))
    HamSay("  its highest mode, at the frequency %.4g, is above the runs' Nyquist frequency: it serves at their step, but need not be the "
           "model's",
           findings->highestFrequency);
  WarnOfErrors(rom, &findings->verdict);
}

PetscErrorCode HamOpinfView(HamRom rom, PetscViewer viewer)
{
  const HamDense form = HamSystemOperator(&rom->system, "form"), parts = HamSystemOperator(&rom->system, "left_out_parts");

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "  learned from data: a potential of degree %d, %s damping, a manifold of degree %d\n",
                                   (int)form.a[HAM_FORM_DEGREE], form.a[HAM_FORM_NODES] > 1 ? "amplitude-dependent" : "constant",
                                   (int)form.a[HAM_FORM_MANIFOLD_DEGREE]));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  error of q on left-out data: %.3g\n", rom->trained.leftOutError));
  if (parts.m > 1 || (parts.m && rom->trained.unknowns > 1))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  of its worst %s: %.3g\n", rom->system.outputs ? "output" : "sensor or direction",
                                     HamDenseMaxNorm(parts)));
  if (!rom->system.parameters)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the potential's confining term begins at %.3g times the training's amplitude\n",
                                     HamSystemNumber(&rom->system, "wall", NAN)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void HamOpinfWriteBackbone(HamRom rom, FILE *stream)
{
  const HamDense points = HamSystemOperator(&rom->system, "backbone");

  if (points.m != HAM_BACKBONE_ROWS) return;
  for (PetscInt j = 0; j < points.n; j++) {
    const PetscReal     *point = HamColumn(points, j);
    const HamBackboneRow row   = {.rom       = rom->spec.type,
                                  .dim       = rom->spec.dim,
                                  .source    = point[HAM_BACKBONE_SOURCE] == HAM_BACKBONE_OF_DATA ? "data" : "rom",
                                  .amplitude = point[HAM_BACKBONE_AMPLITUDE],
                                  .frequency = point[HAM_BACKBONE_FREQUENCY],
                                  .damping   = point[HAM_BACKBONE_DAMPING],
                                  .sensor    = HamSystemNumber(&rom->system, "backbone_sensor", 0)};

    HamCsvWriteRow(stream, &HamBackboneCsv, &row);
  }
}
