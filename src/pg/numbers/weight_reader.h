// Reads weights of one SQL type.
#pragma once

#include <cstdint>

#include "pg/server/server.h"

extern "C" {
#include "catalog/pg_type.h"
}

namespace countmin {

class WeightReader {
 public:
  // Refuses a type that is neither a number nor text.
  explicit WeightReader(Oid type);

  [[nodiscard]] int64_t read(Datum weight) const {
    if (likely(type_ == INT8OID)) return DatumGetInt64(weight);
    if (type_ == INT4OID) return DatumGetInt32(weight);
    return read_other(weight);
  }

 private:
  [[nodiscard]] int64_t read_other(Datum weight) const;

  Oid type_;
};

}  // namespace countmin
