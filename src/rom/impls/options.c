/* The options that may list several ROMs: their types, dimensions and gammas. */
#include "train/settings.h"
#include "sys/options.h"

typedef struct {
  PetscInt   count; /* 0 if the option is absent */
  PetscReal *values;
} Gammas;

static PetscErrorCode ReadGammas(const char prefix[], const char name[], const char help[], Gammas *gammas)
{
  char **words;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetWords(prefix, name, help, NULL, &gammas->count, &words));
  PetscCall(PetscMalloc1(gammas->count, &gammas->values));
  for (PetscInt i = 0; i < gammas->count; i++)
    if (gammas->count == 1 && !strcmp(words[i], "auto")) gammas->values[i] = HAM_GAMMA_AUTO;
    else PetscCall(HamParseReal(name, words[i], 0, &gammas->values[i]));
  PetscCall(PetscFree(words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Gammas FirstGiven(Gammas own, Gammas common, PetscReal *fallback)
{
  return own.count ? own : common.count ? common : (Gammas){1, fallback};
}

/* -gamma alone gives pairs of equal values; with -gamma_q or -gamma_p, every value of q meets every value of p. */
static PetscErrorCode ReadGammaPairs(HamRom rom, HamDense *pairs)
{
  const char *prefix = rom->hdr.prefix;
  Gammas      common, ownQ, ownP, q, p;
  PetscReal   fallbackQ, fallbackP;
  PetscBool   grid;

  PetscFunctionBegin;
  PetscCall(HamRomGetGamma(rom, &fallbackQ, &fallbackP));
  PetscCall(ReadGammas(prefix, "-gamma", "the ridge weights gamma_q = gamma_p, or auto, which is the default", &common));
  PetscCall(ReadGammas(prefix, "-gamma_q", "gamma_q apart; lists give the whole grid", &ownQ));
  PetscCall(ReadGammas(prefix, "-gamma_p", "gamma_p apart", &ownP));
  grid = (PetscBool)(ownQ.count || ownP.count);
  q    = FirstGiven(ownQ, common, &fallbackQ);
  p    = FirstGiven(ownP, common, &fallbackP);
  PetscCall(HamDenseCreate(2, grid ? q.count * p.count : q.count, pairs));
  for (PetscInt j = 0; j < pairs->n; j++) {
    HamEntry(*pairs, 0, j) = q.values[grid ? j / p.count : j];
    HamEntry(*pairs, 1, j) = p.values[j % p.count];
  }
  PetscCall(PetscFree(common.values));
  PetscCall(PetscFree(ownQ.values));
  PetscCall(PetscFree(ownP.values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadTypes(const char fallback[], HamRomSettings *settings)
{
  HamRom      base = settings->base;
  HamFunction define;
  PetscInt    count;
  PetscBool   named;
  char        help[256] = "one or more of";

  PetscFunctionBegin;
  for (const HamRomType *const *type = base->catalog->builtIn; *type; type++) {
    PetscCall(PetscStrlcat(help, type == base->catalog->builtIn ? " " : type[1] ? ", " : " and ", sizeof(help)));
    PetscCall(PetscStrlcat(help, (*type)->name, sizeof(help)));
  }
  PetscCall(PetscOptionsHasName(NULL, base->hdr.prefix, "-rom_type", &named));
  PetscCall(HamOptionsGetWords(base->hdr.prefix, "-rom_type", help, fallback, &count, &settings->types));
  for (PetscInt t = 0; t < count; t++) {
    PetscInt earlier = 0;

    PetscCall(HamRegistryFind(&base->catalog->registry, settings->types[t], &define));
    while (earlier < settings->typeCount && strcmp(settings->types[earlier], settings->types[t]) != 0) earlier++;
    if (earlier == settings->typeCount) settings->types[settings->typeCount++] = settings->types[t];
  }
  if (named) PetscCall(HamRomSetType(base, settings->types[0]));
  if (fallback) PetscCall(HamRomSettingsChooseTypes(settings, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSettingsRead(HamRom base, const char fallback[], HamRomSettings *settings)
{
  PetscFunctionBegin;
  *settings = (HamRomSettings){0};
  PetscCall(HamRomCopy(base, &settings->base));
  PetscCall(HamRomReadOptions(settings->base));
  PetscCall(ReadTypes(fallback, settings));
  PetscCall(HamOptionsGetInts(base->hdr.prefix, "-rom_dim", "twice the number of modes; a list, or FIRST-END:STEP", -PETSC_MAX_INT / 2,
                              &settings->dimCount, &settings->dims));
  PetscCall(PetscSortRemoveDupsInt(&settings->dimCount, settings->dims));
  /* The fraction is the rarer option, so it is taken to override an options file's dimensions. */
  if (settings->base->spec.fraction > 0) settings->dimCount = 0;
  PetscCall(ReadGammaPairs(settings->base, &settings->gammas));
  PetscCall(HamRomSetGamma(settings->base, settings->gammas.a[0], settings->gammas.a[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOneRom(HamRom rom, HamRomSettings *settings)
{
  PetscFunctionBegin;
  PetscCall(HamRomSettingsRead(rom, NULL, settings));
  PetscCall(HamRomSettingsRequireOne(settings));
  if (settings->dimCount) PetscCall(HamRomSetDimension(settings->base, settings->dims[0]));
  PetscCall(HamRomCopySettings(settings->base, rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetFromOptions - Takes a ROM's settings from the options database.

  Collective

  Parameters:
. rom - the ROM

  Notes: The options are those of the train command that concern the ROM, each with one value, behind the ROM's prefix. After an
  error the ROM is as it was.

.seealso: HamRomSetOptionsPrefix(), HamRomTrain()
@*/
PetscErrorCode HamRomSetFromOptions(HamRom rom)
{
  HamRomSettings settings;
  PetscErrorCode status;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  PetscCall(HamRomRequireUnbuilt(rom));
  status = ReadOneRom(rom, &settings);
  PetscCall(HamRomSettingsDestroy(&settings));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
