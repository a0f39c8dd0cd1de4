// Counters addressed by fingerprint, with a pairwise independent hash for each row. Row i hashes
// the same at any depth and widths fold, so a matrix converts exactly to any smaller size.
#pragma once

#include <cstdint>
#include <span>

#include "core/base/hashing.h"
#include "core/counters/counters.h"

namespace countmin {

class Matrix {
 public:
  Matrix(Arena* arena, Generator coefficients, uint32_t depth, uint32_t width);

  // One row in which number n < width has column n, so that nothing collides.
  static Matrix direct(Arena* arena, uint32_t width);

  [[nodiscard]] uint32_t depth() const { return counters_.rows(); }
  [[nodiscard]] uint32_t width() const { return counters_.row_size(); }
  Counters& counters() { return counters_; }
  [[nodiscard]] const Counters& counters() const { return counters_; }

  [[nodiscard]] uint32_t column(uint32_t row, uint64_t print) const {
    return hashes_[row](print) & (width() - 1);
  }
  void columns(uint32_t row, std::span<const uint64_t> prints, uint32_t* columns) const {
    kernels().hash_columns(hashes_[row], width() - 1, prints, columns);
  }
  [[nodiscard]] size_t index(uint32_t row, uint32_t column) const {
    return size_t{row} * width() + column;
  }
  [[nodiscard]] int64_t cell(uint32_t row, uint64_t print) const {
    return counters_.get(index(row, column(row, print)));
  }
  // The index of the key's counter in each row.
  void append_cells(uint64_t print, Array<size_t>& indexes) const {
    for (uint32_t row = 0; row < depth(); ++row) indexes.push_back(index(row, column(row, print)));
  }

  // The Count-Min estimate: never below the key's weight while no net weight is negative.
  [[nodiscard]] int64_t minimum(uint64_t print) const {
    int64_t least = INT64_MAX;
    for (uint32_t row = 0; row < depth(); ++row) least = std::min(least, cell(row, print));
    return least;
  }

  // The counters in scratch memory, with some keys taken out. weight_in(row, key, print) is what
  // one of them added there.
  template <typename Key, typename PrintOf, typename WeightIn>
  [[nodiscard]] Counters without(std::span<const Key> keys, PrintOf print_of,
                                 WeightIn weight_in) const {
    Counters rest = counters_.copy();
    for (size_t i = 0; i < keys.size(); ++i) {
      poll_at(i);
      const uint64_t print = print_of(keys[i]);
      for (uint32_t row = 0; row < depth(); ++row) {
        rest.add(index(row, column(row, print)), weight_in(row, keys[i], print), -1);
      }
    }
    return rest;
  }

  // These take at most kBatchRows at once.
  void lower_to_minima(std::span<const uint64_t> prints, int64_t* least) const;
  void add(std::span<const uint64_t> prints, const int64_t* weights);
  void add_to_row(uint32_t row, const uint32_t* columns, std::span<const int64_t> weights);

  // The sum that all rows have, since every weight went to each. Refuses rows that differ.
  [[nodiscard]] CounterSummary summarize() const;

  void release();

 private:
  Array<RowHash> hashes_;
  Counters counters_;
};

}  // namespace countmin
