// Keys as text. The server's own functions read and print every part: a row passes through a row
// of text fields and an array through text[], so no type needs to exist for the whole.
#pragma once

#include "core/keys/key_type.h"
#include "pg/server/server.h"

namespace countmin {

struct SqlType {
  Oid oid;
  int32 typmod = -1;
};

// The type whose text form is that of the node's outermost layer. The node is no custom range.
SqlType carrier_of(TypeNode type);

// Follows the session's settings. `key` is valid.
char* key_to_text(TypeNode type, Bytes key);

// A few bytes of key can print as far more: 1e100000, or quotes that double at each level.
void require_printable(size_t text_bytes);

}  // namespace countmin
