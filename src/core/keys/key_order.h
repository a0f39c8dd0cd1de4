// The entries of a key table in the order of their keys' bytes.
#pragma once

#include <cstdint>

#include "core/keys/key_table.h"

namespace countmin {

// Their positions, in scratch memory.
Array<uint32_t> in_key_order(const KeyTable& table);

}  // namespace countmin
