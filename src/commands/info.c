/* What one of our files holds, from its attributes and shapes alone, so that no plug-in is needed; and whether it is sound.
   Any other file is an input. */
#include "io/h5file.h"
#include "io/input.h"
#include "model/interface/names.h"
#include "sys/console.h"
#include "sys/root.h"
#include "sys/text.h"
#include "sys/validate.h"
#include <hamrom/commands.h>

enum { MAX_LISTED = 20 };

static PetscErrorCode SayText(HamFile file, const char label[], const char name[])
{
  char *text;

  PetscFunctionBegin;
  PetscCall(HamFileReadText(file, name, &text));
  if (*text) HamSay("%s%s", label, text);
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SayNumbers(HamFile file, const char *const names[])
{
  PetscFunctionBegin;
  for (; *names; names++) {
    PetscReal value;

    PetscCall(HamFileReadReal(file, *names, &value));
    if (!isnan(value)) HamSay("%s: %.10g", *names, value);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SayGrid(HamFile file)
{
  char     text[128] = "";
  HamDense size;

  PetscFunctionBegin;
  if (!HamFileHas(file, "grid_size")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileReadDense(file, "grid_size", -1, 1, &size));
  for (PetscInt axis = 0; axis < size.m; axis++) (void)HamAppendText(text, sizeof(text), "%s%.0f", axis ? " x " : "", size.a[axis]);
  HamSay("grid: %s", text);
  PetscCall(HamDenseDestroy(&size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SayTrajectories(HamFile file, const HamNames *names)
{
  const char *const datasets[] = {"q", "p", "reduced", "energy", "probe_q", "probe_p", "indicator"};
  PetscInt          count;

  PetscFunctionBegin;
  PetscCall(SayNumbers(file, (const char *const[]){"time_step", "trajectories", NULL}));
  PetscCall(HamFileReadInt(file, "trajectories", 0, PETSC_MAX_INT, &count));
  for (PetscInt k = 0; k < PetscMin(count, MAX_LISTED); k++) {
    char     text[HAM_PARAMETERS_TEXT], held[128] = "";
    HamDense mu, t;

    PetscCall(HamFileEnter(file, "/trajectory_%" PetscInt_FMT, k));
    PetscCall(HamFileReadDense(file, "mu", -1, 1, &mu));
    PetscCall(HamFileReadDense(file, "t", -1, 1, &t));
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(datasets); i++)
      if (HamFileHas(file, datasets[i])) (void)snprintf(held + strlen(held), sizeof(held) - strlen(held), " %s", datasets[i]);
    HamSay("  %" PetscInt_FMT ": %s, %" PetscInt_FMT " snapshots to t = %g, with%s", k, HamNamesFormatParameters(names, mu.m, mu.a, text),
           t.m, t.m ? t.a[t.m - 1] : 0, held);
    PetscCall(HamDenseDestroyAll(&mu, &t));
  }
  if (count > MAX_LISTED) HamSay("  and %" PetscInt_FMT " more", count - MAX_LISTED);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SayModes(HamFile file)
{
  HamDense frequencies;
  PetscInt unknowns, count;

  PetscFunctionBegin;
  PetscCall(HamFileGetShape(file, "shapes", &unknowns, &count));
  PetscCall(HamFileReadDense(file, "frequency", count, 1, &frequencies));
  HamSay("unknowns: %" PetscInt_FMT "\nmodes: %" PetscInt_FMT, unknowns, count);
  if (count) HamSay("frequencies: %g to %g", frequencies.a[0], frequencies.a[count - 1]);
  PetscCall(HamDenseDestroy(&frequencies));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The error of the whole motion may hide a small part of it that is badly wrong. */
static PetscErrorCode SayWorstPart(HamFile file)
{
  HamDense parts;

  PetscFunctionBegin;
  if (HamFileVersion(file) < 3) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/system"));
  if (HamFileHas(file, "left_out_parts")) {
    PetscCall(HamFileReadDense(file, "left_out_parts", -1, -1, &parts));
    HamSay("worst left-out error of an output, sensor or direction: %.10g", HamDenseMaxNorm(parts));
    PetscCall(HamDenseDestroy(&parts));
  }
  PetscCall(HamFileEnter(file, "/"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SayLimits(HamFile file, const HamNames *names)
{
  HamDense limits = {0};

  PetscFunctionBegin;
  if (!HamFileHas(file, "system")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/system"));
  if (HamFileHas(file, "limits")) PetscCall(HamFileReadDense(file, "limits", -1, 2, &limits));
  for (PetscInt i = 0; i < limits.m; i++)
    if (HamEntry(limits, i, 1) < PETSC_MAX_REAL)
      HamSay("parameter %s: interpolated from %g to %g", HamNameOrNumber(names, i), HamEntry(limits, i, 0), HamEntry(limits, i, 1));
  PetscCall(HamDenseDestroy(&limits));
  PetscCall(HamFileEnter(file, "/"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SayRom(HamFile file, const HamNames *names)
{
  PetscInt points, columns;
  HamDense range;

  PetscFunctionBegin;
  PetscCall(SayText(file, "rom_type: ", "rom_type"));
  PetscCall(SayText(file, "basis_type: ", "basis_type"));
  PetscCall(SayNumbers(file, (const char *const[]){"dim", "degree", "gamma_q", "gamma_p", "hyper_tol", "left_out_error", NULL}));
  if (HamFileHas(file, "judged_on_training"))
    HamSay("  that error is on training runs: the rank of the snapshots was too low to leave them out");
  PetscCall(SayNumbers(file, (const char *const[]){"time_step", "training_steps", NULL}));
  PetscCall(SayWorstPart(file));
  PetscCall(HamFileReadDense(file, "training_range", -1, 2, &range));
  for (PetscInt i = 0; i < range.m; i++)
    HamSay("parameter %s: trained from %g to %g", HamNameOrNumber(names, i), HamEntry(range, i, 0), HamEntry(range, i, 1));
  PetscCall(HamDenseDestroy(&range));
  PetscCall(SayLimits(file, names));
  if (!HamFileHas(file, "hyper")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileEnter(file, "/hyper"));
  PetscCall(HamFileGetShape(file, "points", &points, &columns));
  HamSay("points: %" PetscInt_FMT, points);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SayOurs(MPI_Comm comm, const char path[])
{
  PetscBool hasChecksums;
  HamFile   file;
  HamNames  names = {0};
  char     *kind;

  PetscFunctionBegin;
  PetscCall(HamFileOpen(comm, path, NULL, &file));
  PetscCall(HamFileReadText(file, "hamrom_kind", &kind));
  HamSay("%s: a hamrom %s file, format version %" PetscInt_FMT, path, kind, HamFileVersion(file));
  if (HamFileHas(file, "model")) {
    PetscCall(HamFileEnter(file, "/model"));
    PetscCall(SayText(file, "model: ", "type"));
    PetscCall(SayNumbers(file, (const char *const[]){"unknowns", "parameters", NULL}));
    PetscCall(SayGrid(file));
    PetscCall(HamNamesRead(file, &names));
    HamNamesSay(&names);
    PetscCall(HamFileEnter(file, "/"));
  }
  if (!strcmp(kind, "prediction")) {
    PetscCall(SayText(file, "rom_type: ", "rom_type"));
    PetscCall(SayNumbers(file, (const char *const[]){"dim", NULL}));
  }
  if (!strcmp(kind, "modes")) PetscCall(SayModes(file));
  else if (strcmp(kind, "restart") != 0) PetscCall(strcmp(kind, "rom") ? SayTrajectories(file, &names) : SayRom(file, &names));
  PetscCall(HamNamesDestroy(&names));
  PetscCall(HamFileEnter(file, "/"));
  PetscCall(SayText(file, "made by:\n", "made_by"));
  PetscCall(PetscFree(kind));
  PetscCall(HamFileVerify(file, &hasChecksums));
  if (hasChecksums) HamSay("checksums: all match");
  else
    HamSay("checksums: none%s", HamFileVersion(file) > 2 ? ", since another program has had the file open for writing" : " in this format");
  PetscCall(HamFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamCommandInfo - Says what a file holds: one of hamrom's, or any that it reads as an input.

  Collective

  Parameters:
+ comm - the ranks
- path - FILE, or FILE:NAME for one of an input's several variables

.seealso: HamReportDraw()
@*/
PetscErrorCode HamCommandInfo(MPI_Comm comm, const char path[])
{
  PetscBool whole = PETSC_FALSE;
  int       ours;

  PetscFunctionBegin;
  HamValidPointer(path);
  HamConsoleOpen();
  HamCallOnRoot(comm, HamFileIsWhole(path, &whole));
  ours = whole;
  PetscCallMPI(MPI_Bcast(&ours, 1, MPI_INT, 0, comm));
  PetscCall(ours ? SayOurs(comm, path) : HamInputDescribe(comm, path));
  HamConsoleClose();
  PetscFunctionReturn(PETSC_SUCCESS);
}
