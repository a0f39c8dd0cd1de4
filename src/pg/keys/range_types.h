// Which SQL range types belong to which family of keys.
#pragma once

#include "core/keys/key_type.h"
#include "pg/server/server.h"

namespace countmin {

Family family_of_range(Oid range_type, bool as_multirange);

// The type that holds all keys of a node of kRange or kMultirange.
Oid built_in_range_type(TypeNode type);

}  // namespace countmin
