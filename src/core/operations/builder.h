// Feeds rows to a sketch. They wait in a batch, so that the sketch's loops run over many at once
// without a branch per row. Where a batch ends depends on the rows alone.
#pragma once

#include <array>
#include <cstdint>

#include "core/counters/kernels.h"
#include "core/sketch/sketch.h"

namespace countmin {

class Builder {
 public:
  // Takes `sketch`, which has admitted the type of any keys to come.
  explicit Builder(Sketch* sketch) : sketch_(sketch), keys_(sketch->arena()) {
    key_offsets_[0] = 0;
  }

  // encode(Writer&) appends the canonical bytes of the key, straight into the batch. True if that
  // ended a batch, so that the sketch may have grown.
  template <typename Encode>
  bool add(int64_t weight, Encode encode) {
    if (weight == 0) [[unlikely]] {
      return false;
    }
    encode(keys_);
    const size_t row = waiting_++;
    const size_t key_end = keys_.size();
    key_offsets_[row + 1] = static_cast<uint32_t>(key_end);
    weights_[row] = weight;
    if (row + 1 < kBatchRows && key_end <= kBatchKeyBytes) [[likely]] {
      return false;
    }
    flush();
    return true;
  }

  // Adds everything that `other` holds.
  void merge(const Sketch& other);
  // The same for a stored sketch.
  void merge(Bytes stored);

  // The sketch of all rows, ready to store. No row may follow.
  Sketch& finish();

  // The same for the rows so far, in scratch memory. Later rows give the same result as if this
  // had not been called.
  [[nodiscard]] Sketch& result_so_far() const;

  // The two parts of the state: the sketch, and the rows that it has yet to take.
  [[nodiscard]] const Sketch& sketch() const { return *sketch_; }
  template <typename Visitor>
  void for_each_waiting(Visitor visit) const {
    const Rows rows{{}, weights_.data(), key_offsets_.data(), keys_.data()};
    for (size_t row = 0; row < waiting_; ++row) visit(rows.key(row), weights_[row]);
  }

 private:
  static constexpr size_t kBatchKeyBytes = size_t{32} << 10;

  void add_waiting_to(Sketch& sketch) const;
  void flush();

  Sketch* sketch_;
  Writer keys_;
  size_t waiting_ = 0;
  std::array<int64_t, kBatchRows> weights_;
  std::array<uint32_t, kBatchRows + 1> key_offsets_;
};

}  // namespace countmin
