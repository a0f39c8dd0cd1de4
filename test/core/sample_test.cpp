// The promises of the sample method, each over many seeds.
#include "core/questions/key_lists.h"
#include "harness.h"

namespace countmin::test {
namespace {

constexpr int64_t kKeys = 1200;

enum class Order { kRandom, kSorted, kPeriodic, kEqual, kRepeating };

// The same rows for every seed, so that a bias would not average out.
Input stream(Order order) {
  Random random(7);
  Input input;
  for (int64_t i = 0; i < (order == Order::kRepeating ? 5 : 1) * kKeys; ++i) {
    const int64_t key = order == Order::kRandom ? i * 499 % kKeys : i % kKeys;
    const int64_t weight = order == Order::kEqual      ? 1
                           : order == Order::kSorted   ? 1 + i * i
                           : order == Order::kPeriodic ? 1 + i % 6 * 40
                                                       : random.zipf(1e5);
    input.emplace_back(integer_key(key), weight);
  }
  return input;
}

Shape sample_shape(int64_t seed, int64_t capacity = 100) {
  return make_shape({.method = Method::kSample, .seed = seed, .capacity = capacity});
}

// Runs of neighbours, classes that are spread evenly, and one key.
constexpr size_t kSubsets = 13;

bool is_in(size_t subset, const Key& key) {
  const auto number = static_cast<size_t>(load_big_endian(bytes_of(key).last(4)));
  if (subset < 6) return number / 200 == subset;
  return subset < 12 ? number % 6 == subset - 6 : number == 601;
}

// Checks the sketches that make(seed, random) gives of the input times `factor`.
template <typename Make>
void expect_unbiased(const Input& input, double factor, Make make) {
  std::array<double, kSubsets> truth{};
  double total = 0;
  for (const auto& [key, weight] : input) {
    total += factor * real(weight);
    for (size_t s = 0; s < kSubsets; ++s) truth[s] += is_in(s, key) ? factor * real(weight) : 0;
  }
  std::array<double, kSubsets> errors{};
  std::array<double, kSubsets> variances{};
  Rate uncovered;
  const int64_t seeds = 4 * seed_count();
  for_each_seed(
      [&](int64_t seed, Random& random) {
        const Sketch& sketch = *reopened(*make(seed, random));
        std::array<double, kSubsets> weight{};
        std::array<double, kSubsets> variance{};
        int64_t all = 0;
        for (const SampledRow& row : sampled_rows(sketch)) {
          all += row.weight;
          for (size_t s = 0; s < kSubsets; ++s) {
            if (!is_in(s, string_of(row.key))) continue;
            weight[s] += real(row.weight);
            variance[s] += row.variance;
          }
        }
        ASSERT_EQ(all, sketch.total());
        ASSERT_LT(std::abs(real(all) - total), 1);
        for (size_t s = 0; s < kSubsets; ++s) {
          errors[s] += weight[s] - truth[s];
          variances[s] += std::max(variance[s], std::pow(weight[s] - truth[s], 2));
          if (truth[s] > total / 10) {
            uncovered.count(std::abs(weight[s] - truth[s]) > 2 * std::sqrt(variance[s]));
          }
        }
      },
      seeds);
  for (size_t s = 0; s < kSubsets; ++s) {
    // The single key may never be drawn, and then shows no variance.
    EXPECT_LE(std::abs(errors[s]), 4 * std::sqrt(variances[s]) + (s == 12 ? total / 20 : 0))
        << "subset " << s;
  }
  EXPECT_LE(uncovered.value(), 0.1);
}

class Streams : public testing::TestWithParam<Order> {
 protected:
  const Input input_ = stream(GetParam());
};

TEST_P(Streams, ABuildIsUnbiased) {
  expect_unbiased(input_, 1, [&](int64_t seed, Random& /*random*/) {
    return build_integers(sample_shape(seed), input_);
  });
}

TEST_P(Streams, AnyTreeOfMergesIsUnbiased) {
  expect_unbiased(input_, 1, [&](int64_t seed, Random& random) {
    return merge_tree(input_, random, [&] { return sample_shape(seed, random.between(100, 200)); });
  });
}

TEST_P(Streams, AMergeWithItselfIsUnbiased) {
  expect_unbiased(input_, 3, [&](int64_t seed, Random& /*random*/) {
    const Sketch& once = *build_integers(sample_shape(seed), input_);
    return merge(host::scratch(), reopened(*merge(host::scratch(), reopened(once), once)), once);
  });
}

TEST_P(Streams, AShrinkAndADecayAreUnbiased) {
  expect_unbiased(input_, 0.3, [&](int64_t seed, Random& /*random*/) {
    Sketch* sketch = reopened(*shrink(
        host::scratch(), *build_integers(sample_shape(seed, 500), input_), sample_shape(seed)));
    decay(*sketch, 0.3);
    return sketch;
  });
}

TEST_P(Streams, BoundsHoldAndHeavyKeysAreListed) {
  Rate outside;
  Rate sum_outside;
  Rate missed;
  Input input = input_;
  for (size_t i = 0; i < input.size(); i += 3) input[i].first = integer_key(i % 2 == 0 ? 0 : 1);
  const Weights truth = exact(input);
  for_each_seed([&](int64_t seed, Random& random) {
    const Sketch& sketch =
        *reopened(*merge_tree(input, random, [&] { return sample_shape(seed); }));
    const Weights named = estimates_of(above(sketch, sketch.min_threshold()));
    KeySet some(sketch.shape().seed);
    int64_t sum = 0;
    for (const auto& [key, weight] : truth) {
      const Estimate found = bounds(sketch, bytes_of(key));
      outside.count(weight < found.lower_bound || weight > found.upper_bound);
      if (weight >= sketch.min_threshold()) missed.count(!named.contains(key));
      if (random.between(0, 9) == 0 && some.add(bytes_of(key))) sum += weight;
    }
    const Estimate together = sum_of(sketch, some);
    sum_outside.count(sum < together.lower_bound || sum > together.upper_bound);
  });
  EXPECT_LE(outside.value(), 0.01);
  EXPECT_LE(sum_outside.value(), 0.01);
  EXPECT_LE(missed.value(), 0.01);
}

INSTANTIATE_TEST_SUITE_P(Sample, Streams,
                         testing::Values(Order::kRandom, Order::kSorted, Order::kPeriodic,
                                         Order::kEqual, Order::kRepeating));

// A stream long enough that most of its rows are thinned before they enter the table.
TEST(Sample, ALongStreamIsUnbiased) {
  Input input;
  for (int64_t i = 0; i < 20 * kKeys; ++i) {
    input.emplace_back(integer_key(i * 7 % kKeys), 1 + i % 6);
  }
  expect_unbiased(input, 1, [&](int64_t seed, Random& /*random*/) {
    return build_integers(sample_shape(seed), input);
  });
}

TEST(Sample, NeighboursMakeUpForEachOther) {
  Input input = stream(Order::kEqual);
  input.resize(190);
  for_each_seed([&](int64_t seed, Random& /*random*/) {
    int64_t first_half = 0;
    for (const SampledRow& row : sampled_rows(*build_integers(sample_shape(seed), input))) {
      first_half += string_of(row.key) < integer_key(95) ? row.weight : 0;
    }
    EXPECT_LE(std::abs(first_half - 95), 1);
  });
}

TEST(Sample, KeepsAsManyKeysAsItsCapacityEvenOfEqualWeight) {
  Input input = stream(Order::kEqual);
  input.resize(101);
  EXPECT_EQ(sampled_rows(*build_integers(sample_shape(1), input)).size(), 100U);
  input.resize(100);
  EXPECT_TRUE(is_exact(*build_integers(sample_shape(1), input)));
}

}  // namespace
}  // namespace countmin::test
