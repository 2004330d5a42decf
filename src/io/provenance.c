#include "io/provenance.h"
#include "sys/options.h"
#include <H5public.h>
#include <slepcversion.h>
#include <string.h>

void HamOptionPrint(FILE *stream, const HamOption *option)
{
  const char *value  = option->value ? HamOptionsAbsolute(option->name, option->value) : "";
  const int   quoted = value[strcspn(value, " \t#%!'\"$")] || value[0] == '~';
  const char *quote  = !quoted ? "" : strpbrk(value, "\"$") || value[0] == '~' ? "'" : "\"";

  (void)fprintf(stream, "%s%s%s", option->name, *value ? " " : "", quote);
  for (; *value; value++) {
    if (*value == *quote) (void)fputs("'\"'\"'", stream);
    else (void)fputc(*value, stream);
  }
  (void)fprintf(stream, "%s\n", quote);
}

PetscErrorCode HamProvenance(MPI_Comm comm, char *text[])
{
  char        mpi[MPI_MAX_LIBRARY_VERSION_STRING], *buffer = NULL;
  size_t      length = 0;
  int         size;
  PetscMPIInt ranks;
  HamOption  *options;
  FILE       *stream;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Get_library_version(mpi, &size));
  PetscCall(HamOptionsList(&options));
  stream = open_memstream(&buffer, &length);
  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  (void)fprintf(stream, "# hamrom %s, ranks: %d\n# PETSc %d.%d.%d with %d-bit indices, SLEPc %d.%d.%d, HDF5 %d.%d.%d, %.*s\n",
                HAMROM_VERSION, ranks, PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, 8 * (int)sizeof(PetscInt),
                SLEPC_VERSION_MAJOR, SLEPC_VERSION_MINOR, SLEPC_VERSION_SUBMINOR, H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE,
                (int)strcspn(mpi, ",\n"), mpi);
  for (PetscInt i = 0; options[i].name; i++) HamOptionPrint(stream, &options[i]);
  (void)fclose(stream);
  size = (int)length + 1;
  PetscCallMPI(MPI_Bcast(&size, 1, MPI_INT, 0, comm));
  PetscCall(PetscMalloc1(size, text));
  PetscCall(PetscStrncpy(*text, buffer, (size_t)size));
  free(buffer);
  PetscCallMPI(MPI_Bcast(*text, size, MPI_CHAR, 0, comm));
  PetscCall(HamOptionsListDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
