# If hamrom is not in a standard place: PKG_CONFIG_PATH=PREFIX/lib/pkgconfig make
CC     := $(shell pkg-config --variable=ccompiler hamrom)
CFLAGS ?= -O2
HAMROM := $(shell pkg-config --cflags --libs hamrom) -Wl,-rpath,$(shell pkg-config --variable=libdir hamrom)

all: decoder libneural.so

decoder: decoder.c network.c network.h
	$(CC) $(CFLAGS) decoder.c network.c -o $@ $(HAMROM)

libneural.so: neural.c network.c network.h
	$(CC) $(CFLAGS) -shared -fPIC neural.c network.c -o $@ $(HAMROM)
