/* What the makefile precompiles, and puts before each file. `make tidy` does without, so it finds a file that lacks an include. */
#include <petscdmda.h>
#include <petscts.h>
