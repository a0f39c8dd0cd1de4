// Keys as results: text, or the type of a last argument such as NULL::inet.
#pragma once

#include <optional>

#include "pg/keys/key_encoder.h"
#include "pg/keys/key_text.h"
#include "pg/keys/pinned_settings.h"

namespace countmin {

// Pins the session's settings until finish().
class KeyOutput {
 public:
  // The result is text unless the call has the argument `type_argument`.
  KeyOutput(FunctionCallInfo fcinfo, int type_argument, const KeyType& key_type);
  KeyOutput(SqlType result, const KeyType& key_type);

  // Refuses a key that the result type would reject, round or cut.
  Datum datum_of(Bytes key);
  // The same for a column, whose values do have its modifier.
  Datum column_of(Bytes key);

  void finish() const { settings_.restore(); }

 private:
  // Refuses a key that changes on its way to a value with this modifier.
  Datum read_as_result(char* text, int32 typmod, Bytes key);

  PinnedSettings settings_;
  KeyType key_type_;
  Oid result_type_;
  int32 result_typmod_;
  std::optional<KeyEncoder> result_encoder_;
  FmgrInfo input_{};
  Oid input_parameter_ = InvalidOid;
};

}  // namespace countmin
