/* Which files hamrom wrote. Its HDF5 and XDMF files show it themselves; any other is listed, with its size and checksum, in the ledger
   of a folder above it. A name is relative to that folder. Not collective; each int is 0 or an errno. */
#ifndef HAMROM_SYS_LEDGER_H
#define HAMROM_SYS_LEDGER_H

#include "sys/paths.h"

/* The end of the name under which a file is written until it is whole. */
#define HAM_PARTIAL ".hamrom.partial"

/* False too for a file that was changed afterwards, and for one that cannot be read. */
PetscBool HamLedgerHas(const char folder[], const char name[]);
/* Enters the contents of the file at `path` under the name. */
int HamLedgerAdd(const char folder[], const char name[], const char path[]);
/* In a folder without a ledger, enters the files of a study by hamrom 1.0, which kept none. */
int HamLedgerAdopt(const char folder[]);
/* Drops the entries that no file answers to. */
void HamLedgerCompact(const char folder[]);

#endif
