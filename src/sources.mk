# The sources and the flags that they need, for the extension and for the tests. ROOT is the top of
# the checkout, with a slash.
CORE_SOURCES := $(sort $(wildcard $(ROOT)src/core/*/*.cpp $(ROOT)src/core/methods/*/*.cpp))
PG_SOURCES := $(sort $(wildcard $(ROOT)src/pg/*/*.cpp))

# Without fused multiply-adds, answers in floating point are the same on every machine.
SOURCE_FLAGS := -std=c++20 -I$(ROOT)src -ffp-contract=off -fno-rtti -fno-threadsafe-statics
