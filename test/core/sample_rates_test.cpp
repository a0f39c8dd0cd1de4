// A sample's bounds and error bars on what users have: repeated parts, scans, periodic keys, small
// weights, a few keys more than the capacity, and long decays.
#include <functional>

#include "core/questions/key_lists.h"
#include "harness.h"

namespace countmin::test {
namespace {

constexpr int64_t kCapacity = 200;

// With fewer these rates would mean nothing, so SEEDS does not change it.
constexpr int64_t kSeeds = 20;

Shape rated_shape(int64_t seed, int64_t capacity = kCapacity) {
  return make_shape({.method = Method::kSample, .seed = seed, .capacity = capacity});
}

// Keys from `first` on, in order, as a scan has them.
Input scan(int64_t keys, int64_t weight, int64_t first = 0) {
  Input input;
  for (int64_t i = 0; i < keys; ++i) input.emplace_back(integer_key(first + i), weight);
  return input;
}

// A stored sample, and the weights that it stands for.
struct Part {
  const Sketch* sketch;
  std::map<Key, double> truth;

  static Part of(const Shape& shape, const Input& input) {
    Part part{reopened(*build_integers(shape, input)), {}};
    for (const auto& [key, weight] : input) part.truth[key] += real(weight);
    return part;
  }

  [[nodiscard]] Sketch* copy() const { return convert(host::scratch(), *sketch, sketch->shape()); }

  // Adds `other` again and again, as an aggregate would.
  [[nodiscard]] Part plus(const Part& other, int times = 1) const {
    Sketch* merged = copy();
    for (int i = 0; i < times; ++i) merged = merge(host::scratch(), merged, *other.sketch);
    Part sum{reopened(*merged), truth};
    for (const auto& [key, weight] : other.truth) sum.truth[key] += times * weight;
    return sum;
  }

  [[nodiscard]] Part decayed(double factor, int rounds = 1) const {
    Part faded = *this;
    for (int round = 0; round < rounds; ++round) {
      Sketch* next = faded.copy();
      decay(*next, factor);
      faded.sketch = reopened(*next);
    }
    for (auto& [key, weight] : faded.truth) weight *= std::pow(factor, rounds);
    return faded;
  }

  [[nodiscard]] Part shrunk(const Shape& shape) const {
    return {reopened(*shrink(host::scratch(), *sketch, shape)), truth};
  }
};

// Groups are the keys' remainders by `period`, so that they gain nothing from the order of draws.
struct Promises {
  Rate outside;
  Rate missed;
  Rate sums_outside;
  Rate uncovered;

  void count(const Part& part, uint64_t period) {
    const Sketch& sketch = *part.sketch;
    const auto group_of = [&](Bytes key) { return load_big_endian(key.last(4)) % period; };
    const auto is_outside = [](double truth, const Estimate& found) {
      return truth < real(found.lower_bound) - 1e-6 || truth > real(found.upper_bound) + 1e-6;
    };
    const Weights named = estimates_of(above(sketch, sketch.min_threshold()));
    std::vector<double> errors(period);
    std::vector<double> variances(period);
    KeySet first_group(sketch.shape().seed);
    for (const auto& [key, weight] : part.truth) {
      outside.count(is_outside(weight, bounds(sketch, bytes_of(key))));
      if (weight >= real(sketch.min_threshold())) missed.count(!named.contains(key));
      if (group_of(bytes_of(key)) == 0) first_group.add(bytes_of(key));
      errors[group_of(bytes_of(key))] += weight;
    }
    sums_outside.count(is_outside(errors[0], sum_of(sketch, first_group)));
    for (const SampledRow& row : sampled_rows(sketch)) {
      errors[group_of(row.key)] -= real(row.weight);
      variances[group_of(row.key)] += row.variance;
    }
    for (uint64_t group = 0; group < period; ++group) {
      uncovered.count(std::abs(errors[group]) > 2 * std::sqrt(variances[group]) + 1e-6);
    }
  }

