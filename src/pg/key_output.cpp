#include "pg/key_output.h"

#include "pg/key_encoder.h"
#include "pg/key_text.h"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

void set_for_now(const char* name, const char* value) {
  set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
}

}  // namespace

KeyOutput::KeyOutput(FunctionCallInfo fcinfo, int type_argument, const KeyType& key_type)
    : key_type_(key_type.root()), settings_level_(NewGUCNestLevel()) {
  const Oid result = PG_NARGS() > type_argument ? argument_type(fcinfo, type_argument) : TEXTOID;
  // A type can hold the keys exactly if its values could probe for them.
  if (result != TEXTOID) KeyEncoder(CurrentMemoryContext, {result}, key_type);
  Oid input = InvalidOid;
  getTypeInputInfo(result, &input, &input_parameter_);
  fmgr_info(input, &input_);

  // Other date styles print zone abbreviations, which are ambiguous, and fewer digits lose bits.
  set_for_now("datestyle", "ISO");
  set_for_now("extra_float_digits", "1");
  set_for_now("array_nulls", "on");
}

Datum KeyOutput::datum_of(Bytes key) {
  return InputFunctionCall(&input_, key_to_text(key_type_, key), input_parameter_, -1);
}

void KeyOutput::finish() const { AtEOXact_GUC(true, settings_level_); }

}  // namespace countmin
