// How a tracked sketch takes rows and other sketches. No sum here can overflow: each is at most
// N, which Sketch has already checked.
#include <array>

#include "core/base/limits.h"
#include "core/base/selection.h"
#include "core/tracked/tracked_sketch.h"

namespace countmin {
namespace {

// Below this, the set-up of the passes costs more than the branches that they save.
constexpr size_t kLeastRowsForPasses = 16;

// The passes keep a column for each row of the matrix on the stack.
constexpr uint32_t kMaxDepthForPasses = 16;

}  // namespace

TrackedSketch::TrackedSketch(Arena* arena, const Shape& shape)
    : Sketch(arena, shape),
      table_(arena),
      matrix_(arena, coefficients(shape.seed, Stream::kPoints), shape.depth, shape.width) {}

uint64_t TrackedSketch::counter_bytes(const Shape& shape) {
  return uint64_t{shape.width} * shape.depth * sizeof(int64_t);
}

void TrackedSketch::release_body() {
  table_.release();
  matrix_.release();
}

// The rule for one row.
void TrackedSketch::add_row(const Rows& rows, size_t row) {
  const uint64_t print = rows.prints[row];
  const int64_t weight = rows.weights[row];
  if (Entry* entry = table_.find(print, rows.key(row))) {
    entry->count += weight;
    return;
  }
  const int64_t prior = untracked_bound(print);
  if (prior + weight <= ceiling_) {
    matrix_.add({&print, 1}, &weight);
    return;
  }
  table_.insert(print, rows.key(row), weight, prior);
  prune_if_full();
}

// The same rule in another order, which the guarantees allow: rows of tracked keys, then rows that
// go to the matrix, then the rest. Which is which cannot be predicted, so sorting them without
// branches is what makes the build fast.
void TrackedSketch::add_rows(const Rows& rows) {
  if (is_exact() || rows.size() < kLeastRowsForPasses || shape().depth > kMaxDepthForPasses) {
    for (size_t row = 0; row < rows.size(); ++row) add_row(rows, row);
    return;
  }
  std::array<uint32_t, kBatchRows> left;
  const size_t untracked = count_tracked(rows, left.data());
  const size_t entering = add_light_to_matrix(rows, {left.data(), untracked});
  for (size_t i = 0; i < entering; ++i) add_row(rows, left[i]);
}

// Counts the rows of tracked keys, lists the others and returns their number.
size_t TrackedSketch::count_tracked(const Rows& rows, uint32_t* untracked) {
  std::array<uint32_t, kBatchRows> likely;
  size_t likely_count = 0;
  size_t untracked_count = 0;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    const auto is_likely = static_cast<size_t>(table_.may_hold(rows.prints[row]));
    likely[likely_count] = row;
    untracked[untracked_count] = row;
    likely_count += is_likely;
    untracked_count += 1 - is_likely;
  }
  for (const uint32_t row : std::span(likely.data(), likely_count)) {
    if (Entry* entry = table_.find(rows.prints[row], rows.key(row))) {
      entry->count += rows.weights[row];
    } else {
      untracked[untracked_count++] = row;
    }
  }
  return untracked_count;
}

// Adds the rows that stay under the ceiling. Moves the others to the front and returns their
// number.
size_t TrackedSketch::add_light_to_matrix(const Rows& rows, std::span<uint32_t> untracked) {
  const uint32_t depth = shape().depth;
  const size_t width = shape().width;
  const int64_t ceiling = ceiling_;
  std::array<uint64_t, kBatchRows> prints;
  std::array<std::array<uint32_t, kBatchRows>, kMaxDepthForPasses> columns;
  for (size_t i = 0; i < untracked.size(); ++i) prints[i] = rows.prints[untracked[i]];
  for (uint32_t d = 0; d < depth; ++d) {
    matrix_.columns(d, {prints.data(), untracked.size()}, columns[d].data());
  }

  int64_t* cells = matrix_.counters().dense();
  size_t entering = 0;
  for (size_t i = 0; i < untracked.size(); ++i) {
    const uint32_t row = untracked[i];
    int64_t least = INT64_MAX;
    for (uint32_t d = 0; d < depth; ++d) least = std::min(least, cells[d * width + columns[d][i]]);
    const auto enters = static_cast<int64_t>(least + rows.weights[row] > ceiling);
    const int64_t weight = rows.weights[row] & (enters - 1);
    for (uint32_t d = 0; d < depth; ++d) cells[d * width + columns[d][i]] += weight;
    untracked[entering] = row;
    entering += static_cast<size_t>(enters);
  }
  return entering;
}

void TrackedSketch::prune_if_full() {
  if (table_.size() >= size_t{2} * shape().capacity) prune();
}

// Keeps the `capacity` largest upper bounds and raises the ceiling to the next. Each of those
// capacity + 1 entries stood at least that far above the old ceiling, which pays for the rise.
void TrackedSketch::prune() {
  const std::span<const Entry> entries = table_.entries();
  const size_t capacity = shape().capacity;
  Array<int64_t> bounds;
  int64_t* bound = bounds.extend(entries.size());
  for (const Entry& entry : entries) *bound++ = entry.upper_bound();
  const int64_t cut = select_descending(bounds, capacity);
  bounds.release();
  ceiling_ = std::max(ceiling_, cut);

  size_t ties_to_keep = capacity;
  for (const Entry& entry : entries) ties_to_keep -= static_cast<size_t>(entry.upper_bound() > cut);

  Array<uint32_t> kept;
  kept.extend(capacity + 1);
  size_t kept_count = 0;
  for (size_t first = 0; first < entries.size(); first += kBatchRows) {
    std::array<uint64_t, kBatchRows> prints;
    std::array<int64_t, kBatchRows> counts;
    size_t dropped = 0;
    for (size_t i = first; i < std::min(first + kBatchRows, entries.size()); ++i) {
      const Entry& entry = entries[i];
      const size_t kept_tie =
          static_cast<size_t>(entry.upper_bound() == cut) & static_cast<size_t>(ties_to_keep > 0);
      const size_t keep = static_cast<size_t>(entry.upper_bound() > cut) | kept_tie;
      ties_to_keep -= kept_tie;
      kept[kept_count] = static_cast<uint32_t>(i);
      prints[dropped] = entry.print;
      counts[dropped] = entry.count;
      kept_count += keep;
      dropped += 1 - keep;
    }
    matrix_.add({prints.data(), dropped}, counts.data());
    host::poll();
  }
  table_.retain({kept.data(), kept_count});
  kept.release();
}

// Bounds add. A key that one side does not track takes that side's bound for it as prior.
void TrackedSketch::absorb_body(const Sketch& sketch, int64_t factor) {
  const auto& other = static_cast<const TrackedSketch&>(sketch);
  size_t step = 0;
  for (Entry& entry : table_.entries()) {
    poll_at(step++);
    const Estimate theirs = other.estimate(entry.print, table_.key_of(entry));
    entry.count += theirs.lower_bound * factor;
    entry.prior += (theirs.upper_bound - theirs.lower_bound) * factor;
  }
  table_.reserve(other.table_.size());
  for (const Entry& theirs : other.table_.entries()) {
    poll_at(step++);
    const Bytes key = other.table_.key_of(theirs);
    if (table_.find(theirs.print, key) != nullptr) continue;
    table_.insert(theirs.print, key, theirs.count * factor,
                  theirs.prior * factor + untracked_bound(theirs.print));
  }
  ceiling_ += other.ceiling_ * factor;
  if (!other.is_exact()) matrix_.counters().absorb(other.matrix_.counters(), factor);
  prune_if_full();
}

}  // namespace countmin
