#include "ensemble/ensembleimpl.h"

#if defined(__x86_64__)
  #define LANES  4
  #define ENTRY  HamLanesAvx2
  #define TARGET HAM_AVX2
  #include "ensemble/lanes/run.h"
#endif