  void expect_kept() const {
    EXPECT_LE(outside.value(), 0.01);
    EXPECT_FALSE(missed.value() > 0.01);  // there may be no heavy key
    EXPECT_LE(sums_outside.value(), 0.05);
    EXPECT_LE(uncovered.value(), 0.1);
  }
};

void expect_promises(const std::string& name, uint64_t period,
                     const std::function<Part(const Shape&)>& make) {
  SCOPED_TRACE(name);
  Promises promises;
  for_each_seed(
      [&](int64_t seed, Random& /*random*/) { promises.count(make(rated_shape(seed)), period); },
      kSeeds);
  promises.expect_kept();
}

// Recurring light keys, and a few heavy ones.
Part day(const Shape& shape, int64_t number) {
  return Part::of(shape, joined(scan(1000, 100 + number), scan(5, 20000, 7 * number)));
}

TEST(SampleRates, HoldWhenPartsRepeat) {
  const std::map<std::string, std::function<Part(const Part&, const Shape&)>> patterns{
      {"identical days", [](const Part& a, const Shape& s) { return a.plus(day(s, 0), 29); }},
      {"an extended copy",
       [](const Part& a, const Shape& s) {
         return a.plus(Part::of(s, scan(1, 5, 9999))).plus(a, 364);
       }},
      {"a shrunken copy",
       [](const Part& a, const Shape& s) {
         return a.shrunk(rated_shape(static_cast<int64_t>(s.seed), 190)).plus(a, 50);
       }},
      {"a decayed copy",
       [](const Part& a, const Shape& s) { return a.plus(day(s, 1)).decayed(0.3).plus(a, 50); }},
      {"a + b + a + b",
       [](const Part& a, const Shape& s) {
         const Part b = day(s, 1);
         Part sum = a;
         for (int i = 0; i < 10; ++i) sum = sum.plus(b).plus(a);
         return sum;
       }},
      {"days and the prefixes of their week", [](const Part& a, const Shape& s) {
         Part prefix = a;
         Part sum = a;
         for (int i = 1; i < 7; ++i) {
           const Part today = day(s, i);
           prefix = prefix.plus(today);
           sum = sum.plus(prefix, 3).plus(today);
         }
         return sum;
       }}};
  for (const auto& pattern : patterns) {
    expect_promises(pattern.first, 7,
                    [&](const Shape& shape) { return pattern.second(day(shape, 0), shape); });
  }
}

// The allowance for repeats must not make the usual merge useless.
TEST(SampleRates, IndependentDaysKeepNarrowErrorBars) {
  for (const int64_t keys : {kCapacity + 5, kCapacity * 5 / 4, kCapacity * 5}) {
    double stated = 0;
    double squares = 0;
    for_each_seed(
        [&](int64_t seed, Random& /*random*/) {
          Part month = Part::of(rated_shape(seed), scan(keys, 1000));
          for (int i = 1; i < 30; ++i) {
            month = month.plus(Part::of(rated_shape(seed), scan(keys, 1000 + i)));
          }
          EXPECT_LE(month.sketch->noise_floor(), 6 * month.sketch->total() / kCapacity);
          for (const SampledRow& row : sampled_rows(*month.sketch)) stated += row.variance;
          for (const auto& [key, weight] : month.truth) {
            squares += std::pow(real(estimate(*month.sketch, bytes_of(key))) - weight, 2);
          }
        },
        kSeeds / 4);
    // Just over the capacity, the error bars of any sample allow for more.
    EXPECT_LE(std::sqrt(stated / squares), keys == kCapacity + 5 ? 2 : 1.5) << keys << " keys";
  }
}

TEST(SampleRates, HoldForScansOfAnyWeightFromJustOverTheCapacity) {
  for (const int64_t weight : {1, 2, 3, 10, 1000}) {
    for (const int64_t percent : {101, 102, 104, 112, 150, 210, 2000}) {
      expect_promises(
          std::to_string(percent) + "% of the capacity, weight " + std::to_string(weight),
          percent < 200 ? 19 : 7, [&](const Shape& shape) {
            return Part::of(shape, scan(kCapacity * percent / 100, weight));
          });
    }
  }
}

TEST(SampleRates, HoldForPeriodicKeysThatDecay) {
  for (const uint64_t period : {2U, 3U, 4U}) {
    for (const int64_t weight : {1, 3}) {
      expect_promises("period " + std::to_string(period), period, [&](const Shape& shape) {
        return Part::of(shape, scan(kCapacity, weight)).decayed(1.0 / static_cast<double>(period));
      });
    }
  }
}

TEST(SampleRates, HoldOverLongDecays) {
  expect_promises("one key", 1, [](const Shape& shape) {
    return Part::of(shape, scan(1, 2000)).decayed(0.99, 400);
  });
  expect_promises("the same small day, again and again", 3, [](const Shape& shape) {
    const Part today = Part::of(shape, scan(30, 1));
    Part faded = today;
    for (int round = 0; round < 100; ++round) faded = today.plus(faded.decayed(0.97));
    return faded;
  });
}

TEST(SampleRates, AKeyFadesAwayInTheEnd) {
  for_each_seed(
      [](int64_t seed, Random& /*random*/) {
        EXPECT_TRUE(
            Part::of(rated_shape(seed), scan(1, 2000)).decayed(0.99, 2000).sketch->is_empty());
      },
      5);
}

}  // namespace
}  // namespace countmin::test
