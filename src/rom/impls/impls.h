/* The built-in ROM types. A HamRomUse function sets a table of operations; a HamRomDefine function is a type's, and makes its choices. */
#ifndef HAMROM_ROM_IMPLS_H
#define HAMROM_ROM_IMPLS_H

#include "rom/interface/rom.h"

HamRomTypeFn HamRomUseGalerkin, HamRomUseLift, HamRomUsePod, HamRomUseShell, HamRomUseOpinf;
HamRomTypeFn HamRomDefineLsl, HamRomDefineBq, HamRomDefineQmcl, HamRomDefinePodq;
HamRomTypeFn HamRomUseFrf, HamRomDefineFrf;

#endif
