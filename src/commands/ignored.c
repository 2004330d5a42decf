#include "commands/ignored.h"
#include "io/h5file.h"
#include "io/provenance.h"
#include "sys/console.h"
#include "sys/optionsfile.h"
#include <fnmatch.h>

#define TRAINING "study train"
#define RUNNING  TRAINING " simulate predict"

typedef struct {
  const char *patterns, *commands;
  const char *instead; /* in the other commands */
} Use;

/* The first row that has an option says which commands use it. Options in no row serve all, as the model's do. */
static const Use uses[] = {
  {"-mu", "simulate predict modes response export", "training takes -train_mu, and a study's tests -test_mu"},
  {"-input", "simulate predict", "training takes -train_input, and a study's tests -test_input"},
  {"-initial_[qpv]", "predict export", "a model starts from -matrix_q0 and -matrix_p0 or -matrix_v0"},
  {"-initial_from -output_layout -output_reduced", "predict", NULL},
  {"-ensemble_lanes", "study predict", NULL},
  {"-probes", "predict export", "a model's sensors are -point_outputs"},
  {"-output_every -output_fields", "simulate predict", NULL},
  {"-ts_init_time -rom_ts_init_time", "", "a run starts at 0, or with its snapshots"},
  {"-rom_ts_max_*", "", "a ROM takes -ts_max_steps and -ts_max_time"},
  {"-rom_ts_dt", TRAINING " predict export", NULL},
  {"-rom", "predict modes response export", NULL},
  {"-export_*", "export", NULL},
  {"-modes", "modes", "a ROM's size is -rom_dim, which is twice its modes"},
  {"-band -response_*", TRAINING " response", NULL},
  {"-interpolation_tol", TRAINING " simulate modes response", "a ROM keeps that of its training"},
  {"-frequencies", "study response", NULL},
  {"-report -reference -plot_* -energy_samples -test_snapshots*", "study", NULL},
  {"-train_mu", RUNNING " modes response", NULL},
  {"-test_mu", "study predict modes response", NULL},
  {"-test_input -test_steps", "study predict", NULL},
  {"-train_input -ts_max_steps -ts_max_time -step_check", RUNNING, NULL},
  {"-ts_dt", RUNNING " export", NULL},
  {"-snapshots_dt -ts_type", RUNNING, NULL},
  {"-snapshots_layout", TRAINING " predict", NULL},
  {"-restart -groups", TRAINING " simulate", NULL},
  {"-indicator", TRAINING " predict", NULL},
  {"-rom_jacobian -rom_tolerance", TRAINING " predict export", NULL},
  {"-snapshots -snapshots_* -rom_type -rom_dim -basis_* -center -scale_p -gamma* -manifold_* -potential_degree -hyper_tol -target_error "
   "-train_max_runs -interpolation_range -error_metric -streaming -compress_tol -fit_solver",
   TRAINING, NULL},
};

/* Options that another one puts out of use in some commands. */
static const struct {
  const char *patterns, *other, *commands;
} overridden[] = {
  {"-train_mu -train_input -ts_max_steps -ts_max_time", "-snapshots", "train"},
  {"-ts_max_steps -ts_max_time", "-snapshots_q", "train"},
  {"-test_mu -test_input -test_steps", "-test_snapshots", "study"},
  {"-test_steps", "-test_snapshots_q", "study"},
  {"-ts_dt", "-rom_ts_dt", "export"},
  {"-rom_dim", "-basis_energy", TRAINING},
  {"-band", "-frequencies", "response"},
};

/* Options that mean nothing without one of some others. */
static const struct {
  const char *patterns, *needed;
} dependent[] = {
  {"-matrix_potential_*", "-matrix_potential"},
  {"-snapshots_t -snapshots_layout", "-snapshots_q -test_snapshots_q"},
  {"-test_snapshots_t", "-test_snapshots_q"},
  {"-train_max_runs", "-train_range"},
};

/* A study has a use for these whatever its types: it labels their rows by gamma, and compares their responses. */
static const char studyUses[] = "-gamma* -band";

/* Whether the name fits one of the patterns, which blanks separate. */
static PetscBool IsAmong(const char name[], const char patterns[])
{
  while (*patterns) {
    const int length = (int)strcspn(patterns, " ");
    char      pattern[32];

    (void)snprintf(pattern, sizeof(pattern), "%.*s", length, patterns);
    if (!fnmatch(pattern, name, 0)) return PETSC_TRUE;
    patterns += length + (patterns[length] == ' ');
  }
  return PETSC_FALSE;
}

