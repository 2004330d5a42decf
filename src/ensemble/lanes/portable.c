#define LANES 2
#define ENTRY HamLanesPortable
#define TARGET
#include "ensemble/lanes/run.h"
