#include "core/methods/dyadic/tree.h"

#include <algorithm>
#include <array>
#include <bit>

#include "core/base/selection.h"
#include "core/counters/list_sums.h"
#include "core/counters/moments.h"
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

// Flattened, so that the hash's work on the seed leaves the loop.
[[gnu::flatten]] void Tree::add(std::span<const Position> positions, const int64_t* weights) {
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
  return is_exact(level) ? 0 : noise_in(levels_[level].counters(), n);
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

// The keys under one node are never more than the node.
int64_t Tree::bound_on(std::span<const Position> keys, unsigned level) const {
  if (!is_planted()) return 0;
  if (level == height()) return INT64_MAX;
  host::poll();
  const unsigned shift = (height() - 1 - level) * kLevelBits;
  Int128 sum = 0;
  for (size_t first = 0, last = 0; first < keys.size(); first = last) {
    const Position node = keys[first] >> shift;
    while (last < keys.size() && keys[last] >> shift == node) ++last;
    sum += std::min(node_estimate(level, node),
                    bound_on(keys.subspan(first, last - first), level + 1));
  }
  return saturate(sum);
}

double Tree::sum_beyond(std::span<const TreeNode> known, std::span<const Position> keys) const {
  if (!is_planted() || keys.empty()) return 0;
  const unsigned level = height() - 1;
  const Matrix& matrix = levels_[level];
  Counters rest = matrix.without(
      known, [&](const TreeNode& node) { return print_of(level, node.position); },
      [](uint32_t /*row*/, const TreeNode& node, uint64_t /*print*/) { return node.estimate; });
  Array<uint64_t> prints;
  for (const Position key : keys) prints.push_back(print_of(level, key));
  const double sum = sum_less_collisions(matrix, rest, prints);
  rest.release();
  return sum;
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

// The first row of the first level is read whole, since it has the total.
bool Tree::read_paths(Reader& in, std::span<const Position> keys, bool with_siblings) {
  bool has_negative = false;
  Array<size_t> cells;
  for (unsigned level = 0; level < height(); ++level) {
    const unsigned shift = (height() - 1 - level) * kLevelBits;
    cells.clear();
    for (size_t cell = 0; level == 0 && cell < levels_[0].width(); ++cell) cells.push_back(cell);
    for (const Position key : keys) {
      const unsigned nodes = with_siblings ? kFanOut : 1;
      const Position first = key >> shift & ~Position{nodes - 1};
      for (unsigned i = 0; i < nodes; ++i) {
        levels_[level].append_cells(print_of(level, first + i), cells);
      }
    }
    sort_and_drop_repeats(cells);
    has_negative |= unpack_some_and_find_negative(in, levels_[level].counters(), cells);
  }
  cells.release();
  return has_negative;
}

void Tree::release() {
  for (Matrix& level : levels_) level.release();
  levels_.release();
}

}  // namespace countmin
