// The text of ranges and multiranges, in the server's syntax. Its own functions need the range's
// type, which a sketch does not name.
#pragma once

#include "core/keys/key_type.h"
#include "pg/server/server.h"

namespace countmin {

char* range_to_text(TypeNode type, Bytes key);

struct BoundText {
  bool is_included;
  const char* value;  // null if unbounded
};

// The lower and the upper bound of each range but "empty".
Array<BoundText> parse_ranges(const char* literal, bool as_multirange);

[[noreturn]] void fail_range_literal(const char* literal);

}  // namespace countmin
