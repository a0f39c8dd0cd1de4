#include "core/base/selection.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace countmin {
namespace {

constexpr size_t kFewValues = 16;

int64_t median_of(int64_t a, int64_t b, int64_t c) {
  return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

template <typename Predicate>
std::span<int64_t> keep_if(std::span<int64_t> values, Predicate wanted) {
  size_t kept = 0;
  for (const int64_t value : values) {
    values[kept] = value;
    kept += wanted(value);
  }
  return values.first(kept);
}

}  // namespace

// Quickselect with no branch on the data: std::nth_element mispredicts every other comparison. It
// takes over when few values remain, or when the pivots have been poor.
int64_t select_descending(std::span<int64_t> values, size_t rank) {
  for (size_t rounds = 2 * std::bit_width(values.size()); rounds > 0; --rounds) {
    if (values.size() <= kFewValues) break;
    const size_t quarter = values.size() / 4;
    const int64_t pivot = median_of(values[quarter], values[2 * quarter], values[3 * quarter]);
    size_t above = 0;
    size_t reaching = 0;
    for (const int64_t value : values) {
      above += static_cast<size_t>(value > pivot);
      reaching += static_cast<size_t>(value >= pivot);
    }
    if (rank < above) {
      values = keep_if(values, [pivot](int64_t value) { return value > pivot; });
    } else if (rank < reaching) {
      return pivot;
    } else {
      values = keep_if(values, [pivot](int64_t value) { return value < pivot; });
      rank -= reaching;
    }
  }
  std::nth_element(values.data(), &values[rank], values.data() + values.size(), std::greater());
  return values[rank];
}

void sort_and_drop_repeats(Array<size_t>& indexes) {
  sort_polling(indexes, std::less());
  indexes.truncate(
      static_cast<size_t>(std::unique(indexes.begin(), indexes.end()) - indexes.begin()));
}

}  // namespace countmin
