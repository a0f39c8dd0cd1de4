// Estimates F1 whatever the signs. A sum of weights times Cauchy numbers is a Cauchy number times
// the F1 of those weights. Keys hash to buckets of eight such sums, so that a row updates only
// eight, and the buckets' geometric means add up to F1. One bucket is noisy: the caller first takes
// out the keys that dominate.
//
// The sums are integers modulo 2^128, which keeps them linear and the same on every machine.
#pragma once

#include <cstdint>

#include "core/base/bytes.h"

namespace countmin {

class CauchyProjections {
 public:
  static constexpr uint32_t kBuckets = 512;
  static constexpr uint32_t kPerBucket = 8;
  static constexpr uint32_t kCount = kBuckets * kPerBucket;

  explicit CauchyProjections(Arena* arena);

  void add(uint64_t print, int64_t weight);
  void absorb(const CauchyProjections& other, int64_t factor);
  [[nodiscard]] bool is_zero() const;

  [[nodiscard]] double first_moment() const;

  void write(Writer& out) const;
  void read(Reader& in);
  void release() { sums_.release(); }

 private:
  Array<Uint128> sums_;
};

}  // namespace countmin
