// What is known about the values that are to become keys.
#pragma once

#include <optional>

#include "pg/server/server.h"

namespace countmin {

struct KeySource {
  Oid type;
  int32 typmod = -1;
  Oid collation = InvalidOid;
  // An anonymous record's fields are known only from a value.
  std::optional<Datum> sample{};

  // Of a plain function, or of an aggregate's transition function.
  static KeySource of_argument(FunctionCallInfo fcinfo, int argument);
};

// As in NULL::varchar(3). -1 if there is none.
int32 argument_typmod(FunctionCallInfo fcinfo, int argument);

}  // namespace countmin
