/* A source's numbers as dense values or as sparse entries, whichever way its format stores them. */
#ifndef HAMROM_IO_ENTRIES_H
#define HAMROM_IO_ENTRIES_H

#include "io/source.h"

/* Entry (i, j) of the region goes to out[i * stride[0] + j * stride[1]]. Both refuse values that are not finite. */
PetscErrorCode HamSourceGetValues(HamSource *source, const HamRegion *region, PetscReal out[], const size_t stride[2]);
/* Gives the sink the stored nonzeros, in the file's numbering and without their mirror images: those of the region, and perhaps more. */
PetscErrorCode HamSourceGetEntries(HamSource *source, const HamRegion *region, HamSink *sink);

PetscErrorCode HamSinkFlush(HamSink *sink);

static inline PetscErrorCode HamSinkPut(HamSink *sink, PetscInt64 row, PetscInt64 column, PetscReal value)
{
  sink->items[sink->count] = (HamTriplet){(PetscInt)row, (PetscInt)column, value};
  sink->count += value != 0;
  return sink->count == HAM_SINK_ITEMS ? HamSinkFlush(sink) : PETSC_SUCCESS;
}

/* For openers. Counts from 0, and drops a zero. */
PetscErrorCode HamSourceAddEntry(HamSource *source, PetscInt64 row, PetscInt64 column, PetscReal value);
/* Whether the entries so far lie on both sides of the diagonal; and whether one of them has its mirror image among them, although the
   source's `mirror` says that those are left out. */
PetscBool      HamSourceHasBothSides(const HamSource *source);
PetscErrorCode HamSourceFindMirrorImage(HamSource *source, PetscBool *found);
/* Adds entries from lists of their rows, columns and values. The indices count from base. */
PetscErrorCode HamSourceAddCoordinates(HamSource *source, size_t count, const PetscReal rows[], const PetscReal columns[],
                                       const PetscReal values[], int base);
/* Adds the entries of compressed rows (axis 0) or columns (1): the starts, indices and values in scratch[0] to [2], which count from base.
   Each index stands for a dense block, stored by rows, if block is not NULL. */
PetscErrorCode HamSourceAddCompressed(HamSource *source, PetscInt axis, int base, const PetscInt64 block[2]);
/* Whether the value is a whole number in this range. */
PetscBool HamIsWhole(PetscReal value, PetscReal minimum, PetscReal maximum);
/* Whether it is a count that fits in 64 bits; and whether the two are a node, with all its digits in a double, and a direction. */
#define HamIsSize(value)            HamIsWhole(value, 0, 1e18)
#define HamIsLabel(node, direction) (HamIsWhole(node, -1e15, 1e15) && HamIsWhole(direction, 0, HAM_MAX_DIRECTION))

#endif
