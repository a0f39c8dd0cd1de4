// The promises of the signed and countsketch methods, each over many seeds.
#include <algorithm>
#include <numeric>

#include "harness.h"

namespace countmin::test {
namespace {

enum class Keys { kIpv4, kIpv6, kPairs, kText };

KeyType type_for(Keys keys) {
  using enum Family;
  if (keys == Keys::kPairs) return type_of({kRow, kInet, kInet, kEndOfRow});
  return type_of({keys == Keys::kText ? kText : kInet});
}

Key random_key(Keys keys, Random& random) {
  const auto word = [&] { return integer_key(static_cast<int64_t>(random.bits())); };
  switch (keys) {
    case Keys::kIpv4:
      return word().substr(4);
    case Keys::kIpv6:
      return word() + word();
    case Keys::kPairs:
      return '\5' + random_key(Keys::kIpv4, random) + '\21' + random_key(Keys::kIpv6, random);
    default:
      return std::to_string(random.bits()).substr(0, static_cast<size_t>(random.between(8, 18)));
  }
}

// The sum of |f|^p over all but the k largest.
double moment(const Weights& weights, double p, size_t k = 0) {
  std::vector<double> terms;
  for (const auto& [key, weight] : weights) terms.push_back(std::pow(std::abs(real(weight)), p));
  std::sort(terms.rbegin(), terms.rend());
  return std::accumulate(terms.begin() + static_cast<ptrdiff_t>(k), terms.end(), 0.0);
}

// In the norm that each method works in.
class GroupTesting : public testing::TestWithParam<Method> {
 protected:
  static double p() { return GetParam() == Method::kSigned ? 1 : 2; }
  static double root(double value) { return std::pow(value, 1 / p()); }
  static Shape shape(int64_t seed) { return make_shape({.method = GetParam(), .seed = seed}); }

  // Weight falls as 1 / rank. Every other seed has one sign alone, where collisions never cancel.
  static Input zipf_input(int64_t seed, Random& random, int keys = 5000) {
    Input input;
    for (int rank = 1; rank <= keys; ++rank) {
      input.emplace_back(random_key(Keys::kIpv4, random),
                         10000000 / rank * (seed % 2 == 0 ? 1 : random.sign()));
    }
    return input;
  }

