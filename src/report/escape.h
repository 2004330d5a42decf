/* Writes users' text so that it stays text. Bytes that are not UTF-8 become the replacement character. */
#ifndef HAMROM_REPORT_ESCAPE_H
#define HAMROM_REPORT_ESCAPE_H

#include <stdio.h>

/* The first length bytes of text, or all if it is shorter; fit for an element or a quoted attribute. */
void HamPutHtmlPart(FILE *out, const char text[], size_t length);
void HamPutHtml(FILE *out, const char text[]);

/* A gnuplot string, with its quotes, cut short after limit characters. */
void HamPutGnuplot(FILE *out, const char text[], int limit);

void HamPutBase64(FILE *out, const char bytes[], size_t length);

#endif
