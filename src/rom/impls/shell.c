/* A ROM with a user's equations. The library finds a linear subspace for q and p and encodes the snapshots in it; the user's functions fit
   operators to those, and give z' and the energy from them. The operators are part of the system, so they are stored with it. */
#include "rom/impls/projection/projection.h"

typedef struct {
  HamRomEquations equations;
  void           *ctx;
} Shell;

const HamSettingsGroup HamShellGroup = {.size = sizeof(Shell)};

static Shell *ShellOf(HamRom rom)
{
  return HamRomSettingsOf(rom, &HamShellGroup);
}

static HamBasisRequest Basis(HamRom rom, PetscInt dim)
{
  (void)rom;
  return (HamBasisRequest){.count = dim / 2, .features = {dim / 2, 1, PETSC_FALSE}};
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  const Shell   *shell = ShellOf(rom);
  const PetscInt dim   = rom->spec.dim;
  PetscInt       first = 0;
  HamEncodedRun *runs;
  PetscReal     *z;
  HamDense       V;

  PetscFunctionBegin;
  PetscCall(HamRomLeadingModes(rom, training, &V));
  PetscCall(HamRomSetEmbedding(rom, V, V, training->ref));
  rom->system.scheme = &HamSchemeCallbacks;
  PetscCall(PetscMalloc2(training->count, &runs, (size_t)dim * (size_t)training->X.n, &z));
  PetscCall(HamGemm("TN", 1, HamColumns(rom->embedding, 0, dim), training->X, 0, HamWrap(z, dim, training->X.n)));
  for (PetscInt k = 0; k < training->count; k++) {
    const HamProjectedTrajectory *trajectory = &training->trajectories[k];

    runs[k] = (HamEncodedRun){trajectory->Y.n, training->h, trajectory->mu.a, z + (size_t)dim * (size_t)first};
    first += trajectory->Y.n;
  }
  PetscCall(shell->equations.fit(rom, training->count, runs, shell->ctx));
  PetscCall(PetscFree2(runs, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Slope(void *owner, const PetscReal z[], PetscReal f[], PetscReal J[])
{
  HamRom       rom   = owner;
  const Shell *shell = ShellOf(rom);

  return shell->equations.slope(rom, rom->stepper.mu, rom->stepper.u, z, f, J, shell->ctx);
}

static PetscErrorCode Energy(void *owner, const PetscReal z[], PetscReal *energy)
{
  HamRom       rom   = owner;
  const Shell *shell = ShellOf(rom);

  PetscFunctionBegin;
  PetscCall(shell->equations.energy(rom, rom->stepper.mu, z, energy, shell->ctx));
  *energy *= HamModelCellSize(rom->model);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Connect(HamRom rom)
{
  const Shell *shell = ShellOf(rom);

  PetscFunctionBegin;
  PetscCheck(shell->equations.slope, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED,
             "%s needs the equations of the ROM type %s: load its plug-in with -dll_append, or call HamRomRegister() first", rom->path,
             rom->spec.type);
  rom->callbacks = (HamCallbacks){.owner = rom, .slope = Slope, .energy = Energy};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const struct _HamRomOps HamShellOps = {HAM_PROJECTION_TRAINING,
                                       .name     = "shell",
                                       .schemes  = {&HamSchemeCallbacks},
                                       .basis    = Basis,
                                       .build    = Build,
                                       .describe = HamProjectionDescribe,
                                       .view     = HamProjectionViewError,
                                       .load     = HamRomDefineIfRegistered,
                                       .connect  = Connect};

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
  PetscCall(HamRomSetOps(rom, &HamShellOps));
  *ShellOf(rom) = (Shell){*equations, ctx};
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
  shell = ShellOf(rom);
  PetscCheck(shell->equations.fit, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "%s has no equations of a user's", rom->spec.type);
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
