#include "study/wishes.h"
#include "sys/options.h"

/* *count is 0 if the option is absent. */
static PetscErrorCode ReadGammas(const char name[], const char help[], PetscInt *count, PetscReal *values[])
{
  char **words;

  PetscFunctionBegin;
  PetscCall(HamOptionsWords(name, help, NULL, count, &words));
  PetscCall(PetscMalloc1(*count + 1, values));
  for (PetscInt i = 0; i < *count; i++)
    if (*count == 1 && !strcmp(words[i], "auto")) (*values)[i] = HAM_GAMMA_AUTO;
    else PetscCall(HamParseReal(name, words[i], 0, &(*values)[i]));
  PetscCall(PetscFree(words));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadGammaPairs(const PetscReal fallback[2], HamDense *pairs)
{
  const PetscReal *axes[2];
  PetscReal       *lists[3];
  PetscInt         counts[3];
  PetscBool        grid;

  PetscFunctionBegin;
  PetscCall(ReadGammas("-gamma", "the ridge weights gamma_q = gamma_p, or auto, which is the default", &counts[2], &lists[2]));
  PetscCall(ReadGammas("-gamma_q", "gamma_q apart; lists give the whole grid", &counts[0], &lists[0]));
  PetscCall(ReadGammas("-gamma_p", "gamma_p apart", &counts[1], &lists[1]));
  grid = (PetscBool)(counts[0] || counts[1]);
  for (int i = 0; i < 2; i++) {
    axes[i]   = counts[i] ? lists[i] : counts[2] ? lists[2] : &fallback[i];
    counts[i] = counts[i] ? counts[i] : PetscMax(counts[2], 1);
  }
  PetscCall(HamDenseCreate(2, grid ? counts[0] * counts[1] : counts[0], pairs));
  for (PetscInt j = 0; j < pairs->n; j++) {
    HamEntry(*pairs, 0, j) = axes[0][grid ? j / counts[1] : j];
    HamEntry(*pairs, 1, j) = axes[1][j % counts[1]];
  }
  for (int i = 0; i < 3; i++) PetscCall(PetscFree(lists[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWishesRead(HamRom base, const char fallback[], HamWishes *wishes)
{
  HamRomTypeFn *define;
  PetscInt      kept = 0;

  PetscFunctionBegin;
  *wishes = (HamWishes){0};
  PetscCall(HamRomCopy(base, &wishes->base));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-hyper_tol", &wishes->hyperGiven));
  PetscCall(HamOptionsWords("-rom_type", "one or more of lsl, qmcl, bq, podq and mcl", fallback, &wishes->typeCount, &wishes->types));
  PetscCall(HamOptionsInts("-rom_dim", "the reduced dimensions 2r, as a list or as FIRST-END:STEP", -PETSC_MAX_INT / 2, &wishes->dimCount,
                           &wishes->dims));
  PetscCall(ReadGammaPairs(base->spec.gamma, &wishes->gammas));
  PetscCall(HamOptionsReal("-target_error", "find and save the cheapest ROM with this state error on left-out runs", HAM_POSITIVE,
                           &wishes->target, NULL));
  PetscCall(HamRomReadSharedOptions(wishes->base));
  for (PetscInt t = 0; t < wishes->typeCount; t++) {
    PetscInt earlier = 0;

    PetscCall(HamRomTypeFind(wishes->types[t], &define));
    while (earlier < kept && strcmp(wishes->types[earlier], wishes->types[t]) != 0) earlier++;
    if (earlier == kept) wishes->types[kept++] = wishes->types[t];
  }
  wishes->typeCount = kept;
  PetscCall(PetscSortRemoveDupsInt(&wishes->dimCount, wishes->dims));
  /* The share is the rarer option, so it is taken to override an options file's dimensions. */
  if (wishes->base->method.share > 0) wishes->dimCount = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWishesDestroy(HamWishes *wishes)
{
  PetscFunctionBegin;
  PetscCall(HamRomDestroy(&wishes->base));
  PetscCall(PetscFree(wishes->types));
  PetscCall(PetscFree(wishes->dims));
  PetscCall(HamDenseDestroy(&wishes->gammas));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWishesMakeRom(const HamWishes *wishes, HamModel model, PetscInt type, PetscInt dim, HamRom *rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomCopy(wishes->base, rom));
  PetscCall(HamRomSetType(*rom, wishes->types[type]));
  PetscCall(HamRomSetDimension(*rom, dim));
  PetscCall(HamRomSetGamma(*rom, wishes->gammas.a[0], wishes->gammas.a[1]));
  PetscCall(HamRomDefine(*rom, model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWishesRequireOne(const HamWishes *wishes)
{
  const char *option = wishes->typeCount > 1 ? "-rom_type" : wishes->dimCount > 1 ? "-rom_dim" : wishes->gammas.n > 1 ? "-gamma" : NULL;

  PetscFunctionBegin;
  PetscCheck(!option, wishes->base->comm, PETSC_ERR_USER_INPUT,
             "%s lists several, but training makes one ROM; give one, or use study or -target_error", option);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetFromOptions(HamRom rom)
{
  HamWishes wishes;

  PetscFunctionBegin;
  PetscCall(HamWishesRead(rom, rom->spec.type, &wishes));
  PetscCall(HamWishesRequireOne(&wishes));
  PetscCall(HamRomReadSharedOptions(rom));
  PetscCall(HamRomSetType(rom, wishes.types[0]));
  if (wishes.dimCount) PetscCall(HamRomSetDimension(rom, wishes.dims[0]));
  PetscCall(HamRomSetGamma(rom, wishes.gammas.a[0], wishes.gammas.a[1]));
  PetscCall(HamWishesDestroy(&wishes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
