// A grid of 64-bit counters whose memory follows its content: a sorted list of the counters that
// are not zero while they are few, a plain array after that. No result depends on which it is.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "core/base/array.h"
#include "core/counters/kernels.h"

namespace countmin {

class Counters {
 public:
  // `row_size` is a power of two. Counter (row, column) has index row * row_size + column.
  Counters(Arena* arena, uint32_t rows, uint32_t row_size)
      : rows_(rows), row_size_(row_size), sparse_(arena), dense_(arena) {}

  [[nodiscard]] uint32_t rows() const { return rows_; }
  [[nodiscard]] uint32_t row_size() const { return row_size_; }
  [[nodiscard]] size_t size() const { return size_t{rows_} * row_size_; }

  [[nodiscard]] int64_t get(size_t index) const {
    return dense_.empty() ? get_sparse(index) : dense_[index];
  }
  [[nodiscard]] bool is_zero() const;
  // How many are not zero.
  [[nodiscard]] size_t used() const;
  [[nodiscard]] CounterSummary summarize_row(uint32_t row) const;

  // Calls visit(index, value) for the counters in [first, last) that are not zero, in order.
  template <typename Visitor>
  void for_each(size_t first, size_t last, Visitor visit) const {
    if (dense_.empty()) {
      for (const Cell* cell = seek(first); cell != sparse_.end() && cell->index < last; ++cell) {
        visit(cell->index, cell->value);
      }
      return;
    }
    // A mask for each run, since a branch on each counter would often be mispredicted.
    std::array<uint64_t, 64> marks;
    const int64_t* cells = dense_.data();
    for (size_t run = first; run < last;) {
      host::poll();
      const size_t end = std::min(last, run + 64 * marks.size());
      kernels().mark_used({cells + run, cells + end}, marks.data());
      for (const uint64_t* mark = marks.data(); run < end; run += 64) {
        for (uint64_t used = *mark++; used != 0; used &= used - 1) {
          const size_t index = run + static_cast<size_t>(std::countr_zero(used));
          visit(index, cells[index]);
        }
      }
    }
  }

  template <typename Visitor>
  void for_each_in_row(uint32_t row, Visitor visit) const {
    for_each(size_t{row} * row_size_, size_t{row + 1} * row_size_, visit);
  }

  // In scratch memory.
  [[nodiscard]] Counters copy() const;

  // Adds value * factor.
  void add(size_t index, int64_t value, int64_t factor = 1);

  // Adds other * factor. `other` is at least as large both ways: its extra rows are left out, and
  // its columns fold modulo this row size.
  void absorb(const Counters& other, int64_t factor);

  // Replaces each value by change(value), which is zero for zero and for nothing else.
  template <typename Change>
  void transform(Change change) {
    for (Cell& cell : sparse_) cell.value = change(cell.value);
    in_chunks(dense_.size(), [&](size_t first, size_t count) {
      for (int64_t& value : std::span(&dense_[first], count)) value = change(value);
    });
  }

  // Whether `additions` more counters would still fit in the list.
  [[nodiscard]] bool stays_sparse(size_t additions) const;

  // Before a batch of additions in no order: turns into an array now if that will be quicker.
  void expect(size_t additions);

  // The plain array, made on first use, for loops that index it themselves.
  int64_t* dense() {
    if (dense_.empty()) make_dense();
    return dense_.data();
  }

  // The same, of new counters, for a caller that sets every one.
  std::span<int64_t> dense_to_fill() { return {dense_.extend(size()), size()}; }

  // Empty while the counters are a list.
  [[nodiscard]] std::span<const int64_t> dense_view() const { return dense_; }

  [[nodiscard]] std::span<const int64_t> dense_row(uint32_t row) const {
    return dense_view().subspan(size_t{row} * row_size_, row_size_);
  }

  void release();

 private:
  struct Cell {
    size_t index;
    int64_t value;
  };

  static constexpr size_t kCacheLine = 64;

  [[nodiscard]] const Cell* seek(size_t index) const;
  [[nodiscard]] int64_t get_sparse(size_t index) const;
  void make_dense();

  uint32_t rows_;
  uint32_t row_size_;
  Array<Cell> sparse_;  // ascending by index, no zeros
  Array<int64_t, kCacheLine> dense_;
};

}  // namespace countmin
