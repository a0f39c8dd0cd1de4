# The programs that test without a server. The scripts in tools/ run this out of tree, once for
# each compiler and set of FLAGS.
ROOT := $(dir $(firstword $(MAKEFILE_LIST)))../
include $(ROOT)src/sources.mk

FLAGS ?= -O2
GTEST := -lgtest_main -lgtest
PG_CONFIG ?= pg_config

objects = $(patsubst $(ROOT)%.cpp,o/%.o,$(wildcard $(ROOT)$(1)/*.cpp))

# CORE_DIR has the core's objects, if they were built elsewhere. Otherwise it is compiled as one
# unit, which takes a fraction of the time.
CORE := $(if $(CORE_DIR),$(patsubst $(ROOT)src/%.cpp,$(CORE_DIR)/%.o,$(CORE_SOURCES)),o/core.o) \
  $(call objects,test/support)
CORE_TESTS := $(call objects,test/core)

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

COMPILE = $(CXX) $(SOURCE_FLAGS) -frtti -I$(ROOT)test $(FLAGS) -MD -MP

# Parsing these headers again for each file would take half of the build.
standard_HEADERS := algorithm array bit cmath functional optional span string_view
gtest_HEADERS := $(standard_HEADERS) map random gtest/gtest.h

o/%.h.gch:
	@mkdir -p $(@D)
	printf '#include <%s>\n' $($*_HEADERS) >o/$*.h
	$(COMPILE) -x c++-header -o $@ o/$*.h

o/core.o: $(CORE_SOURCES)
	@mkdir -p $(@D)
	printf '#include "%s"\n' $(CORE_SOURCES) >o/core.cpp
	$(COMPILE) -I. -c -o $@ o/core.cpp

o/test/core/%.o: $(ROOT)test/core/%.cpp o/gtest.h.gch
	@mkdir -p $(@D)
	$(COMPILE) -include o/gtest.h -c -o $@ $<

o/%.o: $(ROOT)%.cpp o/standard.h.gch
	@mkdir -p $(@D)
	$(COMPILE) -include o/standard.h $(INCLUDES) -c -o $@ $<

.SECONDARY:
-include $(shell find . -name '*.d')
