#include "core/operations/builder.h"

#include "core/base/hashing.h"
#include "core/operations/combine.h"

namespace countmin {
namespace {

constexpr size_t kUnbatchedRows = 64;

}  // namespace

void Builder::add_unbatched(int64_t weight) {
  const uint64_t print = fingerprint(keys_, sketch_->shape().seed);
  const std::array<uint32_t, 2> key_offsets{0, static_cast<uint32_t>(keys_.size())};
  sketch_->add({{&print, 1}, &weight, key_offsets.data(), keys_.data()});
  keys_.clear();
  if (++unbatched_ == kUnbatchedRows) batch_ = create<Batch>(keys_.arena());
}

// Flattened, so that the hash's work on the seed leaves the loop.
[[gnu::flatten]] void Builder::add_waiting_to(Sketch& sketch) const {
  std::array<uint64_t, kBatchRows> prints;
  const Rows rows{
      {prints.data(), waiting_}, batch_->weights.data(), batch_->key_offsets.data(), keys_.data()};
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
  if (waiting_ > 0) flush();
  sketch_ = countmin::merge(keys_.arena(), sketch_, other);
}

const Sketch& Builder::result() const {
  if (waiting_ == 0) return *sketch_;
  Sketch* copy = convert(host::scratch(), *sketch_, sketch_->shape());
  add_waiting_to(*copy);
  return *copy;
}

}  // namespace countmin
