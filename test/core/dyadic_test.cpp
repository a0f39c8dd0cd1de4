#include "core/keys/scalars.h"
#include "core/questions/prefixes.h"
#include "core/questions/ranges.h"
#include "harness.h"

namespace countmin::test {
namespace {

Shape dyadic_shape(int64_t seed, double epsilon = 0.001) {
  return make_shape({.method = Method::kDyadic, .epsilon = epsilon, .seed = seed});
}

const DyadicSketch& build_addresses(const Shape& shape, const Input& input) {
  return as_dyadic(*build(shape, type_of({Family::kInet}), input));
}

Key scattered_address(int64_t rank) { return ipv4_key(static_cast<uint32_t>(rank) * 2654435761U); }

// Half the weight on a skewed head, half on a flat tail.
Input traffic(Random& random, int rows) {
  Input input;
  for (int i = 0; i < rows; ++i) {
    const int64_t rank = i % 2 == 0 ? random.zipf(300) : random.between(1, 1 << 30);
    input.emplace_back(scattered_address(rank), random.between(1, 100));
  }
  return input;
}

int64_t weight_between(const Weights& truth, const Key& low, const Key& high) {
  int64_t sum = 0;
  for (auto at = truth.lower_bound(low); at != truth.end() && at->first <= high; ++at) {
    sum += at->second;
  }
  return sum;
}

uint32_t host_mask(unsigned length) { return length == 32 ? 0 : UINT32_MAX >> length; }

uint32_t address_of(const Key& key) {
  return static_cast<uint32_t>(load_big_endian(bytes_of(key)));
}

TEST(Dyadic, PointsAndHeavyKeysKeepTheirPromises) {
  Rate below_lower_bound;
  Rate lists_a_light_key;
  for_each_seed([&](int64_t seed, Random& random) {
    const Input kept = traffic(random, 6000);
    const Input removed = traffic(random, 2000);
    const DyadicSketch& sketch = build_addresses(
        dyadic_shape(seed, 0.005), joined(joined(joined({}, removed, -1), kept), removed));
    Weights truth = exact(kept);
    const double threshold = sketch.min_phi() * real(sketch.total());
    const Weights listed = estimates_of(heavy(sketch, sketch.min_phi()));
    for (const auto& [key, weight] : truth) {
      const Estimate found = bounds(sketch, bytes_of(key));
      ASSERT_GE(found.value, weight);
      ASSERT_TRUE(listed.contains(key) || real(weight) < threshold);
      below_lower_bound.count(weight < found.lower_bound);
    }
    for (const auto& [key, value] : listed) {
      ASSERT_EQ(value, estimate(sketch, bytes_of(key)));
      lists_a_light_key.count(real(truth[key]) < threshold / 2);
    }
  });
  EXPECT_LE(below_lower_bound.value(), 0.01);
  EXPECT_LE(lists_a_light_key.value(), 0.01);
}

TEST(Dyadic, PrefixesOfEveryLengthAreNeverLowAndRarelyHigh) {
  Rate too_high;
  for_each_seed([&](int64_t seed, Random& random) {
    const Input input = traffic(random, 4000);
    const Weights truth = exact(input);
    const DyadicSketch& sketch = build_addresses(dyadic_shape(seed, 0.01), input);
    for (unsigned length = 0; length <= 32; ++length) {
      const uint32_t address = address_of(input[length].first);
      const int64_t weight = weight_between(truth, ipv4_key(address & ~host_mask(length)),
                                            ipv4_key(address | host_mask(length)));
      const Key network = ipv4_key(address) + Key(length < 32 ? 1 : 0, static_cast<char>(length));
      const int64_t found = prefix_weight(sketch, bytes_of(network));
      ASSERT_GE(found, weight);
      too_high.count(real(found - weight) > 8 * epsilon_of(sketch.shape()) * real(sketch.total()));
    }
  });
  EXPECT_LE(too_high.value(), 0.05);
}

TEST(Dyadic, RangesAndQuantilesOfIntegersKeepTheirBounds) {
  Rate range_too_high;
  Rate quantile_too_early;
  for_each_seed([&](int64_t seed, Random& random) {
    const int64_t reach = int64_t{1} << random.between(8, 61);
    Input input;
    for (int i = 0; i < 10000; ++i) {
      input.emplace_back(integer_key(random.between(-reach, reach)), 1);
    }
    const Weights truth = exact(input);
    const DyadicSketch& sketch = as_dyadic(*build_integers(dyadic_shape(seed), input));
    const double allowed = 30 * 16 * epsilon_of(sketch.shape()) * real(sketch.total());
    for (int tenth = 1; tenth < 10; ++tenth) {
      const auto [low, high] = std::minmax(input[tenth].first, input[tenth + 10].first);
      const int64_t excess =
          range(sketch, bytes_of(low), bytes_of(high)) - weight_between(truth, low, high);
      ASSERT_GE(excess, 0);
      range_too_high.count(real(excess) > allowed);
      // What the docs give as typical.
      EXPECT_LE(real(excess), 0.02 * real(sketch.total()));

      const auto at =
          static_cast<int64_t>(get_signed(quantile(sketch, tenth / 10.0).value_or(Bytes())));
      ASSERT_LT(weight_between(truth, "", integer_key(at - 1)), tenth * 1000);
      quantile_too_early.count(real(weight_between(truth, "", integer_key(at))) <
                               tenth * 1000 - allowed);
    }
  });
  EXPECT_LE(range_too_high.value(), 0.05);
  EXPECT_LE(quantile_too_early.value(), 0.05);
}

TEST(Dyadic, InnerProductIsNeverLowAndRarelyHigh) {
  Rate too_high;
  for_each_seed([&](int64_t seed, Random& random) {
    const Input a = traffic(random, 2000);
    const Input b = traffic(random, 2000);
    Weights in_b = exact(b);
    int64_t truth = 0;
    for (const auto& [key, weight] : exact(a)) truth += weight * in_b[key];
    const Sketch& fine = build_addresses(dyadic_shape(seed), a);
    const Sketch& coarse = build_addresses(dyadic_shape(seed, 0.01), b);
    const auto found = static_cast<int64_t>(inner_product(fine, coarse));
    ASSERT_GE(found, truth);
    too_high.count(real(found - truth) >
                   epsilon_of(coarse.shape()) * real(fine.total() * coarse.total()));
  });
  EXPECT_LE(too_high.value(), 0.01);
}

// The worst case for a search: half of the weight on keys just at phi, and the rest as noise.
TEST(Dyadic, VisitsNodesInProportionToOneOverPhiAndTheKeysBits) {
  for (const size_t key_bytes : {4, 8, 16}) {
    for (const int per_phi : {25, 100, 400}) {
      for_each_seed(
          [&](int64_t seed, Random& random) {
            Input input;
            for (int i = 0; i < 4000 + per_phi / 2; ++i) {
              const Key key = integer_key(static_cast<int64_t>(random.bits())) + integer_key(i);
              input.emplace_back(key.substr(0, key_bytes), i < 4000 ? 1 : 8000 / per_phi);
            }
            const KeyType type = type_of({key_bytes == 8 ? Family::kInteger : Family::kInet});
            const DyadicSketch& sketch = as_dyadic(*build(dyadic_shape(seed), type, input));
            const Tree& tree = sketch.tree(key_bytes == 16 ? 1 : 0);
            const SearchResult found = search(tree, 8000 / per_phi, sketch.beam());
            const double cost = real(per_phi) * tree.height() * Tree::kFanOut;
            EXPECT_GE(std::ssize(found.keys), per_phi / 2);
            EXPECT_LE(static_cast<double>(found.visited), cost);
            EXPECT_GE(static_cast<double>(found.visited), cost / 4);
          },
          12);
    }
  }
}

using Prefixes = std::map<std::pair<uint32_t, unsigned>, int64_t>;

// By the definition: from the longest prefixes up, list those whose unclaimed weight is heavy.
Prefixes exact_heavy_prefixes(Weights unclaimed, int64_t threshold, unsigned step) {
  Prefixes listed;
  for (int length = 32; length >= 0; length -= static_cast<int>(step)) {
    const uint32_t mask = ~host_mask(static_cast<unsigned>(length));
    std::map<uint32_t, int64_t> sums;
    for (const auto& [key, weight] : unclaimed) sums[address_of(key) & mask] += weight;
    for (const auto& [network, weight] : sums) {
      if (weight >= threshold) listed[{network, length}] = weight;
    }
    std::erase_if(unclaimed,
                  [&](const auto& row) { return sums[address_of(row.first) & mask] >= threshold; });
  }
  return listed;
}

TEST(Dyadic, HeavyPrefixesAgreeWithTheDefinitionOnSmallInputs) {
  for_each_seed([](int64_t seed, Random& random) {
    Input input;
    for (int i = 0; i < 40; ++i) {
      input.emplace_back(ipv4_key(static_cast<uint32_t>(random.bits()) & 0x81030183),
                         random.zipf(500));
    }
    const DyadicSketch& sketch = build_addresses(dyadic_shape(seed), input);
    for (const unsigned step : {1, 4, 8}) {
      Prefixes found;
      for (const HeavyPrefix& prefix : heavy_prefixes(sketch, 0.0625, step)) {
        found[{address_of(string_of(prefix.address)), prefix.length}] = prefix.own;
      }
      EXPECT_EQ(found, exact_heavy_prefixes(exact(input), (sketch.total() + 15) / 16, step));
    }
  });
}

TEST(Dyadic, HeavyHostsDoNotHideTheNetworkAroundThem) {
  for_each_seed([](int64_t seed, Random& random) {
    Input input;
    for (uint32_t i = 0; i < 80; ++i) input.emplace_back(ipv4_key(0x0a000001 + (i << 8)), 5100);
    for (uint32_t i = 0; i < 2500; ++i) input.emplace_back(ipv4_key(0x0a006400 + i * 13), 2);
    for (int i = 0; i < 19566; ++i) input.emplace_back(ipv4_key(0x40000000 | random.bits()), 30);
    const Array<HeavyPrefix> found =
        heavy_prefixes(build_addresses(dyadic_shape(seed), input), 0.005, 8);
    EXPECT_TRUE(std::any_of(found.begin(), found.end(), [](const HeavyPrefix& prefix) {
      return prefix.length == 16 && address_of(string_of(prefix.address)) == 0x0a000000;
    }));
  });
}

TEST(Dyadic, ASearchThatCannotFinishSaysSo) {
  Input input;
  for (int64_t rank = 0; rank < 100; ++rank) input.emplace_back(scattered_address(rank), 1);
  const SearchResult found = search(build_addresses(dyadic_shape(1), input).tree(0), 1, 10);
  EXPECT_FALSE(found.complete);
  EXPECT_LE(found.visited, 10U * 16 * 8);
}

TEST(Dyadic, AQuantileIsAlwaysADate) {
  const Sketch* sketch = build(make_shape({.method = Method::kDyadic, .width = 1}),
                               type_of({Family::kDate}), {{ipv4_key(0x80000000), 1}});
  const auto key = quantile(as_dyadic(*sketch), 0.5).value_or(Bytes());
  EXPECT_TRUE(find_scalar(Family::kDate)->is_valid(key));
}

}  // namespace
}  // namespace countmin::test
