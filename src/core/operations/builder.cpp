#include "core/operations/builder.h"

#include "core/base/hashing.h"
#include "core/operations/combine.h"
#include "core/operations/format.h"

namespace countmin {

// Flattened, so that the hash's work on the seed leaves the loop.
[[gnu::flatten]] void Builder::add_waiting_to(Sketch& sketch) const {
  if (waiting_ == 0) return;
  std::array<uint64_t, kBatchRows> prints;
  const Rows rows{{prints.data(), waiting_}, weights_.data(), key_offsets_.data(), keys_.data()};
  const uint64_t seed = sketch.shape().seed;
  for (size_t row = 0; row < rows.size(); ++row) prints[row] = fingerprint(rows.key(row), seed);
  sketch.add(rows);
}

void Builder::flush() {
  add_waiting_to(*sketch_);
  keys_.clear();
  waiting_ = 0;
}

void Builder::merge(const Sketch& other) {
  flush();
  sketch_ = countmin::merge(keys_.arena(), sketch_, other);
}

void Builder::merge(Bytes stored) {
  Sketch* other = read_sketch(host::scratch(), stored);
  merge(*other);
  other->destroy();
}

Sketch& Builder::finish() {
  flush();
  sketch_->settle();
  return *sketch_;
}

Sketch& Builder::result_so_far() const {
  Sketch* copy = convert(host::scratch(), *sketch_, sketch_->shape());
  add_waiting_to(*copy);
  copy->settle();
  return *copy;
}

}  // namespace countmin
