# make, make install, make installcheck: the usual PGXS build, for the server of PG_CONFIG.
#
# The targets in TOOLS each run the script of that name in tools/. They install the packages that
# they need and use a throw-away server, so they must work before PGXS is there.
TOOLS := demo psql test bench lint sanitize fuzz sqlfuzz soak valgrind cross toolchains dist deb

PG_CONFIG ?= pg_config

ifneq ($(filter $(TOOLS),$(MAKECMDGOALS)),)

.NOTPARALLEL:
.PHONY: $(MAKECMDGOALS)
$(filter $(TOOLS),$(MAKECMDGOALS)):
	@PG_CONFIG='$(PG_CONFIG)' tools/$@
$(filter-out $(TOOLS),$(MAKECMDGOALS)):
	@$(MAKE) --no-print-directory $@

else

ROOT := $(dir $(firstword $(MAKEFILE_LIST)))
include $(ROOT)src/sources.mk

PGXS := $(shell $(PG_CONFIG) --pgxs)
ifeq ($(wildcard $(PGXS)),)
$(error PostgreSQL's development files are missing. Set PG_CONFIG, or let "make demo" install them)
endif

OBJECT_DIR := build/objects

EXTENSION := countmin
MODULE_big := countmin
OBJS := $(patsubst $(ROOT)src/%.cpp,$(OBJECT_DIR)/%.o,$(CORE_SOURCES) $(PG_SOURCES))
DATA := $(patsubst $(ROOT)%,%,$(wildcard $(ROOT)sql/countmin--*.sql))
REGRESS := setup $(filter-out setup,$(sort $(basename $(notdir $(wildcard $(ROOT)expected/*.out)))))
REGRESS_OPTS := --load-extension=countmin --encoding=UTF8 --no-locale

# These follow the server's own flags. Its headers assume -fwrapv and -fno-strict-aliasing, which it
# passes on only if it was built with a C++ compiler. check-boundary needs machine code: -fno-lto.
PG_CXXFLAGS := $(SOURCE_FLAGS) -O3 -fwrapv -fno-strict-aliasing -fno-lto -fPIC -fvisibility=hidden \
  -MD -MP -Wno-missing-format-attribute

# The JIT cannot inline through the state's virtual calls, so bitcode would only double the build.
override with_llvm := no

DEFAULT_CXX := $(or $(CXX),c++)
include $(PGXS)

# PGXS may name no C++ compiler, and it links with the C one, which knows no C++ library.
override CXX := $(or $(strip $(CXX)),$(DEFAULT_CXX))
COMPILER = $(CXX) $(CXXFLAGS)

vpath %.control $(ROOT)

# The core is compiled without the server's include path, so a server header cannot reach it.
# Unlike the server it keeps the aliasing rules, which saves its inner loops many loads.
$(OBJECT_DIR)/core/%.o: $(ROOT)src/core/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -fstrict-aliasing $(filter-out -I$(includedir_server),$(CPPFLAGS)) \
	  -c -o $@ $<

# As system headers, the server's may use C that C++ has dropped, such as "register".
$(OBJECT_DIR)/pg/%.o: $(ROOT)src/pg/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) $(CPPFLAGS) -isystem $(includedir_server) -c -o $@ $<

# The core's tests link these very objects.
.PHONY: core-objects
core-objects: $(filter $(OBJECT_DIR)/core/%,$(OBJS))

# Rewritten only when PG_CONFIG describes another server, so that everything is built again.
$(OBJS): $(OBJECT_DIR)/server
$(OBJECT_DIR)/server: FORCE
	@mkdir -p $(@D)
	@$(PG_CONFIG) | cmp -s - $@ || $(PG_CONFIG) >$@
.PHONY: FORCE

# The rule in src/core/base/host.h. A destructor that a longjmp would skip, a throw or an operator
# new each leave one of these symbols in an object file.
RUNTIME_SYMBOLS := _Unwind_Resume|__cxa_(throw|end_cleanup)|__throw_|_Zn[wa]
NM ?= nm
.PHONY: check-boundary
check-boundary: $(OBJS)
	@$(NM) -A -u $^ >$(OBJECT_DIR)/imports && test -s $(OBJECT_DIR)/imports || \
	  { echo 'error: $(NM) could not list what the object files need' >&2; exit 1; }
	@if grep -E '$(RUNTIME_SYMBOLS)' $(OBJECT_DIR)/imports; then \
	  echo 'error: these files need the C++ runtime; see src/core/base/host.h' >&2; exit 1; fi

$(shlib): | check-boundary

# From 0.3.0 on, the catalog of each version names the library in its own way: see the start of that
# update script. All of those names lead to this library, for databases that are not yet updated.
UPDATES := $(filter-out 0.1.0 0.2.0,$(foreach script,$(DATA:.sql=),$(lastword $(subst --, ,$(script)))))
LIBRARY_LINKS := $(foreach version,$(UPDATES),'$(DESTDIR)$(pkglibdir)/countmin-$(version)$(DLSUFFIX)')
.PHONY: install-links uninstall-links
install: install-links
install-links: install-lib
	for link in $(LIBRARY_LINKS); do ln -sf $(shlib) "$$link" || exit; done
uninstall: uninstall-links
uninstall-links:
	rm -f $(LIBRARY_LINKS)

clean: clean-build
.PHONY: clean-build
clean-build:
	rm -rf build

-include $(OBJS:.o=.d)

endif
