/* What a matrix is, as far as its file says. */
#ifndef HAMROM_IO_ROLES_H
#define HAMROM_IO_ROLES_H

#include "io/input.h"

typedef enum { HAM_ROLE_UNKNOWN, HAM_ROLE_STIFFNESS, HAM_ROLE_MASS, HAM_ROLE_DAMPING, HAM_ROLE_STRUCTURAL_DAMPING } HamRoleKind;

typedef struct {
  HamRoleKind kind;
  PetscBool   bySolver; /* otherwise only a name that the user chose suggests it */
} HamRole;

/* Such as "a mass". */
const char *HamRoleName(HamRoleKind kind);
/* Collective. */
PetscErrorCode HamArrayGetRole(HamArray array, HamRole *role);

#endif
