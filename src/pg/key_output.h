// Keys as results: text, or the type of a last argument such as NULL::inet.
#pragma once

#include "core/keys/key_type.h"
#include "pg/server.h"

namespace countmin {

// Between construction and finish(), settings are such that any session reads the text back as
// the same key. After an error the server restores them.
class KeyOutput {
 public:
  // The result is text unless the call has the argument `type_argument`.
  KeyOutput(FunctionCallInfo fcinfo, int type_argument, const KeyType& key_type);

  // The result type's input function applies its range checks and domain constraints.
  Datum datum_of(Bytes key);

  void finish() const;

 private:
  TypeNode key_type_;
  FmgrInfo input_{};
  Oid input_parameter_ = InvalidOid;
  int settings_level_;
};

}  // namespace countmin
