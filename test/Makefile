# The programs that test without a server. The scripts in tools/ run this out of tree, once for
# each compiler and set of FLAGS.
ROOT := $(dir $(firstword $(MAKEFILE_LIST)))../
include $(ROOT)src/sources.mk

FLAGS ?= -O2
GTEST := -lgtest_main -lgtest
PG_CONFIG ?= pg_config

objects = $(patsubst $(ROOT)%.cpp,o/%.o,$(1))
CORE := $(call objects,$(CORE_SOURCES)) o/test/support/host.o o/test/support/sketches.o
CORE_TESTS := $(call objects,$(wildcard $(ROOT)test/core/*.cpp))

core_tests: $(CORE_TESTS) $(CORE)
	$(CXX) $(FLAGS) -o $@ $^ -lrapidcheck $(GTEST) -pthread

# For other processors, which have no packaged GoogleTest or RapidCheck.
GOOGLETEST := /usr/src/googletest/googletest
golden_tests: o/test/core/golden_test.o $(CORE) gtest-all.o gtest_main.o
	$(CXX) $(FLAGS) -o $@ $^ -pthread

gtest%.o: $(GOOGLETEST)/src/gtest%.cc
	$(CXX) -I$(GOOGLETEST) -I$(GOOGLETEST)/include -c -o $@ $<

driver_tests: o/test/driver/parameters_test.o
	$(CXX) $(FLAGS) -o $@ $^ -L$(PG_LIBDIR) -Wl,-rpath,$(PG_LIBDIR) -lpq $(GTEST) -pthread

fuzz_%: o/test/fuzz/%.o o/test/fuzz/exercise.o o/src/pg/values/text_form.o $(CORE)
	$(CXX) $(FLAGS) -fsanitize=fuzzer -o $@ $^ -L$(shell $(PG_CONFIG) --pkglibdir) -L$(PG_LIBDIR) \
	  -lpgcommon

PG_LIBDIR = $(shell $(PG_CONFIG) --libdir)
o/test/driver/%.o: INCLUDES = -isystem $(shell $(PG_CONFIG) --includedir)
o/src/pg/%.o: INCLUDES = -isystem $(shell $(PG_CONFIG) --includedir-server)

o/%.o: $(ROOT)%.cpp
	@mkdir -p $(@D)
	$(CXX) $(SOURCE_FLAGS) -frtti -I$(ROOT)test $(FLAGS) $(INCLUDES) -MD -MP -c -o $@ $<

.SECONDARY:
-include $(shell find . -name '*.d')
