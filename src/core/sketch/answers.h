// What a sketch answers with.
#pragma once

#include <cstdint>

#include "core/base/bytes.h"

namespace countmin {

struct Estimate {
  int64_t value;
  int64_t lower_bound;
  int64_t upper_bound;
};

// The estimates of several keys, added up.
struct EstimateSum {
  Int128 value = 0;
  Int128 lower_bound = 0;
  Int128 upper_bound = 0;

  void add(const Estimate& part) {
    value += part.value;
    lower_bound += part.lower_bound;
    upper_bound += part.upper_bound;
  }

  // These bounds, around a better estimate than the sum of the parts'.
  [[nodiscard]] Estimate around(Int128 whole, double rest) const;
};

// A key that a sketch names. The bytes last as long as the sketch and the scratch arena.
struct Hit {
  Bytes key;
  Estimate estimate;
};

using Hits = Array<Hit>;

// A key with a weight that is unbiased, so that any subset of such rows can be added up.
struct SampledRow {
  Bytes key;
  int64_t weight;
  double variance;
};

using SampledRows = Array<SampledRow>;

// Sorts by magnitude, largest first, and ties by the keys' bytes.
Hits ranked(Hits hits);

}  // namespace countmin
