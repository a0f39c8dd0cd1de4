// Types that extensions define, and that have no fixed OID. None of them need be installed.
#pragma once

#include "pg/keys/scalar_types.h"

namespace countmin {

// citext, and the address types of ip4r. Null for any other type.
const ScalarType* find_extension_scalar(Oid base_type);

bool is_sketch_type(Oid base_type);

}  // namespace countmin
