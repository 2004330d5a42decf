#include "ensemble/ensembleimpl.h"

#if defined(__x86_64__)
  #define LANES  8
  #define ENTRY  HamLanesAvx512
  #define TARGET HAM_AVX512
  #include "ensemble/lanes/run.h"
#endif
