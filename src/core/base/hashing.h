// The hash functions. The stored format fixes all of them: see docs/format.md.
#pragma once

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cstdint>

#include "core/base/bytes.h"

// Before 0.8, XXH3 gave other values, and sketches would not merge with those of other machines.
#if XXH_VERSION_NUMBER < 800
#error "countmin needs xxHash 0.8 or later"
#endif

namespace countmin {

inline uint64_t fingerprint(Bytes bytes, uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

// Up to this length XXH3 is one-to-one among keys of equal length.
inline constexpr size_t kCollisionFreeBytes = 8;

// SplitMix64.
class Generator {
 public:
  explicit Generator(uint64_t state) : state_(state) {}

  uint64_t next() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
  }

 private:
  uint64_t state_;
};

// Each use of the seed draws from a stream of its own, so that the uses are independent.
enum class Stream : uint8_t {
  kPoints = 0,
  kPointSigns = 1,
  kBuckets = 2,
  kBucketSigns = 3,
  kDyadicLevels = 4,  // plus the level
};

inline Generator coefficients(uint64_t seed, Stream stream, uint32_t offset = 0) {
  return Generator(Generator(seed).next() + static_cast<uint64_t>(stream) + offset);
}

// Pair-multiply-shift: 32 pairwise independent bits of a fingerprint. A column is the low bits, so
// halving a width folds column c + width/2 onto column c.
struct RowHash {
  uint64_t a;
  uint64_t b;
  uint64_t c;

  static RowHash draw(Generator& generator) {
    return {generator.next(), generator.next(), generator.next()};
  }

  // Maps every number below 2^32 to itself.
  static RowHash identity() { return {uint64_t{1} << 32, 0, 0}; }

  uint32_t operator()(uint64_t print) const {
    return static_cast<uint32_t>(((a + (print >> 32)) * (b + (print & 0xffffffff)) + c) >> 32);
  }
};

}  // namespace countmin
