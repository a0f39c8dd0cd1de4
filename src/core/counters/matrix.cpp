#include "core/counters/matrix.h"

#include <array>

namespace countmin {

Matrix::Matrix(Arena* arena, Generator coefficients, uint32_t depth, uint32_t width)
    : hashes_(arena), counters_(arena, depth, width) {
  hashes_.reserve(depth);
  for (uint32_t row = 0; row < depth; ++row) hashes_.push_back(RowHash::draw(coefficients));
}

Matrix Matrix::direct(Arena* arena, uint32_t width) {
  Matrix matrix(arena, Generator(0), 1, width);
  matrix.hashes_[0] = RowHash::identity();
  return matrix;
}

void Matrix::add(std::span<const uint64_t> prints, const int64_t* weights) {
  std::array<uint32_t, kBatchRows> row_columns;
  counters_.expect(prints.size() * depth());
  for (uint32_t row = 0; row < depth(); ++row) {
    columns(row, prints, row_columns.data());
    add_to_row(row, row_columns.data(), {weights, prints.size()});
  }
}

void Matrix::add_to_row(uint32_t row, const uint32_t* columns, std::span<const int64_t> weights) {
  if (counters_.stays_sparse(weights.size())) {
    for (size_t i = 0; i < weights.size(); ++i) counters_.add(index(row, columns[i]), weights[i]);
    return;
  }
  int64_t* cells = counters_.dense() + index(row, 0);
  for (size_t i = 0; i < weights.size(); ++i) {
    cells[columns[i]] = checked_add(cells[columns[i]], weights[i]);
  }
}

void Matrix::lower_to_minima(std::span<const uint64_t> prints, int64_t* least) const {
  if (counters_.dense_view().empty()) {
    for (size_t i = 0; i < prints.size(); ++i) least[i] = std::min(least[i], minimum(prints[i]));
    return;
  }
  for (uint32_t row = 0; row < depth(); ++row) {
    kernels().lower_to_cells(hashes_[row], width() - 1, counters_.dense_row(row).data(), prints,
                             least);
  }
}

CounterSummary Matrix::summarize() const {
  CounterSummary summary = counters_.summarize_row(0);
  for (uint32_t row = 1; row < depth(); ++row) {
    const CounterSummary next = counters_.summarize_row(row);
    require_valid(next.sum == summary.sum, "rows of counters disagree");
    summary.bits_set |= next.bits_set;
  }
  return summary;
}

void Matrix::release() {
  hashes_.release();
  counters_.release();
}

}  // namespace countmin
