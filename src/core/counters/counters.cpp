#include "core/counters/counters.h"

#include <algorithm>

namespace countmin {
namespace {

// An insertion shifts the list, so it has to stay short however large the grid is.
constexpr size_t kMaxSparseCells = 512;

// One insertion takes as long as clearing and storing this many counters of an array.
constexpr size_t kCountersPerInsertion = 128;

}  // namespace

const Counters::Cell* Counters::seek(size_t index) const {
  return std::partition_point(sparse_.begin(), sparse_.end(),
                              [index](const Cell& cell) { return cell.index < index; });
}

int64_t Counters::get_sparse(size_t index) const {
  const Cell* cell = seek(index);
  return cell != sparse_.end() && cell->index == index ? cell->value : 0;
}

bool Counters::is_zero() const {
  return sparse_.empty() &&
         std::all_of(dense_.begin(), dense_.end(), [](int64_t value) { return value == 0; });
}

size_t Counters::used() const {
  size_t used = sparse_.size();
  in_chunks(dense_.size(), [&](size_t first, size_t count) {
    used += kernels().count_used(dense_view().subspan(first, count));
  });
  return used;
}

CounterSummary Counters::summarize_row(uint32_t row) const {
  if (!dense_.empty()) {
    host::poll();
    return kernels().summarize(dense_row(row));
  }
  CounterSummary summary{0, 0};
  for_each_in_row(row, [&](size_t /*index*/, int64_t value) {
    summary.sum += value;
    summary.bits_set |= static_cast<uint64_t>(value);
  });
  return summary;
}

bool Counters::stays_sparse(size_t additions) const {
  return dense_.empty() && sparse_.size() + additions <= std::min(kMaxSparseCells, size() / 4);
}

void Counters::expect(size_t additions) {
  if (dense_.empty() && (!stays_sparse(additions) || additions * kCountersPerInsertion > size())) {
    make_dense();
  }
}

void Counters::make_dense() {
  dense_.assign(size(), 0);
  for (const Cell& cell : sparse_) dense_[cell.index] = cell.value;
  sparse_.release();
}

void Counters::add(size_t index, int64_t value, int64_t factor) {
  if (!stays_sparse(1)) {
    int64_t& counter = dense()[index];
    counter = checked_add_product(counter, value, factor);
    return;
  }
  const auto at = static_cast<size_t>(seek(index) - sparse_.begin());
  if (at == sparse_.size() || sparse_[at].index != index) {
    sparse_.extend(1);
    std::copy_backward(&sparse_[at], sparse_.end() - 1, sparse_.end());
    sparse_[at] = {index, 0};
  }
  sparse_[at].value = checked_add_product(sparse_[at].value, value, factor);
  if (sparse_[at].value == 0) {
    std::copy(&sparse_[at] + 1, sparse_.end(), &sparse_[at]);
    sparse_.truncate(sparse_.size() - 1);
  }
}

void Counters::absorb(const Counters& other, int64_t factor) {
  if (factor == 1 && sparse_.empty() && dense_.empty() && other.dense_.size() == size() &&
      other.row_size_ == row_size_) {
    copy_polling(other.dense_.data(), size(), dense_to_fill().data());
    return;
  }
  for (uint32_t row = 0; row < rows_; ++row) {
    const size_t first = size_t{row} * row_size_;
    if (factor == 1 && other.row_size_ == row_size_ && !other.dense_.empty()) {
      host::poll();
      if (!kernels().add_cells(dense() + first, other.dense_row(row))) {
        fail_overflow();
      }
    } else {
      other.for_each_in_row(row, [&](size_t index, int64_t value) {
        add(first + (index & (row_size_ - 1)), value, factor);
      });
    }
  }
}

Counters Counters::copy() const {
  Counters result(host::scratch(), rows_, row_size_);
  result.absorb(*this, 1);
  return result;
}

void Counters::release() {
  sparse_.release();
  dense_.release();
}

}  // namespace countmin
