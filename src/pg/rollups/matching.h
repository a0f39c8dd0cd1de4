// The argument `matching`, which picks rows by their groups: {"router": [7, 9], "site": "ams"}.
#pragma once

#include "pg/rollups/statement.h"

namespace countmin {

class Matching {
 public:
  // Everything matches.
  Matching() = default;
  // Refuses a name that is none of these columns, and a value that is not of its column's type.
  Matching(Datum jsonb, Oid relation, std::span<const AttrNumber> columns);

  // Appends "AND ..." for each name.
  void restrict_rows(Statement& query) const;

 private:
  struct Condition {
    const char* column;
    const char* equals;
    Oid type;  // no domain
    Datum values;
    bool takes_null;
  };

  Array<Condition> conditions_;
};

}  // namespace countmin
