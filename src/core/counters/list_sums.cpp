#include "core/counters/list_sums.h"

namespace countmin {

// A key's counter is f + (row sum - f) / width on average.
double sum_less_collisions(const Matrix& matrix, const Counters& counters,
                           std::span<const uint64_t> prints) {
  const Int128 width = matrix.width();
  double sum = 0;
  for (uint32_t row = 0; row < matrix.depth(); ++row) {
    Int128 cells = 0;
    for (size_t i = 0; i < prints.size(); ++i) {
      poll_at(i);
      cells += counters.get(matrix.index(row, matrix.column(row, prints[i])));
    }
    const Int128 collisions = width == 1 ? 0 : counters.summarize_row(row).sum * std::ssize(prints);
    sum += static_cast<double>(cells * width - collisions) /
           static_cast<double>(std::max<Int128>(1, width - 1));
  }
  return sum / matrix.depth();
}

}  // namespace countmin
