/* Linear interpolation between fields of floats on two grids over the same space, whose points need not coincide, and its transpose.
   A section is the part of a field at one index of the last axis. Not collective. */
#ifndef HAMROM_MODEL_TRANSFER_H
#define HAMROM_MODEL_TRANSFER_H

#include "model/stencil/patch.h"

/* A coarse point's hat function covers at most this many fine points along an axis. */
enum { HAM_TAPS = 4 };

/* A weighted sum of consecutive points along an axis. Interpolation has two, and keeps only the second one's weight. */
typedef struct {
  PetscInt first;
  float    weights[HAM_TAPS];
} HamTaps;

/* What a transfer needs to know of each grid. */
typedef struct {
  HamPatch  patch;
  HamWindow window;
  HamBox    reach; /* the points to which the rank's own finest ones contribute */
  HamBox    swept; /* those that are interpolated */
} HamLevelLayout;

typedef struct {
  const HamLevelLayout *fine, *coarse;
  HamTaps              *interpolation[HAM_AXES], *pointSums[HAM_AXES], *linkSums[HAM_AXES];
  float                *section, *line;
} HamTransfer;

/* Of a fine link along an axis, in coarse ones. */
PetscReal HamTransferLinkLength(const HamPatch *fine, const HamPatch *coarse, int d);
/* The coarse points whose hat functions touch a box of fine ones. */
HamBox HamTransferFootprint(const HamPatch *fine, const HamPatch *coarse, HamBox box);

/* Along each axis the coarse grid has at least half the links of the fine one, or a single point. */
PetscErrorCode HamTransferCreate(HamArena *arena, const HamLevelLayout *fine, const HamLevelLayout *coarse, HamTransfer *transfer);

/* A field has all levels, each in its window. This gives the swept points of fine section k, laid out as a section of that window. */
void HamTransferInterpolate(const HamTransfer *transfer, const float field[], PetscInt k, float section[]);
/* Sets the coarse level's reach from the fine one's. With an axis, the field holds each point's lower link along it; else give -1. */
void HamTransferRestrict(const HamTransfer *transfer, int axis, float field[]);

#endif