  static const Sketch& sketch_of(const Shape& shape, const Input& input) {
    return *build(shape, type_for(Keys::kIpv4), input);
  }
};

TEST_P(GroupTesting, ListsEveryHeavyKeyAndNoLightOneAtTheSmallestPhi) {
  constexpr double kPhi = 0.02;
  for (const Keys keys : {Keys::kIpv4, Keys::kIpv6, Keys::kPairs, Keys::kText}) {
    Rate wrong;
    for_each_seed([&](int64_t seed, Random& random) {
      Input input;
      const auto add = [&](int count, double share) {
        for (int i = 0; i < count; ++i) {
          input.emplace_back(random_key(keys, random),
                             std::llround(root(share) * 1e7) * (seed % 2 == 0 ? 1 : random.sign()));
        }
      };
      add(15, kPhi * 1.001);
      add(45, kPhi / 3.01);
      add(2000, 0.4 / 2000);
      Weights truth = exact(input);
      const double whole = moment(truth, p());
      const auto share_of = [&](int64_t weight) {
        return std::pow(std::abs(real(weight)), p()) / whole;
      };
      const Weights listed = estimates_of(heavy(*build(shape(seed), type_for(keys), input), kPhi));
      int heavy_found = 0;
      bool light_found = false;
      for (const auto& [key, value] : listed) {
        heavy_found += share_of(truth[key]) >= kPhi && (value < 0) == (truth[key] < 0) ? 1 : 0;
        light_found |= share_of(truth[key]) < kPhi / 3;
      }
      wrong.count(heavy_found != 15 || light_found);
    });
    EXPECT_LE(wrong.value(), 0.01) << "keys " << static_cast<int>(keys);
  }
}

TEST_P(GroupTesting, PointErrorsKeepTheirBounds) {
  Rate past_epsilon;
  Rate past_tail_bound;
  Rate outside_bounds;
  for_each_seed([&](int64_t seed, Random& random) {
    const Input input = zipf_input(seed, random);
    const Weights truth = exact(input);
    const Sketch& sketch =
        sketch_of(make_shape({.method = GetParam(), .epsilon = 0.008, .seed = seed}), input);
    const double epsilon = epsilon_of(sketch.shape());
    const double plain = root(epsilon * moment(truth, p()));
    const double tail = root(2 * epsilon * moment(truth, p(), sketch.shape().width / 16));
    for (const auto& [key, weight] : truth) {
      const Estimate found = bounds(sketch, bytes_of(key));
      past_epsilon.count(std::abs(real(found.value - weight)) > plain);
      past_tail_bound.count(std::abs(real(found.value - weight)) > tail);
      outside_bounds.count(weight < found.lower_bound || weight > found.upper_bound);
    }
  });
  EXPECT_LE(past_epsilon.value(), 0.01);
  EXPECT_LE(past_tail_bound.value(), 0.01);
  EXPECT_LE(outside_bounds.value(), 0.01);
}

TEST_P(GroupTesting, NormsHoldOnSkewedFlatAndCancellingData) {
  for (const int flat_keys : {0, 3, 300, 30000}) {
    Rate first_off;
    for_each_seed([&](int64_t seed, Random& random) {
      Input input = flat_keys == 0 ? zipf_input(seed, random) : Input();
      for (int i = 0; i < flat_keys; ++i) {
        input.emplace_back(random_key(Keys::kIpv4, random), 1000 * random.sign());
      }
      const Weights truth = exact(input);
      const Sketch& sketch = sketch_of(shape(seed), input);
      EXPECT_NEAR(norm(sketch, 2) / std::sqrt(moment(truth, 2)), 1, 0.1);
      first_off.count(p() == 1 && std::abs(norm(sketch, 1) / moment(truth, 1) - 1) > 0.125);
    });
    EXPECT_LE(first_off.value(), 0.1) << flat_keys << " flat keys";
  }
}

TEST_P(GroupTesting, ResidualHoldsEvenWhenItIsASliverOfTheWhole) {
  for_each_seed([](int64_t seed, Random& random) {
    Input input = zipf_input(seed, random);
    for (int i = 0; i < 5; ++i) input[i].second *= 1000000;
    const Weights truth = exact(input);
    const Sketch& sketch = sketch_of(shape(seed), input);
    for (const int k : {0, 2, 5, 25}) {
      EXPECT_NEAR(residual(sketch, k) / root(moment(truth, p(), k)), 1, 0.25) << "k " << k;
    }
  });
}

// The docs say to take epsilon = 1 / (100 k).
TEST_P(GroupTesting, TopIsCloseToTheBestSparseVector) {
  for (const int k : {2, 10}) {
    for_each_seed([&](int64_t seed, Random& random) {
      Input input = zipf_input(seed, random);
      if (seed % 3 == 0) {
        for (int i = 0; i < k; ++i) input[i].second *= 1000;
      }
      const Sketch& sketch =
          sketch_of(make_shape({.method = GetParam(), .epsilon = 0.01 / k, .seed = seed}), input);
      const double best = root(moment(exact(input), p(), k));
      for (const auto& [key, value] : estimates_of(top(sketch, k))) input.emplace_back(key, -value);
      EXPECT_LE(root(moment(exact(input), p())), 1.25 * best);
    });
  }
}

TEST_P(GroupTesting, InnerProductKeepsItsBound) {
  Rate too_far;
  for_each_seed([&](int64_t seed, Random& random) {
    const Input a = zipf_input(seed, random, 2000);
    Input b = a;
    double truth = 0;
    for (size_t i = 0; i < a.size(); ++i) {
      b[i].second = random.between(-1000, 3000);
      truth += real(a[i].second * b[i].second);
    }
    const Sketch& sketch_a = sketch_of(shape(seed), a);
    const auto found = static_cast<double>(inner_product(sketch_a, sketch_of(shape(seed), b)));
    too_far.count(std::abs(found - truth) > root(p() * epsilon_of(sketch_a.shape()) *
                                                 moment(exact(a), p()) * moment(exact(b), p())));
  });
  EXPECT_LE(too_far.value(), 0.01);
}

TEST_P(GroupTesting, AboveFindsEveryKeyAtItsThreshold) {
  Rate missed;
  for_each_seed([&](int64_t seed, Random& random) {
    const Input input = zipf_input(seed, random, 2000);
    const Sketch& sketch = sketch_of(shape(seed), input);
    const Weights listed = estimates_of(above(sketch, std::abs(input[2].second)));
    for (int i = 0; i < 3; ++i) missed.count(!listed.contains(input[i].first));
  });
  EXPECT_LE(missed.value(), 0.01);
}

INSTANTIATE_TEST_SUITE_P(Methods, GroupTesting,
                         testing::Values(Method::kSigned, Method::kCountSketch),
                         [](const auto& test) {
                           return test.index == 0 ? "Signed" : "CountSketch";
                         });

TEST(CountSketch, FindsOneKeyOfWeight400AmongAMillionOfWeight1) {
  Input input;
  for (uint32_t i = 0; i < 1000000; ++i) input.emplace_back(ipv4_key(i), 1);
  Rate wrong;
  for_each_seed([&](int64_t seed, Random& random) {
    auto& outlier = input[static_cast<size_t>(random.between(0, 999999))];
    outlier.second = 400;
    const Shape shape = make_shape({.method = Method::kCountSketch, .seed = seed});
    const Hits hits = heavy(*build(shape, type_for(Keys::kIpv4), input), 0.1);
    wrong.count(hits.size() != 1 || string_of(hits[0].key) != outlier.first);
    outlier.second = 1;
  });
  EXPECT_LE(wrong.value(), 0.01);
}

}  // namespace
}  // namespace countmin::test
