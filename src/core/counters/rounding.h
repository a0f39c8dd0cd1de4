// Rounds counters up, so that their low bits need not be stored. No counter here is negative.
#pragma once

#include <cstdint>

#include "core/counters/counters.h"

namespace countmin {

// Each row adds up to at least `weight`, the truth, and what it has beyond that is its excess.
// Rounding never takes the excess past this.
inline int64_t most_excess(int64_t weight) { return weight / 32; }

// Rounds to the largest power of two that uses at most half of the room left in every row. So the
// excess stays within its limit however often a sketch is added to and stored again.
void round_up(Counters& counters, int64_t weight);

// How many low bits are zero in every counter. None, if all counters are.
unsigned common_zero_bits(const Counters& counters);

}  // namespace countmin
