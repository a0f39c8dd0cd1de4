// Feeds rows to a sketch. Past the first few they wait in a batch, so that the sketch's loops run
// over many at once without a branch per row.
#pragma once

#include <array>
#include <cstdint>

#include "core/counters/kernels.h"
#include "core/sketch.h"

namespace countmin {

class Builder {
 public:
  // Takes `sketch`, which has admitted the type of any keys to come.
  explicit Builder(Sketch* sketch) : sketch_(sketch), keys_(sketch->arena()) {}

  // encode(Writer&) appends the canonical bytes of the key, straight into the batch.
  template <typename Encode>
  void add(int64_t weight, Encode encode) {
    if (weight == 0) return;
    const size_t start = keys_.size();
    encode(keys_);
    if (keys_.size() - start > sketch_->shape().key_bytes) fail_long_key(keys_.size() - start);
    if (batch_ == nullptr) {
      add_unbatched(weight);
      return;
    }
    batch_->weights[waiting_] = weight;
    batch_->key_offsets[++waiting_] = static_cast<uint32_t>(keys_.size());
    if (waiting_ == kBatchRows || keys_.size() > kBatchKeyBytes) flush();
  }

  // Adds everything that `other` holds.
  void merge(const Sketch& other);

  // The sketch of all rows so far, perhaps in scratch memory. Later rows give the same result as
  // if this had not been called.
  [[nodiscard]] const Sketch& result() const;

 private:
  struct Batch {
    std::array<int64_t, kBatchRows> weights;
    std::array<uint32_t, kBatchRows + 1> key_offsets;
  };

  static constexpr size_t kBatchKeyBytes = size_t{32} << 10;

  [[noreturn]] void fail_long_key(size_t size) const;
  void add_unbatched(int64_t weight);
  void add_waiting_to(Sketch& sketch) const;
  void flush();

  Sketch* sketch_;
  Writer keys_;
  Batch* batch_ = nullptr;  // a small group never pays for one
  size_t unbatched_ = 0;
  size_t waiting_ = 0;
};

}  // namespace countmin
