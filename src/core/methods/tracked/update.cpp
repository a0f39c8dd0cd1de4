// How a tracked sketch takes rows. No count or bound here can overflow: each is
// at most N, which Sketch has already checked. Rounded counters can be more, so their sums are
// checked.
#include <array>

#include "core/base/limits.h"
#include "core/base/selection.h"
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {
namespace {

// Below this, the set-up of the passes costs more than the branches that they save.
constexpr size_t kLeastRowsForPasses = 16;

// The passes keep a column for each row of the matrix on the stack.
constexpr uint32_t kMaxDepthForPasses = 16;

// The depth that the default delta gives has loops of its own, unrolled.
using UsualDepth = std::integral_constant<uint32_t, 5>;

// A prune during a build raises the ceiling by at least one part in this many.
constexpr int64_t kLeastRise = 64;

}  // namespace

const MethodTraits TrackedSketch::kTraits{
    .name = "tracked",
    .linear = false,
    .has_excerpts_for = [](Question question) { return question != Question::kRanges; },
    .estimator = Estimator::kMinimum,
    .phi_per_epsilon = 1,
    .default_key_bytes = kMaxKeyBytes,
    .max_key_bytes = kMaxKeyBytes,
    .counter_bytes = counter_bytes,
    .create = create_as<TrackedSketch>,
};

TrackedSketch::TrackedSketch(Arena* arena, const Shape& shape)
    : Sketch(arena, shape, kTraits,
             {.key_keeping = this,
              .fading = this,
              .forgetting = this,
              .excerpting = this,
              .older_formats = this,
              .jointly_bounded = this}),
      table_(arena),
      matrix_(arena, coefficients(shape.seed, Stream::kPoints), shape.depth, shape.width) {}

uint64_t TrackedSketch::counter_bytes(const Shape& shape) {
  return uint64_t{shape.width} * shape.depth * sizeof(int64_t);
}

void TrackedSketch::release_body() {
  table_.release();
  matrix_.release();
}

// The rule for one row. The table has room.
[[gnu::always_inline]] inline void TrackedSketch::add_row(const Rows& rows, size_t row) {
  const uint64_t print = rows.prints[row];
  const int64_t weight = rows.weights[row];
  const KeyTable::Place place = table_.locate(print, rows.key(row));
  if (place.entry != nullptr) {
    place.entry->count += weight;
    return;
  }
  const int64_t prior = untracked_bound(print);
  if (prior + weight <= ceiling_) {
    matrix_.add({&print, 1}, &weight);
    return;
  }
  table_.insert_at(place, print, rows.key(row), weight, prior);
  if (is_full()) prune_ahead(rows);
}

// The same rule in another order, which the guarantees allow: rows of tracked keys, then rows that
// go to the matrix, then the rest. Which is which cannot be predicted, so sorting them without
// branches is what makes the build fast.
void TrackedSketch::add_rows(const Rows& rows) {
  stored_as_ = 0;
  table_.reserve_more(rows.size(), size_t{2} * shape().capacity);
  if (is_exact() || rows.size() < kLeastRowsForPasses || shape().depth > kMaxDepthForPasses) {
    for (size_t row = 0; row < rows.size(); ++row) add_row(rows, row);
    return;
  }
  std::array<uint32_t, kBatchRows> left;
  const std::span untracked(left.data(), count_tracked(rows, left.data()));
  const size_t entering = shape().depth == UsualDepth::value
                              ? add_light_to_matrix(rows, untracked, UsualDepth())
                              : add_light_to_matrix(rows, untracked, shape().depth);
  for (size_t i = 0; i < entering; ++i) add_row(rows, left[i]);
}

// Counts the rows of tracked keys, lists the others and returns their number. They keep their
// order, so that no result depends on the mistakes of the table's filter.
size_t TrackedSketch::count_tracked(const Rows rows, uint32_t* __restrict untracked) {
  std::array<uint32_t, kBatchRows> likely;
  size_t likely_count = 0;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    likely[likely_count] = row;
    likely_count += static_cast<size_t>(table_.may_hold(rows.prints[row]));
  }
  std::array<bool, kBatchRows> counted{};
  for (const uint32_t row : std::span(likely.data(), likely_count)) {
    if (Entry* entry = table_.locate(rows.prints[row], rows.key(row)).entry) {
      entry->count += rows.weights[row];
      counted[row] = true;
    }
  }
  size_t untracked_count = 0;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    untracked[untracked_count] = row;
    untracked_count += static_cast<size_t>(!counted[row]);
  }
  return untracked_count;
}

// Adds the rows that stay under the ceiling. Moves the others to the front and returns their
// number.
template <typename Depth>
size_t TrackedSketch::add_light_to_matrix(const Rows& rows, std::span<uint32_t> untracked,
                                          Depth depth) {
  std::array<uint64_t, kBatchRows> prints;
  std::array<std::array<uint32_t, kBatchRows>, kMaxDepthForPasses> columns;
  std::array<int64_t*, kMaxDepthForPasses> cells;
  for (size_t i = 0; i < untracked.size(); ++i) prints[i] = rows.prints[untracked[i]];
  for (uint32_t d = 0; d < depth; ++d) {
    matrix_.columns(d, {prints.data(), untracked.size()}, columns[d].data());
    cells[d] = matrix_.counters().dense() + matrix_.index(d, 0);
  }

  const int64_t ceiling = ceiling_;
  const int64_t* weights = rows.weights;
  size_t entering = 0;
  int64_t signs = 0;
  for (size_t i = 0; i < untracked.size(); ++i) {
    const uint32_t row = untracked[i];
    std::array<int64_t, kMaxDepthForPasses> before;
    int64_t least = INT64_MAX;
    for (uint32_t d = 0; d < depth; ++d) {
      before[d] = cells[d][columns[d][i]];
      least = std::min(least, before[d]);
    }
    const auto enters = static_cast<int64_t>(least > ceiling - weights[row]);
    const auto weight = static_cast<uint64_t>(weights[row] & (enters - 1));
    for (uint32_t d = 0; d < depth; ++d) {
      const auto after = static_cast<int64_t>(static_cast<uint64_t>(before[d]) + weight);
      cells[d][columns[d][i]] = after;
      signs |= after;
    }
    untracked[entering] = row;
    entering += static_cast<size_t>(enters);
  }
  if (signs < 0) fail_overflow();
  return entering;
}

// In a long, flat stream the matrix creeps up to the ceiling, and keys enter the table only to be
// dropped. Raising the ceiling a little ahead of need, where the invariant has room for it, bounds
// the number of prunes by the logarithm of N.
void TrackedSketch::prune_ahead(const Rows& rows) {
  const int64_t wanted = saturate(Int128{ceiling_} + ceiling_ / kLeastRise);
  prune();
  // N already counts this batch, parts of which are still to come.
  const Int128 settled = total() - kernels().summarize({rows.weights, rows.size()}).sum;
  if (wanted > ceiling_ && committed_weight(wanted) <= settled) ceiling_ = wanted;
}

Int128 TrackedSketch::committed_weight(int64_t ceiling) const {
  Int128 committed = Int128{ceiling} * (shape().capacity + 1);
  for (const Entry& entry : table_.entries()) {
    committed += std::max<int64_t>(0, entry.upper_bound() - ceiling);
  }
  return committed;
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

}  // namespace countmin
