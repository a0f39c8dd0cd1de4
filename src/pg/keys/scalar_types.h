// The table of scalar SQL types that can be keys, with their conversions to and from canonical
// bytes.
#pragma once

#include <string_view>

#include "core/keys/family.h"
#include "pg/server/server.h"

namespace countmin {

struct ScalarType {
  Oid oid;
  Family family;
  void (*encode)(Datum value, Writer& out);
  // Set for the one type of each family that reads and prints its keys.
  Datum (*decode)(Bytes key);
};

// Null for any type but a scalar that can be a key. `base_type` is not a domain.
const ScalarType* find_scalar_type(Oid base_type);

const ScalarType& representative_of(Family family);

// Refuses a value far too large for a key before fetching it.
varlena* fetch_toasted_key(Datum value);

inline varlena* detoast_key(Datum value) {
  auto* stored = reinterpret_cast<varlena*>(DatumGetPointer(value));
  return VARATT_IS_EXTERNAL(stored) || VARATT_IS_COMPRESSED(stored) ? fetch_toasted_key(value)
                                                                    : stored;
}

[[noreturn]] void fail_key_too_long();

// Text in the database's encoding, as the UTF-8 of a key.
void put_text_key(std::string_view text, Writer& out);
void put_caseless_text(Datum value, Writer& out);

}  // namespace countmin
