/* The names of PETSc's and SLEPc's options. */
#ifndef HAMROM_SYS_VOCABULARY_H
#define HAMROM_SYS_VOCABULARY_H

/* Calls visit with each name, dash and all, in any order and perhaps twice. On a system without ELF libraries there are none. */
void HamVisitLibraryOptions(void (*visit)(const char name[], void *ctx), void *ctx);

#endif
