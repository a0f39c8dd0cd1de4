// Questions about a list of keys.
#pragma once

#include <optional>

#include "core/sketch/sketch.h"

namespace countmin {

// The keys of a list, each once, in the order in which they first came.
class KeySet {
 public:
  explicit KeySet(uint64_t seed) : seed_(seed), table_(host::scratch()) {}

  // False for a repeat.
  bool add(Bytes key);

  [[nodiscard]] const KeyTable& table() const { return table_; }
  // In scratch memory, and valid until the next add().
  [[nodiscard]] Array<Bytes> keys() const;

 private:
  uint64_t seed_;
  KeyTable table_;
};

// The weight of all the keys together. The set has the sketch's seed.
Estimate sum_of(const Sketch& sketch, const KeySet& keys);

// An estimate for each of some different keys, and then one for everything else. An excerpt for the
// keys will do. The last makes the estimates add up to N, so it lacks all their excesses, and can
// lie outside its own bounds: those are N less the bounds of the keys together.
Array<Estimate> breakdown(const Sketch& sketch, std::span<const Bytes> keys);

// Whether the bounds of that last row leave room for an error that would show in a chart.
bool may_be_far_off(const Sketch& sketch, const Estimate& rest);
// N less the sum of the keys, if the last row is that far from it. Needs the whole sketch.
std::optional<int64_t> better_rest(const Sketch& sketch, const KeySet& keys, const Estimate& rest);

}  // namespace countmin
