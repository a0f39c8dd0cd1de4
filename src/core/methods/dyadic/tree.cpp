#include "core/methods/dyadic/tree.h"

#include <algorithm>
#include <array>
#include <bit>

#include "core/base/selection.h"
#include "core/counters/packing.h"

namespace countmin {
namespace {

// At the smallest phi an empty node passes one row with probability 1 / 2e, and three with less
// than a tenth of 1 / fan-out. So false nodes die out instead of multiplying.
constexpr uint32_t kInnerDepth = 3;

unsigned height_for(size_t key_bytes) {
  return static_cast<unsigned>(key_bytes) * 8 / Tree::kLevelBits;
}

}  // namespace

uint64_t Tree::counter_bytes(const Shape& shape, size_t key_bytes) {
  const uint64_t rows = (height_for(key_bytes) - 1) * kInnerDepth + shape.depth;
  return rows * shape.width * sizeof(int64_t);
}

void Tree::plant(const Shape& shape, size_t key_bytes) {
  if (is_planted()) return;
  const unsigned height = height_for(key_bytes);
  seed_ = shape.seed;
  exact_levels_ = static_cast<unsigned>(std::countr_zero(shape.width)) / kLevelBits;
  levels_.reserve(height);
  for (unsigned level = 0; level < height; ++level) {
    levels_.push_back(
        is_exact(level) ? Matrix::direct(levels_.arena(), kFanOut << level * kLevelBits)
                        : Matrix(levels_.arena(), coefficients(seed_, Stream::kDyadicLevels, level),
                                 level + 1 < height ? kInnerDepth : shape.depth, shape.width));
  }
}

bool Tree::is_zero() const {
  return std::all_of(levels_.begin(), levels_.end(),
                     [](const Matrix& level) { return level.counters().is_zero(); });
}

int64_t Tree::total() const {
  return is_planted() ? saturate(levels_[0].counters().summarize_row(0).sum) : 0;
}

uint64_t Tree::print_of(unsigned level, Position node) const {
  if (is_exact(level)) return static_cast<uint64_t>(node);
  std::array<uint8_t, sizeof node> bytes;
  store_little_endian(static_cast<uint64_t>(node), bytes.data());
  store_little_endian(static_cast<uint64_t>(node >> 64), &bytes[8]);
  return fingerprint(bytes, seed_);
}

void Tree::add(std::span<const Position> positions, const int64_t* weights) {
  std::array<Position, kBatchRows> nodes;
  std::array<uint64_t, kBatchRows> prints;
  std::copy(positions.begin(), positions.end(), nodes.begin());
  for (unsigned level = height(); level-- > 0;) {
    for (size_t i = 0; i < positions.size(); ++i) {
      prints[i] = print_of(level, nodes[i]);
      nodes[i] >>= kLevelBits;
    }
    levels_[level].add({prints.data(), positions.size()}, weights);
  }
}

void Tree::absorb(const Tree& other, int64_t factor) {
  for (unsigned level = 0; level < height(); ++level) {
    const Counters& theirs = other.levels_[level].counters();
    if (is_exact(level) == other.is_exact(level)) {
      levels_[level].counters().absorb(theirs, factor);
      continue;
    }
    // Exact in the wider tree but not here: hash each node as if it were a row.
    theirs.for_each_in_row(0, [&](size_t node, int64_t value) {
      const uint64_t print = print_of(level, node);
      const int64_t weight = checked_add_product(0, value, factor);
      levels_[level].add({&print, 1}, &weight);
    });
  }
}

int64_t Tree::noise(unsigned level, uint32_t n) const {
  if (is_exact(level)) return 0;
  const Counters& counters = levels_[level].counters();
  Array<int64_t> values;
  counters.for_each_in_row(0, [&](size_t /*index*/, int64_t value) { values.push_back(value); });
  const size_t rank = counters.row_size() / n;
  const int64_t weight = values.size() > rank ? select_descending(values, rank) : 0;
  values.release();
  return weight;
}

int64_t Tree::range(Position low, Position high) const {
  return is_planted() && low <= high ? std::min(total(), range_under(0, 0, low, high)) : 0;
}

// The part of a node is never more than the node, which keeps errors from adding up by level.
int64_t Tree::range_under(unsigned level, Position parent, Position low, Position high) const {
  const unsigned shift = (height() - 1 - level) * kLevelBits;
  const Position below = (Position{1} << shift) - 1;
  const Position first = std::max(parent << kLevelBits, low >> shift);
  const Position last = std::min(parent << kLevelBits | (kFanOut - 1), high >> shift);
  Int128 sum = 0;
  for (unsigned i = 0; i <= last - first; ++i) {
    const Position node = first + i;
    const int64_t whole = node_estimate(level, node);
    const bool covered = low <= node << shift && (node << shift | below) <= high;
    sum += covered || whole == 0 ? whole : std::min(whole, range_under(level + 1, node, low, high));
  }
  return saturate(sum);
}

CounterSummary Tree::summarize() const {
  CounterSummary summary{0, 0};
  for (unsigned level = 0; level < height(); ++level) {
    const CounterSummary next = levels_[level].summarize();
    require_valid(level == 0 || next.sum == summary.sum, "levels of counters disagree");
    summary = {next.sum, summary.bits_set | next.bits_set};
  }
  return summary;
}

void Tree::write(Writer& out) const {
  for (const Matrix& level : levels_) pack(level.counters(), out);
}

void Tree::read(Reader& in) {
  for (Matrix& level : levels_) unpack(in, level.counters());
}

void Tree::release() {
  for (Matrix& level : levels_) level.release();
  levels_.release();
}

}  // namespace countmin
