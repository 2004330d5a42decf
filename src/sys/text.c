#include "sys/text.h"
#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int LastError(void)
{
  const int cause = errno;

  return cause ? cause : EIO;
}

/* Reads to the end rather than by the size, so that pipes work. Leaves room for a final '\0'. */
static int ReadBytes(const char path[], char **bytes, size_t *length)
{
  FILE  *stream   = fopen(path, "rb");
  size_t capacity = 0;
  int    cause    = 0;

  if (!stream) return LastError();
  do {
    char *larger = realloc(*bytes, (capacity += capacity / 2 + 65536) + 1);

    if (!larger) cause = ENOMEM;
    else {
      *bytes = larger;
      *length += fread(larger + *length, 1, capacity - *length, stream);
      if (ferror(stream)) cause = LastError();
    }
  } while (!cause && *length == capacity);
  (void)fclose(stream);
  return cause;
}

/* NULL for an encoding of single bytes. Without a mark, the zero bytes of the first characters, taken to be ASCII, tell. */
static const char *WideEncoding(const unsigned char b[], size_t length)
{
  if (length >= 4 && (!memcmp(b, "\xff\xfe\0\0", 4) || (b[0] && !b[1] && !b[2] && !b[3]))) return "UTF-32LE";
  if (length >= 4 && (!memcmp(b, "\0\0\xfe\xff", 4) || (!b[0] && !b[1] && !b[2] && b[3]))) return "UTF-32BE";
  if (length >= 2 && (!memcmp(b, "\xff\xfe", 2) || (b[0] && !b[1]))) return "UTF-16LE";
  if (length >= 2 && (!memcmp(b, "\xfe\xff", 2) || (!b[0] && b[1]))) return "UTF-16BE";
  return NULL;
}

static int ConvertToUtf8(const char encoding[], char **bytes, size_t *length)
{
  iconv_t converter = iconv_open("UTF-8", encoding);
  size_t  unread = *length, room = *length / 2 * 3;
  char   *in    = *bytes, *converted, *out;
  int     cause = 0;

  if ((intptr_t)converter == -1) return EILSEQ;
  out = converted = malloc(room + 1);
  if (!converted) cause = ENOMEM;
  else {
    if (iconv(converter, &in, &unread, &out, &room) == (size_t)-1) cause = EILSEQ;
    free(*bytes);
    *bytes  = converted;
    *length = (size_t)(out - converted);
  }
  (void)iconv_close(converter);
  return cause;
}

/* Byte-order marks go wherever they are, since joining files leaves them in the middle. */
static int Normalize(char text[], size_t *length)
{
  size_t end = *length, kept = 0;

  if (end && text[end - 1] == '\x1a') end--; /* the end-of-file mark of DOS */
  for (size_t i = 0; i < end; i++) {
    const unsigned char c = (unsigned char)text[i];

    if (c == 0xef && end - i >= 3 && !memcmp(text + i, "\xef\xbb\xbf", 3)) i += 2;
    else if (c == '\r') {
      if (i + 1 == end || text[i + 1] != '\n') text[kept++] = '\n';
    } else if (c < '\t' || (c > '\r' && c < ' ' && c != '\x1b')) return EILSEQ;
    else text[kept++] = (char)c;
  }
  text[kept] = '\0';
  *length    = kept;
  return 0;
}

int HamTextRead(const char path[], char **text, size_t *length)
{
  const char *encoding;
  char       *bytes = NULL;
  size_t      size  = 0;
  int         cause = ReadBytes(path, &bytes, &size);

  if (!cause && (encoding = WideEncoding((const unsigned char *)bytes, size))) cause = ConvertToUtf8(encoding, &bytes, &size);
  if (!cause) cause = Normalize(bytes, &size);
  if (cause) free(bytes);
  *text = cause ? NULL : bytes;
  if (length) *length = cause ? 0 : size;
  return cause;
}

const char *HamAppendArguments(char text[], size_t size, const char format[], va_list arguments)
{
  const size_t used = strlen(text), mark = strlen("...");
  size_t       kept = size > mark ? size - 1 - mark : 0;

  if ((size_t)vsnprintf(text + used, size - used, format, arguments) < size - used) return text;
  while (kept && (text[kept] & 0xc0) == 0x80) kept--;
  /* Dots fill the buffer, so that nothing more is appended behind them. */
  memset(text + kept, '.', size - 1 - kept);
  return text;
}

const char *HamAppendText(char text[], size_t size, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  (void)HamAppendArguments(text, size, format, arguments);
  va_end(arguments);
  return text;
}

const char *HamFormatText(char text[], size_t size, const char format[], ...)
{
  va_list arguments;

  text[0] = '\0';
  va_start(arguments, format);
  (void)HamAppendArguments(text, size, format, arguments);
  va_end(arguments);
  return text;
}
