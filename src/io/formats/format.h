/* What a format of users' files provides. Each has a file here, and a line in the table of formats.c. */
#ifndef HAMROM_IO_FORMATS_FORMAT_H
#define HAMROM_IO_FORMATS_FORMAT_H

#include "io/entries.h"

typedef struct {
  const char *name;
  PetscBool (*recognise)(HamSource *); /* NULL for the format that takes any text */
  /* A format that holds several variables offers each with HamSourceOffer(), and sets no shape unless one is wanted. */
  PetscErrorCode (*open)(HamSource *);
  const char *variable;        /* what messages call one of those; NULL if the format holds one array without a name */
  const char *labelsExtension; /* of a file beside this one that labels its unknowns */
} HamFormat;

extern const HamFormat HamFormatPetsc, HamFormatNpy, HamFormatNpz, HamFormatMatlab, HamFormatMatlabHdf5, HamFormatHdf5, HamFormatOp4Binary,
  HamFormatFrd, HamFormatMarket, HamFormatHarwellBoeing, HamFormatAnsysMapping, HamFormatOp4Text, HamFormatDmig, HamFormatOctave,
  HamFormatPetscText, HamFormatCalculix, HamFormatCoordinates, HamFormatAbaqusLoad, HamFormatDelimited;

#endif
