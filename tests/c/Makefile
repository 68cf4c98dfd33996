# The C client. The root Makefile's test-c builds the library and runs this.

BUILD := $(abspath ../../build)
HEADERS := $(wildcard ../../capi/lagcut*.h)
# The leak checker also sees what the library allocates in C.
SANITIZE ?= -fsanitize=address,undefined -fno-sanitize-recover=all

.PHONY: test header symbols

test: header symbols ../../build/c-client
	cd ../../build && ./c-client

../../build/c-client: $(wildcard *.c *.h) $(HEADERS)
	$(CC) -std=c99 -g -O1 $(WARNINGS) $(SANITIZE) -I../../capi *.c -pthread -lm -ldl \
	  -L../../build -llagcut -Wl,-rpath,"$(BUILD)" -o $@

header:
	echo '#include <lagcut.h>' | $(CC) -x c -std=c99 $(WARNINGS) -I../../capi -fsyntax-only -
	echo '#include <lagcut.h>' | $(CXX) -x c++ -std=c++11 $(WARNINGS) -I../../capi -fsyntax-only -

# The library exports the header's functions and nothing else, and needs only libc.
symbols:
ifeq ($(shell uname -s),Linux)
	sed -n 's/^LAGCUT_API .*[ *]\(lagcut_[a-z_]*\)(.*/\1/p' ../../capi/lagcut.h | sort > ../../build/declared
	nm -D --defined-only ../../build/liblagcut.so | awk '{print $$3}' | sort | diff ../../build/declared -
	! readelf -d ../../build/liblagcut.so | grep NEEDED | grep -v -e 'libc\.' -e 'libpthread\.' -e 'ld-linux'
endif
