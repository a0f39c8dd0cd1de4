// The promises of the spread method, each over many seeds.
#include <set>

#include "core/operations/format.h"
#include "core/questions/key_lists.h"
#include "harness.h"

namespace countmin::test {
namespace {

Shape spread_shape(int64_t seed, int64_t capacity) {
  return make_shape({.method = Method::kSpread, .seed = seed, .capacity = capacity});
}

// Key k has largest / k items, and at least one. Keys share their items.
int64_t items_of(int64_t key, int64_t largest) { return std::max<int64_t>(1, largest / key); }

Input pairs_of(int64_t keys, int64_t largest) {
  Input input;
  for (int64_t key = 1; key <= keys; ++key) {
    for (int64_t item = 0; item < items_of(key, largest); ++item) {
      input.push_back(pair_row(integer_key(key), item));
    }
  }
  return input;
}

// From a few pairs to many times the capacity, with repeats, and with few keys or many.
Input random_pairs(Random& random) {
  const double keys = real(random.zipf(3000));
  const int64_t items = random.zipf(3000);
  Input input;
  for (int64_t rows = random.zipf(60) * random.between(1, 60); rows > 0; --rows) {
    input.push_back(pair_row(integer_key(random.zipf(keys)), random.between(1, items)));
  }
  return input;
}

bool covers(const Estimate& found, int64_t truth) {
  return found.lower_bound <= truth && truth <= found.upper_bound;
}

TEST(Spread, AnyOrderAndTreeOfMergesGivesTheSameBytes) {
  for_each_seed(
      [](int64_t seed, Random& random) {
        Input input = random_pairs(random);
        const Shape shape = spread_shape(seed, random.between(1, 400));
        const std::string at_once = stored(*build_integers(shape, input));
        for (size_t i = input.size(); i-- > 1;) std::swap(input[i], input[random.bits() % i]);
        const auto any_larger = [&] {
          return spread_shape(seed, shape.capacity + random.zipf(999) - 1);
        };
        Sketch* merged = merge_tree(input, random, any_larger);
        EXPECT_TRUE(stored(*shrink(host::scratch(), *merged, shape)) == at_once);
        Sketch* twice = merge(host::scratch(), build_integers(shape, input), *merged);
        EXPECT_TRUE(stored(*twice) == at_once);
      },
      3 * seed_count());
}

// The two rules, on plain containers. Returns the estimate of each key that is kept.
std::map<Key, double> by_the_rules(const Input& input, const Shape& shape) {
  std::set<std::pair<double, Key>> pairs;
  for (const auto& [pair, weight] : input) {
    int exponent = 0;
    const double rank = real(static_cast<int64_t>(fingerprint(bytes_of(pair), shape.seed) >> 11));
    const double digits = std::floor(std::ldexp(std::frexp(rank, &exponent), 19));
    pairs.emplace(std::ldexp(digits, exponent - 19 - 53), pair.substr(1, 8));
  }
  const size_t each = shape.capacity / 16;
  std::map<Key, std::vector<double>> ranks;
  double threshold = 1;
  size_t kept = 0;
  for (const auto& [rank, key] : pairs) {
    if (ranks[key].size() == each) continue;
    if (++kept > shape.capacity) threshold = std::min(threshold, rank);
    ranks[key].push_back(rank);
  }
  std::map<Key, double> estimates;
  for (auto& [key, own] : ranks) {
    std::erase_if(own, [&](double rank) { return rank >= threshold; });
    const auto count = static_cast<double>(own.size());
    if (own.empty()) continue;
    estimates[key] =
        own.size() == each ? std::max(count, (count - 1) / own.back()) : count / threshold;
  }
  return estimates;
}

TEST(Spread, IsExactWhileSmallAndThenFollowsItsRules) {
  Rate was_exact;
  for_each_seed([&](int64_t seed, Random& random) {
    const Input input = random_pairs(random);
    const Shape shape = spread_shape(seed, random.between(1, 400));
    const Sketch& sketch = *reopened(*build_integers(shape, input));
    const Weights found = estimates_of(top(sketch, 1000));
    Weights truth;
    for (const auto& [pair, repeats] : exact(input)) ++truth[pair.substr(1, 8)];
    ASSERT_EQ(is_exact(sketch), exact(input).size() <= shape.capacity / 4);
    was_exact.count(is_exact(sketch));
    if (is_exact(sketch)) {
      EXPECT_EQ(found, truth);
      EXPECT_EQ(sketch.total(), std::ssize(exact(input)));
      return;
    }
    const std::map<Key, double> expected = by_the_rules(input, shape);
    ASSERT_EQ(found.size(), expected.size());
    for (const auto& [key, value] : expected) {
      EXPECT_NEAR(real(found.at(key)), value, 0.5 + value * 1e-4);
    }
  });
  EXPECT_TRUE(was_exact.value() > 0.05 && was_exact.value() < 0.8);
}

// Capacities at which nearly nothing, about half and nearly all is kept.
class SpreadRates : public testing::TestWithParam<int64_t> {};

TEST_P(SpreadRates, BoundsHoldAndEstimatesAreUnbiased) {
  constexpr int64_t kKeys = 600;
  constexpr int64_t kLargest = 400;
  const Input input = pairs_of(kKeys, kLargest);
  const double pairs = real(std::ssize(input));
  std::array<Rate, 3> missed;  // large, middling and small keys
  Rate missed_sums;
  Rate unlisted;
  double totals = 0;
  double largest = 0;
  for_each_seed([&](int64_t seed, Random& /*random*/) {
    Shape shape = spread_shape(seed, GetParam());
    shape.depth = 3;
    const Sketch& sketch = *reopened(*build_integers(shape, input));
    const double phi = std::max(sketch.min_phi(), 1e-9);
    const Weights listed = estimates_of(heavy(sketch, phi));
    KeySet odd(shape.seed);
    int64_t in_odd = 0;
    for (int64_t number = 1; number <= kKeys; ++number) {
      const Key key = integer_key(number);
      const int64_t truth = items_of(number, kLargest);
      Rate& of_its_size = number <= 4 ? missed[0] : missed[number <= 40 ? 1 : 2];
      of_its_size.count(!covers(bounds(sketch, bytes_of(key)), truth));
      if (real(truth) >= phi * pairs) unlisted.count(!listed.contains(key));
      if (number % 2 == 1 && odd.add(bytes_of(key))) in_odd += truth;
    }
    missed_sums.count(!covers(sum_of(sketch, odd), in_odd));
    missed_sums.count(
        !covers(breakdown(sketch, odd.keys())[odd.table().size()], std::ssize(input) - in_odd));
    int64_t in_rows = 0;
    for (const SampledRow& row : sampled_rows(sketch)) in_rows += row.weight;
    EXPECT_EQ(in_rows, sketch.total());
    totals += real(sketch.total());
    largest += real(estimate(sketch, bytes_of(integer_key(1))));
  });
  for (const Rate& rate : {missed[0], missed[1], missed[2], missed_sums, unlisted}) {
    EXPECT_LE(rate.value(), std::exp(-3));
  }
  // Four standard errors.
  const double seeds = real(seed_count());
  const double each = real(GetParam() / 16 - 2);
  EXPECT_NEAR(largest / seeds / kLargest, 1, 4 / std::sqrt(each * seeds));
  EXPECT_NEAR(totals / seeds / pairs, 1, 2 / std::sqrt(each * seeds));
}

INSTANTIATE_TEST_SUITE_P(Capacities, SpreadRates, testing::Values(160, 1280, 2400));

// Without their corrections, both would be over 30% high.
TEST(Spread, ProductsAllowForSharedErrors) {
  const Input few = pairs_of(900, 5);
  const Input more = pairs_of(1500, 8);
  double square = 0;
  double product = 0;
  for (int64_t key = 1; key <= 900; ++key) {
    square += real(items_of(key, 5) * items_of(key, 5));
    product += real(items_of(key, 5) * items_of(key, 8));
  }
  double squares = 0;
  double products = 0;
  for_each_seed(
      [&](int64_t seed, Random& /*random*/) {
        const Sketch& a = *build_integers(spread_shape(seed, 320), few);
        squares += std::pow(norm(a, 2), 2);
        products +=
            static_cast<double>(inner_product(a, *build_integers(spread_shape(seed, 800), more)));
      },
      25);
  EXPECT_NEAR(squares / 25 / square, 1, 0.05);
  EXPECT_NEAR(products / 25 / product, 1, 0.05);
}

// Over 2% of these ranks tie with another once they are rounded.
TEST(Spread, AllowsForTiesAtTheLargestCapacity) {
  Input input;
  for (int64_t item = 0; item < 300000; ++item) {
    input.push_back(pair_row(integer_key(item / 60000), item));
  }
  const Sketch& sketch = *reopened(*build_integers(spread_shape(1, kMaxCapacity), input));
  for (const Hit& hit : top(sketch, 5)) {
    EXPECT_TRUE(covers(hit.estimate, 60000));
    EXPECT_LT(hit.estimate.upper_bound - hit.estimate.lower_bound, 400);
  }
  EXPECT_NEAR(real(sketch.total()), 300000, 400);
  sweep();
}

TEST(Spread, RefusesEveryCut) {
  for (const int64_t keys : {3, 80}) {
    const std::string whole = stored(*build_integers(spread_shape(0, 64), pairs_of(keys, 6)));
    for (size_t at = 0; at < whole.size(); ++at) {
      const std::string cut = with_checksum_repaired(whole.substr(0, at));
      ASSERT_EQ(fault_of([&] { validate_stored(bytes_of(cut)); }), Fault::kCorrupt) << at;
    }
    sweep();
  }
}

}  // namespace
}  // namespace countmin::test
