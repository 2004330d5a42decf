/* hamrom: structure-preserving model reduction of Hamiltonian systems. */
#ifndef HAMROM_H
#define HAMROM_H

#include <hamrom/sys.h>
#include <hamrom/ts.h>
#include <hamrom/model.h>
#include <hamrom/snapshots.h>
#include <hamrom/rom.h>
#include <hamrom/frequency.h>
#include <hamrom/commands.h>
#include <hamrom/report.h>

#endif
