#include "core/counters/moments.h"

#include <array>

#include "core/base/limits.h"
#include "core/base/selection.h"

namespace countmin {
namespace {

template <typename OfRow>
auto median_of_rows(const Counters& counters, OfRow of_row) {
  std::array<decltype(of_row(0)), kMaxDepth> values;
  for (uint32_t row = 0; row < counters.rows(); ++row) values[row] = of_row(row);
  return median(std::span(values.data(), counters.rows()));
}

Int128 dot_product(const Counters& a, const Counters& b, uint32_t row) {
  Int128 sum = 0;
  a.for_each_in_row(row, [&](size_t index, int64_t value) {
    sum = checked_add(sum, Int128{value} * b.get(index));
  });
  return sum;
}

double sum_of_squares_around(double mean, const Counters& counters, uint32_t row) {
  double sum = 0;
  uint32_t zeros = counters.row_size();
  counters.for_each_in_row(row, [&](size_t /*index*/, int64_t value) {
    const double deviation = static_cast<double>(value) - mean;
    sum += deviation * deviation;
    --zeros;
  });
  return sum + zeros * mean * mean;
}

}  // namespace

Int128 least_dot_product(const Counters& a, const Counters& b) {
  Int128 least = dot_product(a, b, 0);
  for (uint32_t row = 1; row < a.rows(); ++row) least = std::min(least, dot_product(a, b, row));
  return least;
}

Int128 median_dot_product(const Counters& a, const Counters& b) {
  return median_of_rows(a, [&](uint32_t row) { return dot_product(a, b, row); });
}

int64_t noise_in(const Counters& counters, uint32_t n) {
  Array<int64_t> values;
  counters.for_each_in_row(0, [&](size_t /*index*/, int64_t value) {
    values.push_back(saturate(Int128{magnitude(value)}));
  });
  const size_t rank = counters.row_size() / n;
  const int64_t weight = values.size() > rank ? select_descending(values, rank) : 0;
  values.release();
  return weight;
}

double second_moment_with_signs(const Counters& counters) {
  return median_of_rows(counters,
                        [&](uint32_t row) { return sum_of_squares_around(0, counters, row); });
}

double second_moment_without_signs(const Counters& counters) {
  const double width = counters.row_size();
  if (counters.row_size() == 1) return second_moment_with_signs(counters);
  return median_of_rows(counters, [&](uint32_t row) {
    const double mean = static_cast<double>(counters.summarize_row(row).sum) / width;
    return sum_of_squares_around(mean, counters, row) * width / (width - 1);
  });
}

}  // namespace countmin
