#include "pg/keys/pinned_settings.h"

extern "C" {
#include "utils/guc.h"
}

namespace countmin {
namespace {

void pin(const char* name, const char* value) {
  set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

}  // namespace

PinnedSettings::PinnedSettings() : level_(NewGUCNestLevel()) {
  pin("datestyle", "ISO");           // the others print zone abbreviations, which are ambiguous
  pin("intervalstyle", "postgres");  // signs every field
  pin("extra_float_digits", "1");
  pin("array_nulls", "on");
}

void PinnedSettings::restore() const { AtEOXact_GUC(true, level_); }

}  // namespace countmin
