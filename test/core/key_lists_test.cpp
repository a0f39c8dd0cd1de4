// Sums and breakdowns over lists of keys, for every method and over many seeds.
#include "core/questions/key_lists.h"

#include "harness.h"

namespace countmin::test {
namespace {

class ListsOfKeys : public testing::TestWithParam<Method> {};

TEST_P(ListsOfKeys, SumsAreUnbiasedAndEveryBoundHolds) {
  Rate sum_outside;
  Rate other_outside;
  double relative_errors = 0;
  const int64_t seeds = seed_count() / 2;
  for_each_seed(
      [&](int64_t seed, Random& random) {
        Input input;
        for (int rank = 1; rank <= 6000; ++rank) {
          input.emplace_back(ipv4_key(static_cast<uint32_t>(random.bits())), 100 + 100000 / rank);
        }
        const Sketch& sketch =
            *reopened(*build(make_shape({.method = GetParam(), .epsilon = 0.004, .seed = seed}),
                             type_of({Family::kInet}), input));
        KeySet keys(sketch.shape().seed);
        int64_t truth = 0;
        for (const auto& [key, weight] : exact(input)) {
          if (random.between(0, 9) == 0 && keys.add(bytes_of(key))) truth += weight;
        }
        const Estimate sum = sum_of(sketch, keys);
        sum_outside.count(truth < sum.lower_bound || truth > sum.upper_bound);
        relative_errors += real(sum.value - truth) / real(truth);

        const Estimate other = breakdown(sketch, keys.keys())[keys.table().size()];
        other_outside.count(sketch.total() - truth < other.lower_bound ||
                            sketch.total() - truth > other.upper_bound);
        EXPECT_GE(other.lower_bound, sketch.total() - sum.upper_bound);
        EXPECT_LE(other.upper_bound, sketch.total() - sum.lower_bound);
      },
      seeds);
  EXPECT_EQ(sum_outside.value(), 0);
  EXPECT_EQ(other_outside.value(), 0);
  // One sum errs by about a tenth.
  EXPECT_LE(std::abs(relative_errors) / real(seeds), 0.02 + 0.3 / std::sqrt(real(seeds)));
}

INSTANTIATE_TEST_SUITE_P(Methods, ListsOfKeys, every_method(), method_name);

}  // namespace
}  // namespace countmin::test
