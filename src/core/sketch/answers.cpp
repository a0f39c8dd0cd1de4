#include "core/sketch/answers.h"

#include <algorithm>
#include <cmath>

namespace countmin {

Hits ranked(Hits hits) {
  sort_polling(hits, [](const Hit& a, const Hit& b) {
    const uint64_t size_a = magnitude(a.estimate.value);
    const uint64_t size_b = magnitude(b.estimate.value);
    return size_a != size_b ? size_a > size_b : compare(a.key, b.key) < 0;
  });
  return hits;
}

Estimate EstimateSum::around(Int128 whole, double rest) const {
  const Int128 estimate =
      whole + static_cast<Int128>(std::round(std::clamp(rest, -0x1p100, 0x1p100)));
  return {saturate(std::clamp(estimate, lower_bound, upper_bound)), saturate(lower_bound),
          saturate(upper_bound)};
}

}  // namespace countmin
