# If hamrom is not in a standard place: PKG_CONFIG_PATH=PREFIX/lib/pkgconfig make
CC     := $(shell pkg-config --variable=ccompiler hamrom)
CFLAGS ?= -O2
HAMROM := $(shell pkg-config --cflags --libs hamrom) -Wl,-rpath,$(shell pkg-config --variable=libdir hamrom)

libmembrane.so: membrane.c
	$(CC) $(CFLAGS) -shared -fPIC $< -o $@ $(HAMROM)
