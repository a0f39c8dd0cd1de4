// The countsketch method (Charikar, Chen and Farach-Colton): any weights, with errors and
// shares relative to F2. Random signs make the other keys in a column cancel, leaving a variance
// of F2 / width, so the median is within sqrt(epsilon * F2) with probability 1 - delta.
#pragma once

#include "core/methods/group_testing/median_sketch.h"

namespace countmin {

class CountSketch final : public MedianSketch {
 public:
  static const MethodTraits kTraits;

  CountSketch(Arena* arena, const Shape& shape)
      : MedianSketch(arena, shape, kTraits, /*with_signs=*/true) {}

  [[nodiscard]] double share_in_norm(double weight) const override;
  [[nodiscard]] double weight_in_norm(double share) const override;
  [[nodiscard]] double first_moment() const override;
  [[nodiscard]] double second_moment() const override { return own_moment(); }
  [[nodiscard]] double residual(std::span<const Hit> top) const override;

 private:
  [[nodiscard]] double measure_own_moment(const Hits* verified) const override;
  [[nodiscard]] double sum_in(const Counters& counters,
                              std::span<const uint64_t> prints) const override;
  [[nodiscard]] double error_growth(double keys) const override;
};

}  // namespace countmin
