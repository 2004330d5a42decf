/* The formats of users' files: how each is recognised, and its opener. */
#ifndef HAMROM_IO_FORMATS_FORMATS_H
#define HAMROM_IO_FORMATS_FORMATS_H

#include "io/source.h"

/* The first bytes of a file, padded with zeros. */
typedef unsigned char HamFileHead[128];

PetscBool HamIsPetscBinary(const HamFileHead head);
PetscBool HamIsNpy(const HamFileHead head);
PetscBool HamIsMatlab(const HamFileHead head);
PetscBool HamIsHdf5(HamSource *source);
PetscBool HamIsMatrixMarket(const char text[]);

PetscErrorCode HamOpenPetscBinary(HamSource *source);
PetscErrorCode HamOpenNpy(HamSource *source);
PetscErrorCode HamOpenMatlab(HamSource *source);
/* name may be NULL if the file has one numeric dataset. transposed is for files that list the extents in Fortran's order. */
PetscErrorCode HamOpenHdf5(HamSource *source, const char name[], PetscBool transposed);
/* These two parse, and overwrite, source->text. */
PetscErrorCode HamOpenMatrixMarket(HamSource *source);
PetscErrorCode HamOpenDelimited(HamSource *source);

/* The variables that a file offers, for messages. */
typedef struct {
  size_t  count;
  HamPath first;
  char    list[240];
} HamChoices;

void HamChoicesAdd(HamChoices *choices, const char name[]);
/* Says that source->name is not among the choices or, without a name, that there is not just one. kind is a singular noun. */
PetscErrorCode HamChoicesRefuse(HamSource *source, const HamChoices *choices, const char kind[]);

#endif
