#include "core/methods/group_testing/count_sketch.h"

#include <cmath>

#include "core/counters/moments.h"

namespace countmin {

const MethodTraits CountSketch::kTraits{
    .name = "countsketch",
    .linear = true,
    .estimator = Estimator::kMedian,
    .phi_per_epsilon = 20,
    .default_key_bytes = kFlowKeyBytes,
    .max_key_bytes = GroupTester::kMaxKeyBytes,
    .counter_bytes = counter_bytes,
    .create = create_as<CountSketch>,
};

double CountSketch::measure_own_moment() const {
  return second_moment_with_signs(points().counters());
}

double CountSketch::share_of(double weight) const { return weight * weight / second_moment(); }

double CountSketch::weight_of(double share) const { return std::sqrt(share * second_moment()); }

double CountSketch::first_moment() const {
  host::fail(Fault::kUnsupported, Text("a countsketch cannot estimate the norm for p = 1"),
             Text("Method signed can. Where no weight is negative, cms_total() gives it exactly."));
}

double CountSketch::residual(std::span<const Hit> top) const {
  Counters rest(host::scratch(), points().depth(), points().width());
  rest.absorb(points().counters(), 1);
  for (size_t i = 0; i < top.size(); ++i) {
    poll_at(i);
    const uint64_t print = fingerprint(top[i].key, shape().seed);
    for (uint32_t row = 0; row < points().depth(); ++row) {
      rest.add(points().index(row, points().column(row, print)),
               signs().apply(row, print, top[i].estimate.value), -1);
    }
  }
  const double moment = second_moment_with_signs(rest);
  rest.release();
  return std::sqrt(moment);
}

}  // namespace countmin
