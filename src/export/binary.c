/* An FMU's shared library: compiling it in a scratch folder, and telling from its header which platform it is for. */
#include "export/binary.h"
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

static const char *Environment(const char name[], const char fallback[])
{
  const char *value = getenv(name);

  return value && *value ? value : fallback;
}

/* The words of $CC are passed as they are, without a shell. The library's path follows those of the sources. */
static PetscErrorCode RunCompiler(int count, HamPath paths[], PetscBool *made)
{
  char *const flags[] = {"-std=c99", "-O2", "-fPIC", "-shared", "-fvisibility=hidden", "-DWITHOUT_FMI_HEADERS", "-lm", "-o"};
  char       *command, **words, *rest;
  int         used = 0, status;
  pid_t       child;

  PetscFunctionBegin;
  PetscCall(PetscStrallocpy(Environment("CC", "cc"), &command));
  PetscCall(PetscCalloc1(strlen(command) + (size_t)count + PETSC_STATIC_ARRAY_LENGTH(flags) + 2, &words));
  for (char *word = strtok_r(command, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest)) words[used++] = word;
  for (int i = 0; i < count; i++)
    if (!strcmp(strrchr(paths[i], '.'), ".c")) words[used++] = paths[i];
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(flags); i++) words[used++] = flags[i];
  words[used] = paths[count];
  *made =
    (PetscBool)(words[0] && !posix_spawnp(&child, words[0], NULL, NULL, words, environ) && waitpid(child, &status, 0) == child && !status);
  PetscCall(PetscFree(words));
  PetscCall(PetscFree(command));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool WriteBytes(const char path[], const HamZipEntry *entry)
{
  FILE  *file = fopen(path, "wb");
  size_t written;

  if (!file) return PETSC_FALSE;
  written = fwrite(entry->bytes, 1, entry->length, file);
  return (PetscBool)(!fclose(file) && written == entry->length);
}

static PetscBool ReadBytes(const char path[], HamZipEntry *entry)
{
  FILE      *file = fopen(path, "rb");
  const long size = file && !fseek(file, 0, SEEK_END) ? ftell(file) : -1;

  if (size > 0 && !fseek(file, 0, SEEK_SET)) entry->bytes = malloc((size_t)size);
  if (entry->bytes) entry->length = fread(entry->bytes, 1, (size_t)size, file);
  return (PetscBool)(file && !fclose(file) && size > 0 && entry->length == (size_t)size);
}

PetscErrorCode HamBinaryCompile(int count, const HamZipEntry sources[], HamZipEntry *library)
{
  HamPath   scratch, *paths;
  PetscBool made = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(Environment("TMPDIR", "/tmp"), "hamrom-XXXXXX", scratch));
  PetscCheck(mkdtemp(scratch), PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "cannot make the folder %s to compile in; set TMPDIR", scratch);
  PetscCall(PetscMalloc1(count + 1, &paths));
  PetscCall(HamPathJoin(scratch, "library", paths[count]));
  for (int i = 0; i < count; i++) {
    PetscCall(HamPathJoin(scratch, strrchr(sources[i].name, '/') + 1, paths[i]));
    if (!WriteBytes(paths[i], &sources[i])) made = PETSC_FALSE;
  }
  if (made) PetscCall(RunCompiler(count, paths, &made));
  if (made) made = ReadBytes(paths[count], library);
  for (int i = 0; i <= count; i++) (void)unlink(paths[i]);
  (void)rmdir(scratch);
  PetscCall(PetscFree(paths));
  PetscCheck(made, PETSC_COMM_SELF, PETSC_ERR_SYS,
             "the FMU's binary could not be compiled: set CC to a C compiler, or give -export_binary false for an FMU of sources alone");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* FMI 2.0 has its own names for x86, and takes the others from FMI 3.0. NULL for a processor that neither names. */
static const char *ElfPlatform(const unsigned char header[])
{
  enum { WIDTH = 4, BYTE_ORDER_MARK = 5, MACHINE = 18, WIDE = 2, BIG = 2 };
  static const struct {
    int         machine, bits;
    const char *folder;
  } platforms[] = {{3, 32, "linux32"},      {62, 64, "linux64"},     {40, 32, "aarch32-linux"},  {183, 64, "aarch64-linux"},
                   {20, 32, "ppc32-linux"}, {21, 64, "ppc64-linux"}, {243, 32, "riscv32-linux"}, {243, 64, "riscv64-linux"}};
  const int big = header[BYTE_ORDER_MARK] == BIG, machine = header[MACHINE + big] + 256 * header[MACHINE + !big];

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(platforms); i++)
    if (platforms[i].machine == machine && platforms[i].bits == (header[WIDTH] == WIDE ? 64 : 32)) return platforms[i].folder;
  return NULL;
}

PetscErrorCode HamBinaryPath(const HamZipEntry *library, const char identifier[], HamPath path)
{
  unsigned char header[20] = {0};
  const char   *folder = NULL, *extension = "dylib";

  PetscFunctionBegin;
  memcpy(header, library->bytes, PetscMin(library->length, sizeof(header)));
  /* Mach-O's mark for 64 bits, and then the processor. */
  if (!memcmp(header, "\xcf\xfa\xed\xfe\x07\0\0\x01", 8)) folder = "darwin64";
  if (!memcmp(header, "\xcf\xfa\xed\xfe\x0c\0\0\x01", 8)) folder = "aarch64-darwin";
  if (!memcmp(header, "\177ELF", 4)) {
    folder    = ElfPlatform(header);
    extension = "so";
  }
  PetscCheck(
    folder, PETSC_COMM_SELF, PETSC_ERR_SUP,
    "the compiler made a library for a platform whose name in FMI is not known; give -export_binary false for an FMU of sources alone");
  (void)snprintf(path, sizeof(HamPath), "binaries/%s/%s.%s", folder, identifier, extension);
  PetscFunctionReturn(PETSC_SUCCESS);
}
