// What the core's tests share: seeded randomness, and rates over many seeds.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <random>

#include "core/methods/table.h"
#include "core/operations/combine.h"
#include "core/questions/questions.h"
#include "support/sketches.h"

namespace countmin::test {

inline int64_t seed_count() {
  const char* chosen = std::getenv("SEEDS");
  return chosen != nullptr ? std::stoll(chosen) : 100;
}

// The engine is the same in every standard library; the distributions are not, so none is used.
class Random {
 public:
  explicit Random(int64_t seed) : engine_(static_cast<uint64_t>(seed)) {}

  uint64_t bits() { return engine_(); }
  // Both ends included.
  int64_t between(int64_t low, int64_t high) {
    return low + static_cast<int64_t>(bits() % static_cast<uint64_t>(high - low + 1));
  }
  int64_t sign() { return between(0, 1) * 2 - 1; }
  // From 1 to `most`, with rank r about as likely as 1 / r.
  int64_t zipf(double most) {
    return static_cast<int64_t>(std::pow(most, static_cast<double>(bits() >> 11) * 0x1p-53));
  }

 private:
  std::mt19937_64 engine_;
};

// Runs check(seed, random) for each seed, and frees the core's memory in between.
template <typename Check>
void for_each_seed(Check check, int64_t seeds = seed_count()) {
  for (int64_t seed = 1; seed <= seeds; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Random random(seed);
    check(seed, random);
    sweep();
  }
}

inline auto every_method() {
  return testing::Values(Method::kTracked, Method::kDyadic, Method::kSigned, Method::kCountSketch,
                         Method::kSample);
}

inline const char* method_name(const testing::TestParamInfo<Method>& test) {
  return traits_of(test.param).name;
}

class Rate {
 public:
  void count(bool happened) {
    ++trials_;
    events_ += happened ? 1 : 0;
  }
  // Not a number without trials, which fails any comparison.
  [[nodiscard]] double value() const { return events_ / trials_; }

 private:
  double trials_ = 0;
  double events_ = 0;
};

inline Input joined(Input a, const Input& b, int64_t factor = 1) {
  for (const auto& [key, weight] : b) a.emplace_back(key, weight * factor);
  return a;
}

inline double real(int64_t value) { return static_cast<double>(value); }

// Splits the input at random, builds each part with shape_of(), and merges in a random tree. Half
// of the results pass through the stored form.
template <typename ShapeOf>
Sketch* merge_tree(const Input& input, Random& random, ShapeOf shape_of, int levels = 4) {
  Sketch* result = nullptr;
  if (levels == 0 || random.between(0, 4) == 0) {
    result = build_integers(shape_of(), input);
  } else {
    const auto cut = input.begin() + random.between(0, std::ssize(input));
    Sketch* left = merge_tree({input.begin(), cut}, random, shape_of, levels - 1);
    Sketch* right = merge_tree({cut, input.end()}, random, shape_of, levels - 1);
    if (random.sign() > 0) std::swap(left, right);
    result = merge(host::scratch(), left, *right);
  }
  return random.sign() > 0 ? reopened(*result) : result;
}

}  // namespace countmin::test
