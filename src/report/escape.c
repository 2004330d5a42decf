#include "report/escape.h"
#include <string.h>

static const char replacement[] = "\xEF\xBF\xBD";

/* The bytes of the character of UTF-8 that begins with this one, or 0 if none does. */
static size_t SequenceLength(unsigned char first)
{
  if (first < 0x80) return 1;
  if (first < 0xC0) return 0;
  if (first < 0xE0) return 2;
  if (first < 0xF0) return 3;
  return first < 0xF8 ? 4 : 0;
}

/* The bytes of the character at text, or 0 if it is a control character or not UTF-8. */
static size_t PrintableLength(const char text[])
{
  /* For each length: lower codes are control characters, or have a shorter form. */
  static const unsigned least[] = {0, 0x20, 0xA0, 0x800, 0x10000};
  const unsigned char  *byte    = (const unsigned char *)text;
  const size_t          length  = SequenceLength(*byte);
  unsigned              code    = length == 1 ? *byte : *byte & (0x7FU >> length);

  for (size_t i = 1; i < length; i++) {
    if ((byte[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (byte[i] & 0x3FU);
  }
  if (code < least[length] || code == 0x7F) return 0;
  /* XML allows no surrogates, neither U+FFFE nor U+FFFF, and nothing beyond Unicode. */
  if ((code >= 0xD800 && code < 0xE000) || (code | 1) == 0xFFFF || code > 0x10FFFF) return 0;
  return length;
}

/* Returns the bytes used. */
static size_t PutCharacter(FILE *out, const char text[])
{
  const size_t length = PrintableLength(text);

  if (length) (void)fwrite(text, 1, length, out);
  else fputs(replacement, out);
  return length ? length : 1;
}

void HamPutHtmlPart(FILE *out, const char text[], size_t length)
{
  static const char        special[]  = "<>&\"'\n\t\r";
  static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#39;", "\n", "\t", ""};
  size_t                   i          = 0;

  while (i < length && text[i]) {
    const char *found = strchr(special, text[i]);

    if (found) fputs(entities[found - special], out);
    i += found ? 1 : PutCharacter(out, text + i);
  }
}

void HamPutHtml(FILE *out, const char text[])
{
  HamPutHtmlPart(out, text, strlen(text));
}

/* Between single quotes gnuplot expands nothing, but it misreads some runs of doubled quotes, so a quote becomes an apostrophe. */
void HamPutGnuplot(FILE *out, const char text[], int limit)
{
  fputc('\'', out);
  for (int count = 0; count < limit; count++) {
    if (!*text) break;
    /* gnuplot copies "&#x" and "]]>" into an SVG file as they are; a zero-width space breaks them up. */
    const int markup = !strncmp(text, "&#", 2) || !strncmp(text, "]>", 2);

    if (*text == '\'') {
      fputs("’", out);
      text++;
    } else text += PutCharacter(out, text);
    if (markup) fputs("\xE2\x80\x8B", out);
  }
  fputs(*text ? "…'" : "'", out);
}

void HamPutBase64(FILE *out, const char bytes[], size_t length)
{
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

  for (size_t i = 0; i < length; i += 3) {
    unsigned group = 0;
    char     quad[4];

    for (size_t j = i; j < i + 3; j++) group = group << 8 | (j < length ? (unsigned char)bytes[j] : 0U);
    for (size_t j = 0; j < 4; j++) quad[j] = (char)(i + j <= length ? digits[group >> (18 - 6 * j) & 63] : '=');
    (void)fwrite(quad, 1, sizeof(quad), out);
  }
}
