/* A ROM with a user's equations. The library finds a linear subspace for q and p and encodes the snapshots in it; the user's functions fit
   operators to those, and give z' and the energy from them. The operators are part of the system, so they are stored with it. */
#include "rom/indicator/residual.h"
#include "rom/impls/impls.h"
#include "reduced/schemes/schemes.h"

typedef struct {
  HamRomEquations equations;
  void           *ctx;
} Shell;

static HamRomNeeds Needs(const HamRomSpec *spec)
{
  return (HamRomNeeds){.modes = spec->dim / 2, .features = {spec->dim / 2, 1, PETSC_FALSE}};
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  const Shell   *shell = rom->data;
  const PetscInt dim   = rom->spec.dim;
  HamEncodedRun *runs;
  PetscReal     *z;
  HamDense       V;

  PetscFunctionBegin;
  PetscCall(HamRomLeadingModes(rom, training, &V));
  PetscCall(HamRomSetEmbedding(rom, V, V, training->ref));
  rom->system.scheme = &HamSchemeCallbacks;
  PetscCall(PetscMalloc2(training->count, &runs, (size_t)dim * (size_t)training->X.n, &z));
  PetscCall(HamGemm("TN", 1, HamColumns(rom->embedding, 0, dim), training->X, 0, HamWrap(z, dim, training->X.n)));
  for (PetscInt k = 0, first = 0; k < training->count; first += runs[k++].states) {
    const HamProjectedTrajectory *trajectory = &training->trajectories[k];

    runs[k] = (HamEncodedRun){trajectory->Y.n, training->h, trajectory->mu.a, z + (size_t)dim * (size_t)first};
  }
  PetscCall(shell->equations.fit(rom, training->count, runs, shell->ctx));
  PetscCall(PetscFree2(runs, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Slope(void *owner, const PetscReal z[], PetscReal f[], PetscReal J[])
{
  HamRom       rom   = owner;
  const Shell *shell = rom->data;

  return shell->equations.slope(rom, rom->stepper.mu, rom->stepper.u, z, f, J, shell->ctx);
}

static PetscErrorCode Energy(void *owner, const PetscReal z[], PetscReal *energy)
{
  HamRom       rom   = owner;
  const Shell *shell = rom->data;

  PetscFunctionBegin;
  PetscCall(shell->equations.energy(rom, rom->stepper.mu, z, energy, shell->ctx));
  *energy *= HamModelCellSize(rom->model);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Connect(HamRom rom)
{
  const Shell *shell = rom->data;

  PetscFunctionBegin;
  PetscCheck(shell->equations.slope, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED,
             "%s needs the equations of the ROM type %s: load its plug-in with -dll_append, or call HamRomRegister() first", rom->path,
             rom->spec.type);
  rom->door = (HamDoor){.owner = rom, .slope = Slope, .energy = Energy};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Copy(HamRom rom, HamRom copy)
{
  *(Shell *)copy->data = *(const Shell *)rom->data;
  return PETSC_SUCCESS;
}

static const struct _HamRomOps ops = {.name            = "shell",
                                      .schemes         = {&HamSchemeCallbacks},
                                      .needs           = Needs,
                                      .sampleEquations = HamResidualSample,
                                      .modelEnergies   = HamRomFullEnergies,
                                      .build           = Build,
                                      .connect         = Connect,
                                      .copy            = Copy};

PetscErrorCode HamRomUseShell(HamRom rom)
{
  return HamRomSetOps(rom, &ops, sizeof(Shell));
}

/*@
  HamRomSetEquations - Gives a registered ROM type equations of its own.

  Collective

  Parameters:
+ rom       - the ROM
. equations - the three functions
- ctx       - for them

  Notes: It is for the type's function. The reduced state z = (a, b) holds the coordinates of q and of p (of the velocity, with a mass
  matrix) in one basis. Training, its searches, storing and every command then work as for the built-in types.

.seealso: HamRomRegister(), HamRomGetEquations(), HamRomSetOperator()
@*/
PetscErrorCode HamRomSetEquations(HamRom rom, const HamRomEquations *equations, void *ctx)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(equations);
  PetscCheck(equations->fit && equations->slope && equations->energy, HamRomComm(rom), PETSC_ERR_ARG_NULL,
             "equations need all three functions");
  PetscCall(HamRomUseShell(rom));
  *(Shell *)rom->data = (Shell){*equations, ctx};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetEquations - Gives what HamRomSetEquations() was given.

  Not collective

  Parameters:
+ rom       - the ROM
. equations - the functions
- ctx       - the address of a pointer

.seealso: HamRomSetEquations()
@*/
PetscErrorCode HamRomGetEquations(HamRom rom, HamRomEquations *equations, void *ctx)
{
  const Shell *shell;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(equations);
  HamValidPointer(ctx);
  shell = rom->data;
  PetscCheck(rom->ops->name == ops.name, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "%s has no equations of a user's", rom->spec.type);
  *equations    = shell->equations;
  *(void **)ctx = shell->ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetOperator - Keeps a copy of a small matrix in the reduced system, and so in its file.

  Not collective

  Parameters:
+ rom    - the ROM
. name   - up to 31 letters, digits or underscores; "output" is taken
. m      - its rows
. n      - its columns
- values - column after column

  Notes: It is for the fit of a type with equations of its own.

.seealso: HamRomGetOperator(), HamRomSetEquations()
@*/
PetscErrorCode HamRomSetOperator(HamRom rom, const char name[], PetscInt m, PetscInt n, const PetscReal values[])
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(name);
  HamValidArray(values, PetscMin(m, n));
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck(m >= 0 && n >= 0 && isfinite(HamDenseMaxNorm(HamWrap(values, m, n))), PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "the operator %s is not a finite matrix", name);
  PetscCall(HamSystemSetOperator(&rom->system, name, HamWrap(values, m, n)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetOperator - Gives one of the reduced system's matrices, of any type of ROM.

  Not collective

  Parameters:
+ rom    - the ROM
. name   - as in the group /system of its file
. m      - its rows, or NULL
. n      - its columns, or NULL
. ld     - the distance between its columns
- values - its entries, which belong to the ROM

.seealso: HamRomSetOperator()
@*/
PetscErrorCode HamRomGetOperator(HamRom rom, const char name[], PetscInt *m, PetscInt *n, PetscInt *ld, const PetscReal *values[])
{
  HamDense A;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(name);
  HamValidPointer(ld);
  HamValidPointer(values);
  A = HamSystemOperator(&rom->system, name);
  PetscCheck(A.a, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "this ROM has no operator %s", name);
  if (m) *m = A.m;
  if (n) *n = A.n;
  *ld     = A.ld;
  *values = A.a;
  PetscFunctionReturn(PETSC_SUCCESS);
}
