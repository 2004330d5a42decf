#include "modal/options.h"
#include "io/input.h"
#include "io/units.h"
#include "sys/console.h"
#include "sys/options.h"
#include "sys/paths.h"

PetscErrorCode HamModalOptionsRead(HamModalOptions *options)
{
  const char *const methods[] = {"auto", "direct", "projection", NULL};
  int               method    = HAM_RESPONSE_AUTO;

  PetscFunctionBegin;
  *options = (HamModalOptions){.denseBelow = 200, .blockFrom = 20000, .maxVectors = 1000};
  PetscCall(HamOptionsGetInt(NULL, "-modes_dense_below", "unknowns below which LAPACK finds all modes", 0, &options->denseBelow, NULL));
  PetscCall(HamOptionsGetInt(NULL, "-modes_block_from", "unknowns from which block Lanczos goes before SLEPc's solver", 0,
                             &options->blockFrom, NULL));
  PetscCall(HamOptionsGetChoice(NULL, "-response_method", "direct factors at each frequency, projection once; or auto", methods, &method));
  PetscCall(HamOptionsGetInt(NULL, "-response_max_vectors", "the most vectors of that projection", 1, &options->maxVectors, NULL));
  options->method = method;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModesReadCount(PetscInt *count, PetscBool *given)
{
  *count = 10;
  return HamOptionsGetInt(NULL, "-modes", "how many of the lowest the command modes finds", 1, count, given);
}

PetscErrorCode HamBandRead(MPI_Comm comm, const char prefix[], HamInterval *band)
{
  PetscReal    *values;
  PetscInt      count;
  PetscBool     valid;
  HamOptionName name;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetReals(prefix, "-band", "LOW,HIGH: the frequencies of a response or of an frf ROM, in cycles per unit of time", 0,
                               &count, &values));
  valid = (PetscBool)(count == 2 && values[0] < values[1]);
  if (valid) *band = (HamInterval){HAM_RADIANS_PER_CYCLE * values[0], HAM_RADIANS_PER_CYCLE * values[1]};
  PetscCall(PetscFree(values));
  PetscCheck(valid || !count, comm, PETSC_ERR_USER_INPUT, "%s takes two frequencies, the lower one first",
             HamOptionsFullName(prefix, "-band", name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FrequenciesOption(const char *text[])
{
  *text = NULL;
  return HamOptionsGetPath(NULL, "-frequencies", "those of a response, in place of -band: values, or a file with one a row", text);
}

PetscErrorCode HamSamplingSetFrequencies(MPI_Comm comm, PetscInt count, const PetscReal frequencies[], HamSampling *sampling)
{
  PetscFunctionBegin;
  PetscCheck(count > 0, comm, PETSC_ERR_USER_INPUT, "a response needs one frequency or more");
  for (PetscInt j = 0; j < count; j++)
    PetscCheck(frequencies[j] >= 0 && isfinite(frequencies[j]), comm, PETSC_ERR_USER_INPUT,
               "frequency %" PetscInt_FMT " of the response is %g, but must be finite and not negative", j + 1, frequencies[j]);
  PetscCall(HamDenseDuplicate(HamWrap(frequencies, count, 1), &sampling->omega));
  HamDenseScale(sampling->omega, HAM_RADIANS_PER_CYCLE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFrequencyFile(MPI_Comm comm, const char spec[], PetscInt *count, PetscReal *values[])
{
  HamNamedTable     table;
  const HamHeading *heading;

  PetscFunctionBegin;
  PetscCall(HamReadNamedTable(comm, spec, &(HamWanted){.count = 1}, &table));
  heading = HamHeadingsGet(&table.headings, 0);
  if (*heading->unit && HamUnitFactor(heading->unit, "Hz") != 1)
    HamWarn("%s is headed '%s', but frequencies are taken as they are, in cycles per unit of the model's time", spec, heading->text);
  *count = table.values.n;
  PetscCall(PetscMalloc1(*count, values));
  HamDenseCopy(table.values, HamWrap(*values, 1, *count));
  PetscCall(HamNamedTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamSamplingRead(MPI_Comm comm, HamSampling *sampling)
{
  const char *text;
  PetscReal  *values;
  PetscInt    count;
  char       *end;
  int         isFile;

  PetscFunctionBegin;
  *sampling = (HamSampling){0};
  PetscCall(HamBandRead(comm, NULL, &sampling->band));
  PetscCall(FrequenciesOption(&text));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  (void)strtod(text, &end);
  isFile = *end && HamSpecExists(text);
  PetscCallMPI(MPI_Bcast(&isFile, 1, MPI_INT, 0, comm));
  PetscCheck(isFile || !*end || strchr(text, ','), comm, PETSC_ERR_USER_INPUT, "-frequencies: '%s' is neither a number nor a file", text);
  PetscCall(isFile ? ReadFrequencyFile(comm, text, &count, &values) : HamOptionsGetReals(NULL, "-frequencies", "", 0, &count, &values));
  PetscCall(HamSamplingSetFrequencies(comm, count, values, sampling));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModalDeclareOptions(void)
{
  HamModalOptions options;
  HamInterval     band;
  PetscInt        count;
  const char     *text;

  PetscFunctionBegin;
  PetscCall(HamModesReadCount(&count, NULL));
  PetscCall(HamBandRead(PETSC_COMM_WORLD, NULL, &band));
  PetscCall(FrequenciesOption(&text));
  PetscCall(HamModalOptionsRead(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
