#include "io/roles.h"
#include "io/arrayimpl.h"
#include <regex.h>

/* Where a sign is looked for: the file's name without its folder, the matrix's name in the file, or the file's first line. */
typedef enum { IN_FILE_NAME, IN_VARIABLE, IN_TITLE, PLACES } Place;

/* The first that matches holds, so solvers come before users, whose names match in any case. */
static const struct {
  Place       place;
  const char *pattern;
  HamRole     role;
} signs[] = {
  /* CalculiX */
  {IN_FILE_NAME, "\\.sti(\\.gz)?$", {HAM_ROLE_STIFFNESS, PETSC_TRUE}},
  {IN_FILE_NAME, "\\.mas(\\.gz)?$", {HAM_ROLE_MASS, PETSC_TRUE}},
  /* Abaqus */
  {IN_FILE_NAME, "STIF[0-9]+\\.mtx(\\.gz)?$", {HAM_ROLE_STIFFNESS, PETSC_TRUE}},
  {IN_FILE_NAME, "MASS[0-9]+\\.mtx(\\.gz)?$", {HAM_ROLE_MASS, PETSC_TRUE}},
  {IN_FILE_NAME, "DMPV[0-9]+\\.mtx(\\.gz)?$", {HAM_ROLE_DAMPING, PETSC_TRUE}},
  {IN_FILE_NAME, "DMPS[0-9]+\\.mtx(\\.gz)?$", {HAM_ROLE_STRUCTURAL_DAMPING, PETSC_TRUE}},
  /* Ansys */
  {IN_TITLE, "^ *Stiffness matrix from .* file dumped", {HAM_ROLE_STIFFNESS, PETSC_TRUE}},
  {IN_TITLE, "^ *Mass matrix from .* file dumped", {HAM_ROLE_MASS, PETSC_TRUE}},
  {IN_TITLE, "^ *Damping matrix from .* file dumped", {HAM_ROLE_DAMPING, PETSC_TRUE}},
  /* Nastran: a letter for the kind, and the set of unknowns twice */
  {IN_VARIABLE, "^K(AA|DD|FF|GG|HH|JJ|NN|XX)X?(#[0-9]+)?$", {HAM_ROLE_STIFFNESS, PETSC_TRUE}},
  {IN_VARIABLE, "^M(AA|DD|FF|GG|HH|JJ|NN|XX)X?(#[0-9]+)?$", {HAM_ROLE_MASS, PETSC_TRUE}},
  {IN_VARIABLE, "^B(AA|DD|FF|GG|HH|JJ|NN|XX)X?(#[0-9]+)?$", {HAM_ROLE_DAMPING, PETSC_TRUE}},
  {IN_VARIABLE, "^K4(AA|DD|FF|GG|HH|JJ|NN|XX)X?(#[0-9]+)?$", {HAM_ROLE_STRUCTURAL_DAMPING, PETSC_TRUE}},
  /* Users */
  {IN_VARIABLE, "(^|[./])k$|stiff", {HAM_ROLE_STIFFNESS, PETSC_FALSE}},
  {IN_VARIABLE, "(^|[./])m$|mass", {HAM_ROLE_MASS, PETSC_FALSE}},
  {IN_FILE_NAME, "^k(\\.|$)|stiff", {HAM_ROLE_STIFFNESS, PETSC_FALSE}},
  {IN_FILE_NAME, "^m(\\.|$)|mass", {HAM_ROLE_MASS, PETSC_FALSE}},
};

const char *HamRoleName(HamRoleKind kind)
{
  static const char *const names[] = {[HAM_ROLE_UNKNOWN]            = "a matrix",
                                      [HAM_ROLE_STIFFNESS]          = "a stiffness",
                                      [HAM_ROLE_MASS]               = "a mass",
                                      [HAM_ROLE_DAMPING]            = "a damping",
                                      [HAM_ROLE_STRUCTURAL_DAMPING] = "a structural damping"};

  return names[kind];
}

static PetscBool Matches(const char text[], const char pattern[], PetscBool exactCase)
{
  regex_t   expression;
  PetscBool matches;

  if (regcomp(&expression, pattern, REG_EXTENDED | REG_NOSUB | (exactCase ? 0 : REG_ICASE))) return PETSC_FALSE;
  matches = (PetscBool)!regexec(&expression, text, 0, NULL, 0);
  regfree(&expression);
  return matches;
}

static HamRole FindRole(const HamSource *source)
{
  enum { TITLE_LENGTH = 80 };
  const char *slash = strrchr(source->path, '/');
  char        title[TITLE_LENGTH + 1];
  const char *texts[PLACES] = {
    [IN_FILE_NAME] = slash ? slash + 1 : source->path, [IN_VARIABLE] = source->name ? source->name : "", [IN_TITLE] = title};

  (void)snprintf(title, sizeof(title), "%.*s", TITLE_LENGTH, (const char *)source->head);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(signs); k++)
    if (Matches(texts[signs[k].place], signs[k].pattern, signs[k].role.bySolver)) return signs[k].role;
  return (HamRole){HAM_ROLE_UNKNOWN, PETSC_FALSE};
}

PetscErrorCode HamArrayGetRole(HamArray array, HamRole *role)
{
  PetscFunctionBegin;
  if (array->rank == 0) *role = FindRole(&array->source);
  HamArrayBroadcast(array, *role);
  PetscFunctionReturn(PETSC_SUCCESS);
}
