# Writes docs/reference.md. Reads the public headers, in the order of their sections, and then the sources with the manual pages.

function trim(text) {
  sub(/^[ \t]+/, "", text)
  sub(/[ \t]+$/, "", text)
  return text
}

# Prose as Markdown: a public function becomes a link, an option becomes code, and the rest stays text.
function prose(text, self,    done, word, name) {
  gsub(/[\\*<|[]/, "\\\\&", text)
  while (match(text, /Ham[A-Za-z0-9]+\(\)|(^|[ (])-[a-z][a-z0-9_]+/)) {
    word = substr(text, RSTART, RLENGTH)
    name = substr(word, 1, length(word) - 2)
    done = done substr(text, 1, RSTART - 1)
    text = substr(text, RSTART + RLENGTH)
    if (word ~ /^[ (]/) done = done substr(word, 1, 1) "`" substr(word, 2) "`"
    else if (name in prototype && name != self) done = done "[" name "](#" tolower(name) ")"
    else done = done "`" word "`"
  }
  return done text
}

FNR == 1 && FILENAME ~ /\.h$/ {
  header[++headers] = FILENAME
  sub(/^include\//, "", header[headers])
  opening = 1
}

# A header's first comment introduces its section. A later one belongs to the type or constant below it.
FILENAME ~ /\.h$/ {
  if (/^\/\*/) { inComment = 1; comment = "" }
  if (inComment) {
    comment = comment $0 "\n"
    if (/\*\//) inComment = 0
    if (!inComment && opening) {
      gsub(/\/\*|\*\//, "", comment)
      gsub(/\n */, " ", comment)
      introduction[headers] = trim(comment)
      opening = 0
      comment = ""
    }
    next
  }
  if (declaration == "" && !/^(PETSC_EXTERN|typedef|#define [A-Z_]+ +[^ ])/) { comment = ""; next }
  declaration = declaration $0 "\n"
  if (declaration ~ /^typedef[^;]*\{/ ? !/\}.*;/ : declaration !~ /^#/ && !/;/) next
  if (sub(/^PETSC_EXTERN /, "", declaration) && match(declaration, /[A-Za-z0-9_]+\(/)) {
    name = substr(declaration, RSTART, RLENGTH - 1)
    gsub(/[ \n]+/, " ", declaration)
    prototype[name] = trim(declaration)
    functions[headers, ++functionCount[headers]] = name
  } else types[headers] = types[headers] (types[headers] == "" ? "" : "\n") comment declaration
  declaration = comment = ""
  next
}

/^\/\*@/ { inPage = 1; name = ""; next }
inPage && /@\*\// { inPage = 0; next }
inPage && name == "" { name = $1; sub(/^ *[A-Za-z0-9_]+ +- /, ""); blocks[name] = 1; block[name, 1] = $0; next }
inPage && trim($0) == "" { block[name, ++blocks[name]] = ""; next }
# A parameter, a heading or the references start a block of their own; any other line continues one.
inPage {
  if (block[name, blocks[name]] != "" && /^([-+.] |\.seealso| *[A-Z][a-z]+:( |$))/) block[name, ++blocks[name]] = ""
  block[name, blocks[name]] = block[name, blocks[name]] == "" ? $0 : block[name, blocks[name]] " " trim($0)
}

function page(name,    b, text, inTable) {
  printf "\n### %s\n\n```c\n%s\n```\n", name, prototype[name]
  for (b = 1; b <= blocks[name]; b++) {
    text = block[name, b]
    if (text == "" || text ~ /^ *Parameters?: *$/) continue
    if (text ~ /^[-+.] / && match(text, / +- /)) {
      if (!inTable) print "\n| parameter | |\n|---|---|"
      print "| `" substr(text, 3, RSTART - 3) "` | " prose(substr(text, RSTART + RLENGTH), name) " |"
      inTable = 1
      continue
    }
    inTable = 0
    sub(/^\.seealso:/, "See also:", text)
    text = trim(text)
    print "\n" prose(text, name) (text ~ /^(Not collective|Collective|Logically collective)$/ ? "." : "")
  }
}

END {
  print "# Reference of the C interface\n"
  print "`make reference` writes this page from the manual page above each function's definition. [library.md](library.md) introduces the"
  print "interface. `#include <hamrom.h>` brings in all of it.\n"
  for (h = 1; h <= headers; h++) {
    anchor = header[h]
    gsub(/[.\/]/, "", anchor)
    print "- [" header[h] "](#" anchor ")"
  }
  for (h = 1; h <= headers; h++) {
    printf "\n## %s\n\n%s\n", header[h], prose(introduction[h], "")
    if (types[h] != "") printf "\n```c\n%s```\n", types[h]
    for (f = 1; f <= functionCount[h]; f++) page(functions[h, f])
  }
}
