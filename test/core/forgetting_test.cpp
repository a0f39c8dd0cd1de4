// What is left when keys are forgotten. chains_test.cpp mixes that into the life of a tracked
// sketch.
#include "core/operations/format.h"
#include "harness.h"

namespace countmin::test {
namespace {

// Long, and with no byte in common, so that a stored list cannot share any of them out.
Key name_of(int64_t number) { return Key().append(12, static_cast<char>(number)); }

Input traffic(Random& random, int64_t rows, double keys = 250) {
  Input input;
  for (int64_t i = 0; i < rows; ++i) {
    input.emplace_back(name_of(random.zipf(keys)), random.zipf(1e4));
  }
  return input;
}

std::vector<Key> listed_by(const Sketch& sketch) {
  std::vector<Key> keys;
  for (const Hit& hit : top(sketch, kMaxTopK)) keys.push_back(string_of(hit.key));
  return keys;
}

class Forgets : public testing::TestWithParam<Method> {
 protected:
  static Sketch* sketch_of(const Input& input, int64_t seed, int64_t capacity = 40) {
    const Shape shape =
        make_shape({.method = GetParam(), .epsilon = 0.02, .seed = seed, .capacity = capacity});
    return reopened(*build(shape, type_of({Family::kBytea}), input));
  }
};

TEST_P(Forgets, AnExactSketchEqualsOneBuiltWithoutTheKeys) {
  for_each_seed([](int64_t seed, Random& random) {
    Input input = traffic(random, random.zipf(300), 30);
    const std::vector<Key> keys{name_of(1), name_of(random.zipf(40)), name_of(random.zipf(40))};
    const Sketch* left = without(*sketch_of(input, seed), keys);
    std::erase_if(input, [&](const auto& row) { return std::ranges::count(keys, row.first) > 0; });
    EXPECT_TRUE(stored(*left) == stored(*sketch_of(input, seed)));
  });
}

TEST_P(Forgets, TheKeyIsGoneAndNoOtherBoundWidens) {
  for_each_seed([](int64_t seed, Random& random) {
    const Input input = traffic(random, 1000);
    const Sketch& before = *sketch_of(input, seed);
    const Key gone = listed_by(before)[static_cast<size_t>(random.zipf(40) - 1)];
    const Sketch& after = *without(before, {gone, name_of(255)});
    EXPECT_NE(stored(before).find(gone), std::string::npos);
    EXPECT_EQ(stored(after).find(gone), std::string::npos);
    EXPECT_EQ(std::ranges::count(listed_by(after), gone), 0);
    EXPECT_FALSE(is_exact(after));
    const Estimate counted = bounds(before, bytes_of(gone));
    EXPECT_EQ(before.total() - after.total(),
              GetParam() == Method::kTracked ? counted.lower_bound : counted.value);
    for (const auto& [key, weight] : exact(input)) {
      if (key == gone) continue;
      EXPECT_EQ(bounds(after, bytes_of(key)).lower_bound,
                bounds(before, bytes_of(key)).lower_bound);
      EXPECT_LE(bounds(after, bytes_of(key)).upper_bound,
                bounds(before, bytes_of(key)).upper_bound);
    }
    EXPECT_TRUE(stored(*without(after, {gone})) == stored(after));
  });
}

TEST_P(Forgets, WithNoKeyLeftItStillBoundsTheOthersAndMerges) {
  Rate outside;
  for_each_seed([&](int64_t seed, Random& random) {
    Input input = traffic(random, 1000);
    const Sketch& full = *sketch_of(input, seed, random.between(1, 40));
    const std::vector<Key> keys = listed_by(full);
    Sketch* bare = without(full, keys);
    EXPECT_TRUE(listed_by(*bare).empty() && !is_exact(*bare));
    EXPECT_EQ(fault_of([&] { above(*bare, 1); }), Fault::kInvalidArgument);
    std::erase_if(input, [&](const auto& row) { return std::ranges::count(keys, row.first) > 0; });
    const Input more = traffic(random, 5);
    const Sketch& sum = *reopened(*merge(host::scratch(), sketch_of(more, seed), *bare));
    EXPECT_FALSE(is_exact(sum));
    for (const auto& [key, weight] : exact(joined(input, more))) {
      const Estimate found = bounds(sum, bytes_of(key));
      outside.count(weight < found.lower_bound || weight > found.upper_bound);
    }
  });
  EXPECT_LE(outside.value(), GetParam() == Method::kTracked ? 0 : 0.01);
}

TEST_P(Forgets, BoundsHoldThroughMergesDecaysAndShrinks) {
  Rate outside;
  Rate missed;
  for_each_seed([&](int64_t seed, Random& random) {
    Sketch* sketch = nullptr;
    std::map<Key, double> truth;
    for (int step = 0; step < 12; ++step) {
      const Input input = traffic(random, random.zipf(500));
      sketch =
          merge(host::scratch(), sketch, *sketch_of(input, seed, 80 - step * random.between(0, 3)));
      for (const auto& [key, weight] : input) truth[key] += real(weight);
      const Key gone = name_of(random.zipf(250));
      sketch = without(*sketch, {gone});
      truth.erase(gone);
      if (random.between(0, 2) > 0) continue;
      decay(*sketch, 0.7);
      for (auto& [key, weight] : truth) weight *= 0.7;
      sketch = reopened(*shrink(host::scratch(), *sketch, sketch_of({}, seed, 40)->shape()));
    }
    const Weights named = estimates_of(above(*sketch, sketch->min_threshold()));
    for (const auto& [key, weight] : truth) {
      const Estimate found = bounds(*sketch, bytes_of(key));
      outside.count(weight < real(found.lower_bound) - 1e-6 ||
                    weight > real(found.upper_bound) + 1e-6);
      if (weight >= real(sketch->min_threshold())) missed.count(!named.contains(key));
    }
  });
  const double allowed = GetParam() == Method::kTracked ? 0 : 0.01;
  EXPECT_LE(outside.value(), allowed);
  EXPECT_LE(missed.value(), allowed);
}

// With a right checksum, a changed byte is refused or gives a sketch that can be worked with.
TEST_P(Forgets, DamageToFormat3IsRefusedOrHarmless) {
  Random random(1);
  Sketch* sum = merge(host::scratch(), sketch_of(traffic(random, 99, 9), 0, 4),
                      *sketch_of(traffic(random, 99, 9), 0, 4));
  decay(*sum, 0.3);
  const Sketch* some = without(*sum, {name_of(1)});
  for (const std::string& whole : {stored(*some), stored(*without(*some, listed_by(*some)))}) {
    ASSERT_EQ(whole[0], 3);
    for (size_t at = 0; at < whole.size(); ++at) {
      EXPECT_EQ(
          fault_of([&] { validate_stored(bytes_of(with_checksum_repaired(whole.substr(0, at)))); }),
          Fault::kCorrupt);
      for (const char flipped : {'\x01', '\x40', '\x80'}) {
        std::string changed = whole;
        changed[at] = static_cast<char>(changed[at] ^ flipped);
        changed = with_checksum_repaired(changed);
        if (fault_of([&] { validate_stored(bytes_of(changed)); })) continue;
        const Sketch& accepted = *read_sketch(host::scratch(), bytes_of(changed));
        EXPECT_NE(
            fault_of([&] {
              reopened(*merge(host::scratch(), without(accepted, listed_by(accepted)), accepted));
            }),
            Fault::kCorrupt);
      }
      sweep();
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Methods, Forgets, testing::Values(Method::kTracked, Method::kSample),
                         method_name);

// The items of each key are numbered from 0, so that parts overlap.
struct Pairs {
  std::map<Key, int64_t> items;

  static Pairs draw(Random& random, int64_t keys) {
    Pairs pairs;
    for (int64_t key = 1; key <= keys; ++key) pairs.items[name_of(key)] = random.zipf(real(keys));
    return pairs;
  }

  [[nodiscard]] Sketch* sketch(int64_t seed, int64_t capacity) const {
    Input input;
    for (const auto& [key, count] : items) {
      for (int64_t item = 0; item < count; ++item) input.push_back(pair_row(key, item));
    }
    const Shape shape = make_shape({.method = Method::kSpread, .seed = seed, .capacity = capacity});
    return reopened(*build(shape, type_of({Family::kBytea}), input));
  }
};

TEST(Forgetting, ASpreadSketchLosesTheKeyAndNothingElse) {
  for_each_seed([](int64_t seed, Random& random) {
    Pairs pairs = Pairs::draw(random, random.zipf(120));
    const Sketch& before = *pairs.sketch(seed, 256);
    const Key gone = listed_by(before)[0];
    const Sketch& after = *without(before, {gone});
    pairs.items.erase(gone);
    EXPECT_EQ(stored(after).find(gone), std::string::npos);
    EXPECT_LE(std::abs(before.total() - after.total() - estimate(before, bytes_of(gone))), 1);
    EXPECT_TRUE(is_exact(before) ? stored(after) == stored(*pairs.sketch(seed, 256))
                                 : !is_exact(after));
    for (const auto& [key, items] : pairs.items) {
      EXPECT_EQ(bounds(after, bytes_of(key)).lower_bound,
                bounds(before, bytes_of(key)).lower_bound);
      EXPECT_EQ(bounds(after, bytes_of(key)).upper_bound,
                bounds(before, bytes_of(key)).upper_bound);
    }
    // Nothing that is left is news to the sketch that it came from.
    Sketch* bare = without(after, listed_by(after));
    EXPECT_TRUE(listed_by(*bare).empty() && is_exact(*bare) == is_exact(before));
    EXPECT_TRUE(stored(*merge(host::scratch(), bare, before)) == stored(before));
  });
}

TEST(Forgetting, ASpreadSketchKeepsItsBoundsThroughMergesAndShrinks) {
  Rate outside;
  Rate missed;
  for_each_seed(
      [&](int64_t seed, Random& random) {
        Sketch* sketch = nullptr;
        std::map<Key, int64_t> truth;
        for (int64_t step = 0; step < 6; ++step) {
          const Pairs part = Pairs::draw(random, random.between(5, 120));
          sketch = merge(host::scratch(), sketch, *part.sketch(seed, 512 - 48 * step));
          for (const auto& [key, items] : part.items) truth[key] = std::max(truth[key], items);
          const Key gone = name_of(random.zipf(120));
          sketch = without(*sketch, {gone});
          truth.erase(gone);
        }
        const Weights named = estimates_of(above(*sketch, sketch->min_threshold()));
        for (const auto& [key, items] : truth) {
          const Estimate found = bounds(*sketch, bytes_of(key));
          outside.count(items < found.lower_bound || items > found.upper_bound);
          if (items >= sketch->min_threshold()) missed.count(!named.contains(key));
        }
      },
      seed_count() / 2);
  EXPECT_LE(outside.value(), 0.01);
  EXPECT_LE(missed.value(), 0.01);
}

// Nothing that is stored may tell which of two keys was there.
TEST(Forgetting, LeavesNoHashOfTheKeyInASample) {
  // What is left may differ by the rounding of the secret key's weight alone.
  std::map<int64_t, std::string> by_total;
  for (int64_t secret = 2; secret < 20; ++secret) {
    Sketch* sketch = build_integers(make_shape({.method = Method::kSample}),
                                    {{integer_key(1), 10}, {integer_key(secret), 1001}});
    decay(*sketch, 0.5);
    const std::string left = stored(*without(*sketch, {integer_key(secret)}));
    EXPECT_TRUE(by_total.try_emplace(sketch->total(), left).first->second == left);
  }
}

}  // namespace
}  // namespace countmin::test
