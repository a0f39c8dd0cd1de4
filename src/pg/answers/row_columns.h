// The column list of cms_rows(): the key's fields, a weight, and perhaps a variance.
#pragma once

#include "core/sketch/sketch.h"
#include "pg/answers/results.h"
#include "pg/keys/key_output.h"

namespace countmin {

// Until finish(), an error about a column's type gains a hint with a list that fits.
class RowColumns {
 public:
  // The key type is not empty, and outlives this. Refuses columns that do not fit.
  RowColumns(TupleDesc columns, const KeyType& key_type);

  // Valid until the next call.
  ResultRow row_of(const SampledRow& row);

  void finish() const;

  // As in "AS r (key inet, weight bigint, variance float8)".
  static const char* list_for(const KeyType& key_type);

 private:
  struct Field {
    Oid type;
    const ScalarType* direct;  // set if its keys decode as the column's type
    KeyOutput* through_text;

    [[nodiscard]] Datum datum_of(Bytes key) const;
  };

  static Field plan_field(const FormData_pg_attribute& column, TypeNode node);

  PinnedSettings settings_;
  ErrorContextCallback add_hint_{};
  bool is_row_;
  Array<Field> fields_;
  Array<Datum> values_;
  Array<bool> nulls_;
};

}  // namespace countmin
