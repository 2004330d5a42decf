/* The implicit midpoint rule as a TS type. */
#ifndef HAMROM_TS_H
#define HAMROM_TS_H

#include <hamrom/sys.h>
#include <petscts.h>

/* Fixed steps. Registered by HamInitializePackage(); it serves any TS with a right-hand side or an implicit function. */
#define TSHAMMIDPOINT "midpoint"

#endif
