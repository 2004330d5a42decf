/* Sets of another code's runs, and the black box that stands in where they come with none. */
#include "commands/settings.h"
#include "model/interface/formulas.h"
#include "io/units.h"
#include "model/interface/blackbox.h"
#include "model/interface/columns.h"
#include "snapshots/sources/arrays.h"
#include "sys/options.h"

/* The rows and columns of an array in which its roughness is measured. */
enum { PIECE = 48 };
/* Time runs down the rows, as in a record, unless the values are so much rougher that way. */
static const PetscReal roughnessRatio = 100;

static PetscErrorCode ReadFiles(HamMuOption set, const char stem[], const char help[], HamFileOption *option)
{
  char text[160];

  PetscFunctionBegin;
  PetscCall(PetscSNPrintf(option->name, sizeof(option->name), "-%ssnapshots%s", set == HAM_MU_TEST ? "test_" : "", stem));
  PetscCall(PetscSNPrintf(text, sizeof(text), "files to %s on: %s", set == HAM_MU_TEST ? "test" : "train", help));
  PetscCall(HamOptionsGetPaths(NULL, option->name, text, &option->count, &option->specs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsReadStoredRuns(HamSettings *settings)
{
  const char *const layouts[] = {"auto", "space_by_time", "time_by_space", NULL};

  PetscFunctionBegin;
  for (HamMuOption set = HAM_MU_TRAIN; set <= HAM_MU_TEST; set++) {
    HamStoredRuns *stored = &settings->stored[set];

    PetscCall(ReadFiles(set, "", "from simulate", &stored->own));
    PetscCall(ReadFiles(set, "_q", "another code's q, an array a run", &stored->q));
    PetscCall(ReadFiles(set, "_p", "its momenta", &stored->p));
    PetscCall(ReadFiles(set, "_v", "its velocities, in place of those", &stored->v));
    PetscCall(ReadFiles(set, "_t", "its times, in one list or one for each run", &stored->t));
  }
  PetscCall(HamOptionsGetChoice(NULL, "-snapshots_layout", "space_by_time or time_by_space, where an array's size does not say", layouts,
                                &settings->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCounts(MPI_Comm comm, const HamStoredRuns *stored)
{
  const HamFileOption *const others[] = {&stored->p, &stored->v, &stored->t};

  PetscFunctionBegin;
  PetscCheck(!stored->own.count, comm, PETSC_ERR_USER_INPUT, "give %s or %s, not both", stored->own.name, stored->q.name);
  PetscCheck(!stored->p.count || !stored->v.count, comm, PETSC_ERR_USER_INPUT, "give %s or %s, not both", stored->p.name, stored->v.name);
  for (int i = 0; i < 3; i++)
    PetscCheck(others[i]->count == stored->q.count || others[i]->count <= (others[i] == &stored->t), comm, PETSC_ERR_USER_INPUT,
               "%s names %" PetscInt_FMT " files, but %s %" PetscInt_FMT, stored->q.name, stored->q.count, others[i]->name,
               others[i]->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Spec(const HamFileOption *option, PetscInt k)
{
  return option->count ? option->specs[k % option->count] : NULL;
}

static PetscReal GivenSpacing(const HamSettings *settings)
{
  return settings->spacing > 0 ? settings->spacing : settings->h;
}

HamRunFiles HamSettingsRecord(const HamSettings *settings, const char spec[], HamModel model)
{
  return (HamRunFiles){.q         = spec,
                       .spaceAxis = settings->layout - 1,
                       .unknowns  = model ? model->layout.N : 0,
                       .step      = GivenSpacing(settings),
                       .spaced    = (PetscBool)(settings->spacing > 0)};
}

static PetscErrorCode OpenRun(const HamSettings *settings, HamMuOption option, PetscInt k, PetscInt axis, HamModel model,
                              HamArrays **arrays)
{
  const HamStoredRuns *stored = &settings->stored[option];
  HamRunFiles          files  = HamSettingsRecord(settings, Spec(&stored->q, k), model);

  PetscFunctionBegin;
  files.p         = Spec(&stored->p, k);
  files.v         = Spec(&stored->v, k);
  files.t         = Spec(&stored->t, k);
  files.spaceAxis = axis;
  files.trains    = (PetscBool)(option == HAM_MU_TRAIN);
  /* Only a measured clock needs the step to tell its unit. */
  if (model && model->traits.clockError == 0) files.step = 0;
  PetscCall(HamArraysOpen(settings->comm, files, arrays));
  if (model) PetscCall(HamArraysSetModel(*arrays, model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The squared second differences along an axis, in a piece from the middle of the array. */
static PetscErrorCode MeasureRoughness(HamArray array, const PetscInt64 shape[2], PetscReal roughness[2])
{
  HamDense piece;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate((PetscInt)PetscMin(shape[0], PIECE), (PetscInt)PetscMin(shape[1], PIECE), &piece));
  PetscCall(
    HamArrayRead(array, 0, (PetscInt)(shape[0] - piece.m) / 2, piece.m, (PetscInt)(shape[1] - piece.n) / 2, piece.n, piece.a, piece.ld));
  for (PetscInt j = 1; j + 1 < piece.n; j++)
    for (PetscInt i = 1; i + 1 < piece.m; i++) {
      roughness[0] += PetscSqr(HamEntry(piece, i - 1, j) - 2 * HamEntry(piece, i, j) + HamEntry(piece, i + 1, j));
      roughness[1] += PetscSqr(HamEntry(piece, i, j - 1) - 2 * HamEntry(piece, i, j) + HamEntry(piece, i, j + 1));
    }
  PetscCall(HamDenseDestroy(&piece));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no model, whatever else knows the number of times or of unknowns says which way time runs; failing that, the motion's smoothness. */
static PetscErrorCode FindSpaceAxis(const HamSettings *settings, const HamArrays *arrays, PetscInt unknowns, const PetscInt64 shape[2],
                                    PetscInt *axis)
{
  PetscInt64           times        = arrays->clock.listed;
  PetscReal            roughness[2] = {0};
  const PetscInt       own          = HamArraySpaceAxis(arrays->open[0]);
  const HamNamedTable *load;

  PetscFunctionBegin;
  *axis = own >= 0 ? own : arrays->axes[0];
  if (*axis >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (!times) {
    PetscCall(HamSettingsFirstLoad(settings, &load));
    times = HamSignalSteps(load->values, 0, GivenSpacing(settings), -1) + 1;
  }
  for (int i = 0; i < 2; i++) {
    const PetscInt64 size = shape[i], other = shape[1 - i];
    const PetscBool  tooShortForTime = (PetscBool)(size < HAM_BLACK_BOX_MIN_STATES && size < other && size != times);

    if (size != other && (unknowns ? size == unknowns : other == times || tooShortForTime)) *axis = i;
  }
  if (*axis >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeasureRoughness(arrays->open[0], shape, roughness));
  *axis = roughness[0] > roughnessRatio * roughness[1] ? 0 : 1;
  HamWarn("%s is taken for %" PetscInt64_FMT " snapshots of %" PetscInt64_FMT " unknowns; say which way time runs with -snapshots_layout",
          arrays->specs[0], shape[1 - *axis], shape[*axis]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mass matrix with labels leaves out the unknowns that a result file has for the supports. */
static PetscErrorCode ReadMass(MPI_Comm comm, const char spec[], HamArray snapshots, HamLabels *labels, Mat *mass)
{
  const char *dofs = NULL;
  HamArray    array;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetPath(NULL, "-matrix_dofs", "", &dofs));
  PetscCall(HamArrayOpenMatrix(comm, spec, dofs, &array));
  PetscCall(HamLabelsMerge(labels, HamArrayLabels(array)));
  PetscCall(HamArraySetLabels(snapshots, labels));
  PetscCall(HamArrayGetMatrix(array, mass));
  PetscCall(HamArrayClose(&array));
  PetscCall(HamRequireSymmetry(*mass, 1, spec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A learned model keeps its record's unit of time, unless -units, the first load or the given step is in seconds. */
static PetscErrorCode ChooseUnits(const HamSettings *settings, const HamRunClock *clock, HamModel model)
{
  const PetscReal step = GivenSpacing(settings), slack = 1.01; /* for a logger's clock */
  const PetscReal seconds = clock->times.spacing * HamUnitFactor(HamHeadingsGet(&clock->heading, 0)->unit, "s");
  const PetscBool fits    = (PetscBool)(step > 0 && step <= slack * seconds);

  PetscFunctionBegin;
  PetscCall(HamSettingsUnits(settings, model));
  if (fits && (seconds < clock->times.spacing || step > slack * clock->times.spacing)) PetscCall(HamModelPreferSeconds(model, "s"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateBlackBox(const HamSettings *settings, HamArrays *arrays, PetscInt *axis, HamModel *model)
{
  const char          *massSpec = NULL;
  const HamLabels     *labels   = HamArrayLabels(arrays->open[0]);
  HamLabels            ofMass   = {0};
  Mat                  mass     = NULL;
  const PetscInt64    *shape    = HamArrayShape(arrays->open[0]);
  PetscInt             rows     = 0, parameters;
  const HamNamedTable *load;
  char                 list[HAM_HEADINGS_TEXT];

  PetscFunctionBegin;
  PetscCall(HamOptionsGetPath(NULL, "-matrix_mass", "", &massSpec));
  if (massSpec) {
    PetscCall(ReadMass(settings->comm, massSpec, arrays->open[0], &ofMass, &mass));
    PetscCall(MatGetSize(mass, &rows, NULL));
    PetscCall(HamArraySetUnknowns(arrays->open[0], rows));
  }
  if (ofMass.count) labels = &ofMass;
  PetscCheck(!mass || shape[0] == rows || shape[1] == rows, settings->comm, PETSC_ERR_USER_INPUT,
             "%s is %" PetscInt64_FMT " by %" PetscInt64_FMT ", but the mass matrix in %s has %" PetscInt_FMT " unknowns", arrays->specs[0],
             shape[0], shape[1], massSpec, rows);
  PetscCall(FindSpaceAxis(settings, arrays, rows, shape, axis));
  PetscCheck(shape[*axis] < PETSC_MAX_INT / 2, settings->comm, PETSC_ERR_USER_INPUT, "%s has too many unknowns for this PETSc's integers",
             arrays->specs[0]);
  PetscCall(HamSettingsCountParameters(settings, settings->stored[HAM_MU_TRAIN].q.count, &parameters));
  PetscCall(HamSettingsFirstLoad(settings, &load));
  PetscCall(
    HamModelCreateBare(settings->comm, mass ? rows : (PetscInt)shape[*axis], parameters, PetscMax(load->values.m - 1, 0), mass, model));
  PetscCall(HamModelParameterOption(*model));
  if (labels->count)
    PetscCall(HamModelSetLabels(*model, labels->nodes + (*model)->layout.start, labels->directions + (*model)->layout.start));
  PetscCall(HamLabelsDestroy(&ofMass));
  PetscCall(MatDestroy(&mass));
  /* The other arrays may be turned the other way, which the model's size will tell. */
  arrays->axes[0] = *axis;
  if (shape[0] != shape[1]) *axis = settings->layout - 1;
  arrays->axes[1] = arrays->clock.others.count ? 1 : *axis;
  PetscCall(ChooseUnits(settings, &arrays->clock, *model));
  PetscCall(HamArraysSetModel(arrays, *model));
  if ((*model)->names.of[HAM_NAME_SENSOR].count) HamSay("sensors: %s", HamHeadingsList(&(*model)->names.of[HAM_NAME_SENSOR], list));
  PetscCall(HamBlackBoxAddOutputs(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRun(HamSnapshots set, HamArrays *arrays, const PetscReal mu[], HamDense signal, PetscBool sharedTimes)
{
  const HamTimes times = arrays->clock.times;

  PetscFunctionBegin;
  PetscCheck(times.spacing == 0 || fabs(times.spacing - set->h) / set->h <= fmax(times.slack, set->model->traits.clockError), arrays->comm,
             PETSC_ERR_USER_INPUT, "%s has the time step %g, but training needs one throughout, here %g", arrays->clock.source,
             times.spacing, set->h);
  PetscCall(HamSnapshotsAddArrays(set, mu, arrays, sharedTimes));
  PetscCall(HamSnapshotsSetSignal(set, set->count - 1, signal));
  const HamTrajectory *run = &set->trajectories[set->count - 1];
  const PetscReal      end = run->start + (run->count - 1) * set->h;

  PetscCheck(signal.n < 2 || signal.a[0] < end, arrays->comm, PETSC_ERR_USER_INPUT,
             "the load of %s does not match it: the table begins at t = %g, and the run ends at t = %g", run->name, signal.a[0], end);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A stored test run says nothing of its parameters and its load, so only those that all the training runs have in common may be left out.
 */
static PetscErrorCode ListRuns(const HamSettings *settings, HamMuOption option, HamModel model, HamRunList *list)
{
  const HamFileOption *q = &settings->stored[option].q, *inputs = &settings->inputs[option];
  HamSettings          narrowed = *settings;

  PetscFunctionBegin;
  if (option == HAM_MU_TEST) {
    PetscCheck(inputs->count || settings->inputs[HAM_MU_TRAIN].count <= 1, settings->comm, PETSC_ERR_USER_INPUT,
               "give the loads of -test_snapshots_q with -test_input");
    if (settings->mu[HAM_MU_TRAIN] && !settings->mu[option]) {
      HamDense mu;

      PetscCall(HamSettingsParameters(settings, HAM_MU_TRAIN, model, &mu));
      if (mu.n > 1) narrowed.mu[HAM_MU_TRAIN] = NULL;
      PetscCall(HamDenseDestroy(&mu));
    }
  }
  PetscCall(HamSettingsRuns(&narrowed, option, model, list));
  PetscCheck(inputs->count <= 1 || inputs->count == q->count, settings->comm, PETSC_ERR_USER_INPUT,
             "%s names %" PetscInt_FMT " runs, but %s %" PetscInt_FMT " loads", q->name, q->count, inputs->name, inputs->count);
  PetscCheck(list->mu.n == 1 || list->mu.n == q->count, settings->comm, PETSC_ERR_USER_INPUT,
             "%s names %" PetscInt_FMT " trajectories, but -%s_mu has %" PetscInt_FMT, q->name, q->count,
             option == HAM_MU_TEST ? "test" : "train", list->mu.n);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSettingsArraySet(const HamSettings *settings, HamMuOption option, HamModel model, HamSnapshots *set)
{
  const HamStoredRuns *stored = &settings->stored[option];
  PetscInt             axis = settings->layout - 1, longest = 0, listed;
  HamModel             blackBox = NULL;
  HamArrays           *arrays;
  HamRunList           list;

  PetscFunctionBegin;
  PetscCall(CheckCounts(settings->comm, stored));
  if (model) PetscCall(HamSettingsUnits(settings, model));
  PetscCall(OpenRun(settings, option, 0, axis, model, &arrays));
  if (!model) {
    PetscCall(CreateBlackBox(settings, arrays, &axis, &blackBox));
    model = blackBox;
  }
  PetscCall(ListRuns(settings, option, model, &list));
  if (option == HAM_MU_TRAIN) PetscCall(HamSettingsEmptySet(settings, model, arrays->clock.source, arrays->clock.times, set));
  listed = arrays->clock.times.count;
  for (PetscInt k = 0; k < stored->q.count; k++) {
    if (k) PetscCall(OpenRun(settings, option, k, axis, model, &arrays));
    PetscCall(AddRun(*set, arrays, HamColumn(list.mu, k % list.mu.n), list.signals[k % list.mu.n], (PetscBool)(stored->t.count == 1)));
    longest = PetscMax(longest, (*set)->trajectories[k].count);
  }
  PetscCheck(stored->t.count != 1 || longest >= listed, settings->comm, PETSC_ERR_USER_INPUT,
             "%s has %" PetscInt_FMT " times, but the longest run has %" PetscInt_FMT " snapshots", stored->t.specs[0], listed, longest);
  PetscCall(HamRunListDestroy(&list));
  PetscCall(HamModelDestroy(&blackBox));
  PetscFunctionReturn(PETSC_SUCCESS);
}
