// Tells networks from hosts, wherever a key holds an address.
#pragma once

#include <cstdint>

#include "core/keys/key_type.h"

namespace countmin {

// A bit for each place in a key type. In a type of over 64 parts, places share bits.
using NetworkPlaces = uint64_t;

// The places at which this key has an address with a mask.
NetworkPlaces networks_in(const KeyType& type, Bytes key);

}  // namespace countmin
