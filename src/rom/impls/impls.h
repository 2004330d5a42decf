/* The built-in ROM types. Several may share a table of operations, and a group of settings. */
#ifndef HAMROM_ROM_IMPLS_H
#define HAMROM_ROM_IMPLS_H

#include "train/trainer.h"

extern const HamRomType        HamLslType, HamBqType, HamQmclType, HamMclType, HamPodqType, HamOpinfType, HamFrfType;
extern const struct _HamRomOps HamGalerkinOps, HamLiftOps, HamPodOps, HamShellOps, HamOpinfOps, HamFrfOps;
extern const HamSettingsGroup  HamManifoldGroup, HamShellGroup, HamOpinfGroup, HamFrfGroup;

PetscErrorCode HamProjectionLoadVersion1(HamRom rom, HamFile file);

#endif
