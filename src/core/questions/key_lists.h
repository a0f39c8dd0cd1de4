// Questions about a list of keys.
#pragma once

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

// An estimate for each key, and then one for everything else. An excerpt for the keys will do.
Array<Estimate> breakdown(const Sketch& sketch, std::span<const Bytes> keys);

}  // namespace countmin
