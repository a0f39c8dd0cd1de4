#include "core/counters/rounding.h"

#include <array>
#include <bit>

#include "core/base/limits.h"

namespace countmin {
namespace {

// Counters that are already round, as those of a + a are, keep their step unless this many more
// bits can go. So sums and multiples of one sketch agree.
constexpr unsigned kLeastFurtherBits = 3;

uint64_t mask_of(unsigned bits) { return (uint64_t{1} << bits) - 1; }

uint64_t cost_of_rounding(const Counters& counters, uint32_t row, unsigned bits) {
  if (!counters.dense_view().empty()) {
    host::poll();
    return kernels().distance_up(counters.dense_row(row), mask_of(bits));
  }
  uint64_t cost = 0;
  counters.for_each_in_row(row, [&](size_t /*index*/, int64_t value) {
    cost += (0 - static_cast<uint64_t>(value)) & mask_of(bits);
  });
  return cost;
}

unsigned zero_bits(uint64_t bits_set) {
  return bits_set == 0 ? 0 : static_cast<unsigned>(std::countr_zero(bits_set));
}

}  // namespace

void round_up(Counters& counters, int64_t weight) {
  // In these cases rounding could take a later counter past 2^63 while the total stays under.
  if (weight >= int64_t{1} << 62 || counters.row_size() == 1) return;
  std::array<uint64_t, kMaxDepth> allowed;
  uint64_t bits_set = 0;
  // The most at which no cost overflows.
  auto bits = static_cast<unsigned>(62 - std::countr_zero(counters.row_size()));
  for (uint32_t row = 0; row < counters.rows(); ++row) {
    const CounterSummary summary = counters.summarize_row(row);
    const Int128 room = most_excess(weight) - (summary.sum - weight);
    if (room <= 0) return;
    allowed[row] = static_cast<uint64_t>(room / 2);
    bits_set |= summary.bits_set;
  }
  // The cost never falls as the step grows, so one row is searched and the others only lower that.
  unsigned fitting = 0;
  while (fitting < bits) {
    const unsigned middle = (fitting + bits + 1) / 2;
    if (cost_of_rounding(counters, 0, middle) <= allowed[0]) {
      fitting = middle;
    } else {
      bits = middle - 1;
    }
  }
  for (uint32_t row = 1; row < counters.rows(); ++row) {
    while (cost_of_rounding(counters, row, bits) > allowed[row]) --bits;
  }

  const unsigned already = zero_bits(bits_set);
  if (bits < already + (already > 0 ? kLeastFurtherBits : 1)) return;
  const auto mask = static_cast<int64_t>(mask_of(bits));
  counters.transform([mask](int64_t value) { return (value + mask) & ~mask; });
}

unsigned common_zero_bits(const Counters& counters) {
  uint64_t bits_set = 0;
  for (uint32_t row = 0; row < counters.rows(); ++row) {
    bits_set |= counters.summarize_row(row).bits_set;
  }
  return zero_bits(bits_set);
}

}  // namespace countmin
