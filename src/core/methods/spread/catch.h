// From the number of items that were kept, each with one chance, to the number that there were.
#pragma once

#include <cstdint>

#include "core/sketch/answers.h"

namespace countmin {

struct Catch {
  double kept = 0;
  double estimate = 0;  // unbiased: kept / the chance

  // Of the items of one key, whose rounded ranks were kept if they were at most `last_rank`.
  static Catch up_to(uint64_t last_rank, uint64_t kept);

  void add(const Catch& other) {
    kept += other.kept;
    estimate += other.estimate;
  }

  // An unbiased estimate of that of the estimate.
  [[nodiscard]] double variance() const { return kept == 0 ? 0 : estimate * (estimate / kept - 1); }
};

// The share of all ranks that are at most this.
inline double chance_up_to(uint64_t last_rank) {
  return (static_cast<double>(last_rank) + 1) * 0x1p-64;
}

// Each bound fails with probability at most e^-surprise. `chance` serves if nothing was kept.
Estimate with_bounds(const Catch& caught, double chance, double surprise);

}  // namespace countmin
