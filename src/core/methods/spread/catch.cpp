#include "core/methods/spread/catch.h"

#include <cmath>

#include "core/methods/spread/ranks.h"

namespace countmin {
namespace {

// The probability that two ranks up to this one round to the same. The steps between rounded ranks
// halve with each power of two below it.
double chance_of_tie(uint64_t last_rank) {
  constexpr double kStepsToDouble = 1 << kRankFractionBits;
  const double steps = static_cast<double>(last_rank >> bits_rounded_off(last_rank)) + 1;
  return steps <= kStepsToDouble ? 1 / steps : (steps - kStepsToDouble * 2 / 3) / (steps * steps);
}

// Chernoff's bound: a result this far from the mean has a probability of at most e^-this.
double surprise_of(double kept, double items, double chance) {
  const double lost = items - kept;
  return (kept > 0 ? kept * std::log(kept / (items * chance)) : 0) +
         (lost > 0 ? lost * (std::log1p(-kept / items) - std::log1p(-chance)) : 0);
}

// The last number on the way from `near` to `far` that is plausible, or `near`.
template <typename Plausible>
int64_t furthest(int64_t near, int64_t far, Plausible is_plausible) {
  if (is_plausible(far)) return far;
  while (std::abs(far - near) > 1) {
    const int64_t middle = near + (far - near) / 2;
    (is_plausible(middle) ? near : far) = middle;
  }
  return near;
}

}  // namespace

// Only the four basic operations, which round alike everywhere: the stored total depends on this.
Catch Catch::up_to(uint64_t last_rank, uint64_t kept) {
  if (kept == 0) return {};
  const auto count = static_cast<double>(kept);
  const double untied = 1 - (count - 1) * chance_of_tie(last_rank) / 2;
  return {count, count / (untied * chance_up_to(last_rank))};
}

Estimate with_bounds(const Catch& caught, double chance, double surprise) {
  const double kept = caught.kept;
  if (kept > 0) chance = kept / caught.estimate;
  const int64_t value = saturate(std::round(caught.estimate));
  if (chance >= 1) return {value, value, value};
  const auto is_plausible = [&](int64_t items) {
    return surprise_of(kept, static_cast<double>(items), chance) < surprise;
  };
  const int64_t implausible = saturate(2 * (kept + surprise) / chance + 1);
  return {value, furthest(value, saturate(kept), is_plausible),
          furthest(value, implausible, is_plausible)};
}

}  // namespace countmin