/* NULL for an option that serves all commands. */
static const Use *FindUse(const char option[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(uses); i++)
    if (IsAmong(option, uses[i].patterns)) return &uses[i];
  return NULL;
}

PetscErrorCode HamNameIgnoredOptions(const char command[])
{
  HamOption *options;
  size_t     size = 1;
  char      *list;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&options));
  for (PetscInt i = 0; options[i].name; i++) size += strlen(options[i].name) + 1;
  PetscCall(PetscCalloc1(size, &list));
  for (const HamOption *option = options; option->name; option++) {
    const Use *use = FindUse(option->name);

    if (!use || IsAmong(command, use->commands)) continue;
    if (HamOptionWasTyped(option->name) || !*use->commands)
      HamWarn("%s is ignored: %s has no use for it%s%s", option->name, command, use->instead ? "; " : "", use->instead ? use->instead : "");
    else (void)snprintf(list + strlen(list), size - strlen(list), " %s", option->name);
  }
  if (*list) HamSay("%s leaves these options to other commands:%s", command, list);
  PetscCall(PetscFree(list));
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsAnyGiven(const char patterns[], const HamOption options[])
{
  for (PetscInt k = 0; options[k].name; k++)
    if (IsAmong(options[k].name, patterns)) return PETSC_TRUE;
  return PETSC_FALSE;
}

static void WarnIfOverridden(const char command[], const char option[], const HamOption options[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(overridden); i++)
    if (IsAmong(option, overridden[i].patterns) && IsAmong(command, overridden[i].commands) && IsAnyGiven(overridden[i].other, options))
      HamWarn("%s is ignored, since %s is given", option, overridden[i].other);
}

static void WarnIfAlone(const char option[], const HamOption options[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(dependent); i++)
    if (IsAmong(option, dependent[i].patterns) && !IsAnyGiven(dependent[i].needed, options))
      HamWarn("%s is ignored without %.*s", option, (int)strcspn(dependent[i].needed, " "), dependent[i].needed);
}

static void WarnIfNeedless(const char command[], const char option[], const HamRomSettings *roms)
{
  if (!IsAmong(command, IsAmong(option, studyUses) ? "train" : TRAINING)) return;
  for (PetscInt t = 0; t < roms->typeCount; t++)
    if (!IsAmong(option, HamRomBuiltInType(roms->base, roms->types[t]).unusedOptions)) return;
  HamWarn("%s is ignored: -rom_type %s has no use for it", option, roms->types[0]);
}

PetscErrorCode HamWarnOfOverriddenOptions(const char command[], const HamRomSettings *roms)
{
  HamOption *options;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&options));
  for (const HamOption *option = options; option->name; option++) {
    WarnIfAlone(option->name, options);
    if (!HamOptionWasTyped(option->name)) continue;
    WarnIfOverridden(command, option->name, options);
    /* A basis without snapshots is checked in the band. */
    if (!strcmp(option->name, "-band") && IsAnyGiven("-basis_type", options)) continue;
    WarnIfNeedless(command, option->name, roms);
  }
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `training` has the training's options, a line each. */
static PetscErrorCode Accept(const HamOption *option, const char training[], const char rom[])
{
  const size_t nameLength = strlen(option->name);
  const char  *line       = strchr(training, '\n');
  char        *given      = NULL;
  size_t       length;
  FILE        *stream;
  PetscBool    isNew;

  PetscFunctionBegin;
  while (line && (strncmp(line + 1, option->name, nameLength) != 0 || !strchr(" \n", line[1 + nameLength]))) line = strchr(line + 1, '\n');
  if (!line) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamSpellingDeclare(option->name, &isNew));
  stream = open_memstream(&given, &length);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  HamOptionPrint(stream, option);
  (void)fclose(stream);
  if (isNew && strncmp(line + 1, given, length) != 0)
    HamWarn("%s is ignored: %s was trained with %.*s", option->name, rom, (int)strcspn(line + 1, "\n"), line + 1);
  free(given);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamAcceptTrainingOptions(MPI_Comm comm, const char rom[])
{
  HamOption *options;
  HamFile    file;
  char      *training = NULL;

  PetscFunctionBegin;
  PetscCall(HamOptionsList(&options));
  for (const HamOption *option = options; option->name; option++) {
    if (option->used || HamIsLibraryOption(option->name + 1)) continue;
    if (!training) {
      PetscCall(HamFileOpen(comm, rom, "rom", &file));
      PetscCall(HamFileReadText(file, "made_by", &training));
      PetscCall(HamFileClose(&file));
    }
    PetscCall(Accept(option, training, rom));
  }
  PetscCall(PetscFree(training));
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
