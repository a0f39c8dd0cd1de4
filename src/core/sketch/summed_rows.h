// A batch in which most repeats of a key are added to its first row. A linear sketch gets the same
// counters from that, and a row costs it dozens of them.
#pragma once

#include <array>

#include "core/counters/kernels.h"
#include "core/sketch/sketch.h"

namespace countmin {

class SummedRows {
 public:
  explicit SummedRows(const Rows& rows);

  [[nodiscard]] Rows rows() const {
    return {{prints_.data(), size_}, weights_.data(), key_offsets_.data(), keys_.data()};
  }

  void release() { keys_.release(); }

 private:
  size_t size_ = 0;
  Writer keys_;
  std::array<uint64_t, kBatchRows> prints_;
  std::array<int64_t, kBatchRows> weights_;
  std::array<uint32_t, kBatchRows + 1> key_offsets_;
};

}  // namespace countmin
