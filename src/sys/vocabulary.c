/* PETSc keeps no list of its options: a solver asks for its own when it is set up, which may be hours into a job. But each name is a
   string constant in the loaded library, so they are taken from there, and are those of the very version and packages in use. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for dl_iterate_phdr() */
#include "sys/vocabulary.h"
#include <string.h>

#if defined(__linux__)
  #include <link.h>

typedef struct {
  void (*visit)(const char name[], void *ctx);
  void *ctx;
} Visitor;

static void Scan(const char *start, const char *end, const Visitor *visitor)
{
  for (const char *dash = start; (dash = memchr(dash, '-', (size_t)(end - dash))); dash++) {
    const char *c = dash + 1;

    while (c < end && ((*c >= 'a' && *c <= 'z') || *c == '_' || (*c >= '0' && *c <= '9'))) c++;
    if (c < end && !*c && c - dash > 3) visitor->visit(dash, visitor->ctx);
  }
}

static int ScanLibrary(struct dl_phdr_info *library, size_t size, void *visitor)
{
  (void)size;
  if (!strstr(library->dlpi_name, "libpetsc") && !strstr(library->dlpi_name, "libslepc")) return 0;
  for (const ElfW(Phdr) *segment = library->dlpi_phdr; segment < library->dlpi_phdr + library->dlpi_phnum; segment++) {
    const char *start = (const char *)(library->dlpi_addr + segment->p_vaddr); /* NOLINT(performance-no-int-to-ptr) */

    if (segment->p_type == PT_LOAD && (segment->p_flags & (PF_R | PF_W)) == PF_R) Scan(start, start + segment->p_filesz, visitor);
  }
  return 0;
}
#endif

void HamVisitLibraryOptions(void (*visit)(const char name[], void *ctx), void *ctx)
{
#if defined(__linux__)
  (void)dl_iterate_phdr(ScanLibrary, &(Visitor){visit, ctx});
#else
  (void)visit, (void)ctx;
#endif
}
