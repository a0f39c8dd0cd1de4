// Feeds rows to a sketch. Past the first few they wait in a batch, so that the sketch's loops run
// over many at once without a branch per row.
#pragma once

#include <array>
#include <cstdint>

#include "core/counters/kernels.h"
#include "core/sketch/sketch.h"

namespace countmin {

class Builder {
 public:
  // Takes `sketch`, which has admitted the type of any keys to come.
  explicit Builder(Sketch* sketch) : sketch_(sketch), keys_(sketch->arena()) {}

  // encode(Writer&) appends the canonical bytes of the key, straight into the batch.
  template <typename Encode>
  void add(int64_t weight, Encode encode) {
    if (weight == 0) [[unlikely]] {
      return;
    }
    encode(keys_);
    if (batch_ == nullptr) [[unlikely]] {
      add_unbatched(weight);
      return;
    }
    const size_t row = waiting_++;
    const size_t key_end = keys_.size();
    batch_->key_offsets[row + 1] = static_cast<uint32_t>(key_end);
    batch_->weights[row] = weight;
    if (row + 1 == kBatchRows || key_end > kBatchKeyBytes) [[unlikely]] {
      flush();
    }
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
