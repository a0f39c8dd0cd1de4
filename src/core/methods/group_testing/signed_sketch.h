// The signed method: any weights, with errors and shares relative to F1. A row errs by the other
// weight in the key's column, at most F1 / width on average, so the median is within epsilon * F1
// with probability 1 - delta.
#pragma once

#include "core/methods/group_testing/cauchy.h"
#include "core/methods/group_testing/median_sketch.h"

namespace countmin {

class SignedSketch final : public MedianSketch {
 public:
  static const MethodTraits kTraits;

  SignedSketch(Arena* arena, const Shape& shape)
      : MedianSketch(arena, shape, kTraits, /*with_signs=*/false), projections_(arena) {}

  [[nodiscard]] bool is_empty() const override;
  void write_body(Writer& out) const override;

  [[nodiscard]] double first_moment() const override { return own_moment(); }
  [[nodiscard]] double share_in_norm(double weight) const override { return weight / own_moment(); }
  [[nodiscard]] double weight_in_norm(double share) const override { return share * own_moment(); }
  [[nodiscard]] double second_moment() const override;
  [[nodiscard]] double residual(std::span<const Hit> top) const override;

 private:
  void add_rows(const Rows& rows) override;
  void absorb_body(const Sketch& other, int64_t factor) override;
  void read_body(Reader& in) override;
  void release_body() override;
  [[nodiscard]] double measure_own_moment(const Hits* verified) const override;
  [[nodiscard]] double sum_in(const Counters& counters,
                              std::span<const uint64_t> prints) const override;
  [[nodiscard]] double error_growth(double keys) const override;

  [[nodiscard]] double first_moment_beyond(size_t k, Hits skimmed) const;

  CauchyProjections projections_;
};

}  // namespace countmin
