#include "core/methods/group_testing/count_sketch.h"

#include <cmath>

#include "core/counters/moments.h"

namespace countmin {

const MethodTraits CountSketch::kTraits{
    .name = "countsketch",
    .linear = true,
    .has_excerpts_for = has_excerpts_for,
    .estimator = Estimator::kMedian,
    .phi_per_epsilon = 20,
    .default_key_bytes = kFlowKeyBytes,
    .max_key_bytes = GroupTester::kMaxKeyBytes,
    .counter_bytes = counter_bytes,
    .create = create_as<CountSketch>,
};

double CountSketch::measure_own_moment(const Hits* /*verified*/) const {
  return second_moment_with_signs(points().counters());
}

double CountSketch::share_in_norm(double weight) const { return weight * weight / second_moment(); }

double CountSketch::weight_in_norm(double share) const {
  return std::sqrt(share * second_moment());
}

double CountSketch::first_moment() const {
  host::fail(Fault::kUnsupported, Text("a countsketch cannot estimate the norm for p = 1"),
             Text("Method signed can. Where no weight is negative, cms_total() gives it exactly."));
}

// The signs already make the other keys cancel.
double CountSketch::sum_in(const Counters& counters, std::span<const uint64_t> prints) const {
  Int128 sum = 0;
  for (size_t i = 0; i < prints.size(); ++i) {
    poll_at(i);
    for (uint32_t row = 0; row < points().depth(); ++row) {
      sum += signs().apply(row, prints[i],
                           counters.get(points().index(row, points().column(row, prints[i]))));
    }
  }
  return static_cast<double>(sum) / points().depth();
}

// The sum is an inner product with a vector of ones.
double CountSketch::error_growth(double keys) const { return std::sqrt(2 * keys); }

double CountSketch::residual(std::span<const Hit> top) const {
  Counters rest = points_without(top);
  const double moment = second_moment_with_signs(rest);
  rest.release();
  return std::sqrt(moment);
}

}  // namespace countmin
