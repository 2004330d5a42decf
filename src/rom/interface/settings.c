/* The settings of ROMs of all types: each setter with its getter and its option. */
#include "rom/interface/rom.h"
#include "sys/memory.h"
#include "sys/options.h"

/*@
  HamRomSetOptionsPrefix - Sets the prefix of all of a ROM's options, and those of its solvers.

  Collective

  Parameters:
+ rom    - the ROM
- prefix - such as "plate_", which makes -rom_dim into -plate_rom_dim

.seealso: HamRomGetOptionsPrefix(), HamRomSetFromOptions()
@*/
PetscErrorCode HamRomSetOptionsPrefix(HamRom rom, const char prefix[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  PetscCall(PetscObjectSetOptionsPrefix((PetscObject)rom, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetOptionsPrefix - Gives the prefix of a ROM's options.

  Not collective

  Parameters:
+ rom    - the ROM
- prefix - the prefix, or NULL

.seealso: HamRomSetOptionsPrefix()
@*/
PetscErrorCode HamRomGetOptionsPrefix(HamRom rom, const char *prefix[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(prefix);
  *prefix = ((PetscObject)rom)->prefix;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetType - Gives the name of a ROM's type.

  Not collective

  Parameters:
+ rom  - the ROM
- name - the name

.seealso: HamRomSetType()
@*/
PetscErrorCode HamRomGetType(HamRom rom, const char *name[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(name);
  *name = rom->spec.type;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetDimension - Sets the length of the reduced state.

  Collective

  Parameters:
+ rom - the ROM
- dim - an even number, 2r for r modes

  Option: -rom_dim

.seealso: HamRomGetDimension(), HamRomSetTargetError()
@*/
PetscErrorCode HamRomSetDimension(HamRom rom, PetscInt dim)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, dim);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck(dim > 0 && dim % 2 == 0, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE, "-rom_dim must be even and positive, not %" PetscInt_FMT,
             dim);
  rom->spec.dim = dim;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetDimension - Gives the length of the reduced state.

  Not collective

  Parameters:
+ rom - the ROM
- dim - the length

.seealso: HamRomSetDimension()
@*/
PetscErrorCode HamRomGetDimension(HamRom rom, PetscInt *dim)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(dim);
  *dim = rom->spec.dim;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetCenter - Chooses the reference state that is taken from all snapshots.

  Collective

  Parameters:
+ rom    - the ROM
- center - HAM_CENTER_NONE, HAM_CENTER_INITIAL or HAM_CENTER_MEAN

  Option: -center

  Notes: With damping, inputs, or a mass that varies or is singular, only q is centred.

.seealso: HamRomGetCenter()
@*/
PetscErrorCode HamRomSetCenter(HamRom rom, HamCenter center)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, center);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck((unsigned)center <= HAM_CENTER_MEAN, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE, "%d is not a HamCenter", (int)center);
  rom->spec.center = (int)center;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetCenter - Gives the choice of the reference state.

  Not collective

  Parameters:
+ rom    - the ROM
- center - the choice

.seealso: HamRomSetCenter()
@*/
PetscErrorCode HamRomGetCenter(HamRom rom, HamCenter *center)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(center);
  *center = (HamCenter)rom->spec.center;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetBasisType - Chooses how the basis is found.

  Collective

  Parameters:
+ rom  - the ROM
- name - a built-in or a registered name

  Option: -basis_type

  Notes: The built-in names are cotangent, energy, modal, krylov, complex_svd, svd_like, and auto for the one whose ROM runs best. The
  default is energy for a model with damping, inputs, outputs, or a varying or singular mass, and otherwise cotangent.

.seealso: HamRomGetBasisType(), HamBasisRegister()
@*/
PetscErrorCode HamRomSetBasisType(HamRom rom, const char name[])
{
  HamBasisType type;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(name);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCall(HamBasisTypeFind(name, &type));
  rom->spec.basisGiven = PETSC_TRUE;
  PetscCall(PetscMemmove(rom->spec.basisType, name, PetscMin(strlen(name) + 1, sizeof(rom->spec.basisType) - 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetBasisType - Gives the name of the basis type; after training, of the one that was used.

  Not collective

  Parameters:
+ rom  - the ROM
- name - the name

.seealso: HamRomSetBasisType()
@*/
PetscErrorCode HamRomGetBasisType(HamRom rom, const char *name[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(name);
  *name = rom->spec.basisType;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetHyperTolerance - Has the nonlinear terms replaced by a weighted sum of a few of them.

  Collective

  Parameters:
+ rom       - the ROM
- tolerance - relative, from 1e-12 to below 1; or 0 to keep all terms

  Option: -hyper_tol

.seealso: HamRomGetHyperTolerance()
@*/
PetscErrorCode HamRomSetHyperTolerance(HamRom rom, PetscReal tolerance)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, tolerance);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck(tolerance == 0 || (tolerance >= 1e-12 && tolerance < 1), HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE,
             "-hyper_tol must be 0, or from 1e-12 to below 1, not %g", tolerance);
  rom->spec.hyperTolerance = tolerance;
  rom->spec.hyperGiven     = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetHyperTolerance - Gives the tolerance of hyper-reduction.

  Not collective

  Parameters:
+ rom       - the ROM
- tolerance - the tolerance, or 0

.seealso: HamRomSetHyperTolerance()
@*/
PetscErrorCode HamRomGetHyperTolerance(HamRom rom, PetscReal *tolerance)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(tolerance);
  *tolerance = rom->spec.hyperTolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetTargetError - Has training choose the cheapest ROM that reaches an error on left-out runs.

  Collective

  Parameters:
+ rom   - the ROM
- error - relative; or 0 for no search

  Option: -target_error

  Notes: The search chooses whatever was not set: the type, the dimension, the basis, the gammas and the hyper-reduction. If no ROM reaches
the target, training warns and keeps the best.

.seealso: HamRomGetTargetError(), HamRomGetLeftOutError()
@*/
PetscErrorCode HamRomSetTargetError(HamRom rom, PetscReal error)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, error);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck(error >= 0 && isfinite(error), HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE,
             "-target_error must be finite and not negative, but is %g", error);
  rom->spec.target = error;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetTargetError - Gives the error that training aims at.

  Not collective

  Parameters:
+ rom   - the ROM
- error - the error, or 0

.seealso: HamRomSetTargetError()
@*/
PetscErrorCode HamRomGetTargetError(HamRom rom, PetscReal *error)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(error);
  *error = rom->spec.target;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *const HamErrorMetricNames[] = {"auto", "state", "state_q", "output", NULL};

/*@
  HamRomSetErrorMetric - Chooses the error that a target and the searches go by.

  Collective

  Parameters:
+ rom    - the ROM
- metric - HAM_ERROR_STATE, HAM_ERROR_STATE_Q, HAM_ERROR_OUTPUT, or HAM_ERROR_AUTO, which is the default

  Option: -error_metric

  Notes: HAM_ERROR_AUTO is the error of q for a model with damping, inputs, outputs, or a varying or singular mass, and with the bases
  energy, modal, krylov and auto; otherwise it is that of the state. If there is then no target and p is over ten times as large as q,
  gammas are chosen by the geometric mean of the two.

.seealso: HamRomGetErrorMetric(), HamRomSetTargetError()
@*/
PetscErrorCode HamRomSetErrorMetric(HamRom rom, HamErrorMetric metric)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, metric);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck((unsigned)metric <= HAM_ERROR_OUTPUT, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE, "%d is no error metric", (int)metric);
  rom->spec.metric = (int)metric;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetErrorMetric - Gives the error that training goes by; after training, the one that HamRomGetLeftOutError() is.

  Not collective

  Parameters:
+ rom    - the ROM
- metric - the metric

.seealso: HamRomSetErrorMetric()
@*/
PetscErrorCode HamRomGetErrorMetric(HamRom rom, HamErrorMetric *metric)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(metric);
  *metric = (HamErrorMetric)(HamRomIsBuilt(rom) ? PetscMax(rom->trained.metric, HAM_ERROR_STATE) : rom->spec.metric);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetLeftOutError - Gives the error on the runs that training left out.

  Not collective

  Parameters:
+ rom   - the ROM
- error - relative; NaN if none were

  Notes: If the other runs lack the rank for this dimension, the error is on runs that the ROM has seen. Training and HamRomView() say so.

.seealso: HamRomSetTargetError()
@*/
PetscErrorCode HamRomGetLeftOutError(HamRom rom, PetscReal *error)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(error);
  *error = HamRomIsBuilt(rom) ? rom->trained.leftOutError : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetModel - Gives the full model, which belongs to the ROM.

  Not collective

  Parameters:
+ rom   - the ROM
- model - the model; NULL before training, and after HamRomLoadSystem() for a ROM that stands alone

.seealso: HamRomLoadFields()
@*/
PetscErrorCode HamRomGetModel(HamRom rom, HamModel *model)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(model);
  *model = rom->model;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadMemoryOptions(const char prefix[], HamRomSpec *spec)
{
  const char *const modes[] = {"auto", "false", "true", NULL};
  const char       *budget  = NULL, *mode;
  PetscBool         set;
  HamOptionName     name;

  PetscFunctionBegin;
  PetscCall(
    HamOptionsGetString(prefix, "-memory_budget", "for all ranks together, such as 5GB; half of what the job has if absent", &budget));
  if (budget) PetscCall(HamParseBytes("-memory_budget", budget, &spec->budget));
  PetscCall(PetscOptionsFindPair(NULL, NULL, HamOptionsFullName(prefix, "-streaming", name), &mode, &set));
  if (set && !mode) PetscCall(PetscOptionsSetValue(NULL, name, "true"));
  PetscCall(HamOptionsGetChoice(prefix, "-streaming", "compress snapshots as they come: true, false, or auto to go by the budget", modes,
                                &spec->streaming));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadBasisOptions(HamRom rom)
{
  const char *const centers[] = {"none", "initial", "mean", NULL};
  const char       *prefix = rom->hdr.prefix, *basisType = NULL;
  HamRomSpec       *spec = &rom->spec;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetChoice(prefix, "-center", "the reference state: none, initial or mean", centers, &spec->center));
  PetscCall(HamOptionsGetReal(prefix, "-scale_p", "the weight of P beside Q in the basis", HAM_POSITIVE, &spec->scaleP, NULL));
  PetscCall(HamOptionsGetString(prefix, "-basis_type", "cotangent, energy, modal, krylov or auto; for lsl also complex_svd or svd_like",
                                &basisType));
  if (basisType) PetscCall(HamRomSetBasisType(rom, basisType));
  PetscCall(HamOptionsGetReal(prefix, "-compress_tol",
                              "snapshots are compressed to this relative accuracy; 0 for a default that suits the memory", 0,
                              &spec->compressTolerance, NULL));
  PetscCheck(spec->compressTolerance == 0 || (spec->compressTolerance >= 1e-14 && spec->compressTolerance < 1), HamRomComm(rom),
             PETSC_ERR_USER_INPUT, "-compress_tol must be 0, or from 1e-14 to below 1, not %g", spec->compressTolerance);
  PetscCall(HamOptionsGetReal(prefix, "-basis_energy", "in place of -rom_dim: the fraction of the sum of squared singular values to keep",
                              HAM_POSITIVE, &spec->fraction, NULL));
  PetscCheck(spec->fraction < 1, HamRomComm(rom), PETSC_ERR_USER_INPUT, "-basis_energy is a fraction below 1, such as 0.9999, not %g",
             spec->fraction);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomReadOptions(HamRom rom)
{
  const char *const jacobians[]    = {"exact", "quasi", NULL};
  const char       *prefix         = rom->hdr.prefix;
  HamRomSpec       *spec           = &rom->spec;
  int               quasi          = spec->quasiNewton;
  PetscReal         hyperTolerance = spec->hyperTolerance;
  PetscBool         hyperSet;

  PetscFunctionBegin;
  PetscCall(ReadBasisOptions(rom));
  PetscCall(HamOptionsGetReal(prefix, "-hyper_tol", "hyper-reduce the nonlinear term to this tolerance; 0 for not at all", 0,
                              &hyperTolerance, &hyperSet));
  if (hyperSet) PetscCall(HamRomSetHyperTolerance(rom, hyperTolerance));
  PetscCall(HamOptionsGetChoice(prefix, "-rom_jacobian", "exact, or quasi to leave out the manifold's curvature", jacobians, &quasi));
  spec->quasiNewton = (PetscBool)quasi;
  PetscCall(HamOptionsGetReal(prefix, "-rom_tolerance", "the relative accuracy of a ROM's step; 0 for one that suits -hyper_tol", 0,
                              &spec->tolerance, NULL));
  PetscCall(HamOptionsGetBool(prefix, "-indicator", "the error indicator; in a study only on request or after a search", &spec->calibrate));
  PetscCall(HamOptionsGetReal(prefix, "-target_error", "find and save the cheapest ROM with this error on left-out runs", HAM_POSITIVE,
                              &spec->target, NULL));
  PetscCall(HamOptionsGetChoice(prefix, "-error_metric", "the error that a target and the searches go by: state, state_q, output or auto",
                                HamErrorMetricNames, &spec->metric));
  PetscCall(HamOptionsGetBool(prefix, "-rom_view", "a program's HamRomTrain() prints the ROM, as train does", &spec->view));
  PetscCall(ReadMemoryOptions(prefix, spec));
  for (const HamSettingsGroup *const *group = rom->catalog->groups; *group; group++)
    if ((*group)->readOptions) PetscCall((*group)->readOptions(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}
