#include <functional>

#include "pg/rollups/changes.h"

namespace countmin {
namespace {

using Summaries = std::span<const RowSummary>;

// What the source has now, less what is stored.
template <typename Value>
Int128 gain(Summaries rows, Value value_of) {
  Int128 sum = 0;
  for (const RowSummary& row : rows) sum += Int128{value_of(row)} * (row.is_stored() ? -1 : 1);
  return sum;
}

Int128 rows_gained(Summaries rows) {
  return gain(rows, [](const RowSummary& row) { return row.source_rows; });
}

bool has_same_sums(Summaries rows) {
  for (size_t i = 0; i < rows[0].totals.size(); ++i) {
    if (gain(rows, [i](const RowSummary& row) { return row.totals[i].value_or(0); }) != 0) {
      return false;
    }
  }
  return rows_gained(rows) == 0;
}

bool has_fresh(Summaries rows) {
  return !std::all_of(rows.begin(), rows.end(), [](const auto& row) { return row.is_stored(); });
}

bool has_same_columns(const RowSummary& a, const RowSummary& b) {
  return std::equal(a.totals.begin(), a.totals.end(), b.totals.begin(),
                    [](auto x, auto y) { return x.has_value() == y.has_value(); });
}

// Sorts the rows.
Array<Summaries> by_group(Array<RowSummary>& rows) {
  sort_polling(rows, [](const RowSummary& a, const RowSummary& b) { return a.group < b.group; });
  Array<Summaries> groups;
  for (const RowSummary *first = rows.begin(), *last = first; first != rows.end(); first = last) {
    while (last != rows.end() && last->group == first->group) ++last;
    groups.push_back({first, last});
  }
  return groups;
}

bool has_fewer(Summaries group) { return rows_gained(group) < 0; }

// A merge across the start of a column would pass for the whole period. These are such places
// between the stored periods, in order.
Array<Instant> seams(Summaries rows) {
  Array<RowSummary> stored;
  Span whole = kNever;
  for (const RowSummary& row : rows) {
    if (!row.is_stored()) continue;
    stored.push_back(row);
    whole = whole.with(row.period);
  }
  sort_polling(stored,
               [](const auto& a, const auto& b) { return a.period.start < b.period.start; });
  Array<Instant> cuts;
  for (size_t i = 1; i < stored.size(); ++i) {
    if (has_same_columns(stored[i - 1], stored[i])) continue;
    const Span period = stored[i].period;
    if (period.start != whole.start) cuts.push_back(period.start);
    if (period == stored[i - 1].period && period.end != whole.end) cuts.push_back(period.end);
  }
  sort_polling(cuts, std::less());
  return cuts;
}

}  // namespace

ChangePlanner::ChangePlanner(const Layout& layout, Span span, Span forced, int32 fresh_rows,
                             const SourceCheck& keys, Outcome& outcome)
    : layout_(layout),
      span_(span),
      forced_(forced),
      keys_(keys),
      outcome_(outcome),
      unit_context_(create_context(CurrentMemoryContext)),
      rows_(as_arena(unit_context_)) {
  changes_.to_insert.assign(static_cast<size_t>(fresh_rows), false);
}

void ChangePlanner::add(const RowSummary& row) {
  if (!row.period.overlaps(unit_)) settle_unit();
  unit_ = unit_.with(row.period).with(layout_.periods_over(row.period).within(span_));
  Array<std::optional<int64_t>> totals(rows_.arena());
  totals.append(row.totals);
  rows_.push_back(row);
  rows_[rows_.size() - 1].totals = totals;
  if (!row.is_stored()) outcome_.source_rows += row.source_rows;
}

Changes ChangePlanner::finish() {
  settle_unit();
  MemoryContextDelete(unit_context_);
  return changes_;
}

void ChangePlanner::settle_unit() {
  if (rows_.empty()) return;
  const Array<Summaries> groups = by_group(rows_);
  const bool any_lost = std::any_of(groups.begin(), groups.end(), has_fewer) &&
                        !unit_.overlaps(forced_) && !rows_only_changed_group();
  // All groups have the same periods, so where one must be cut, all stay and are cut.
  const Array<Instant> cuts = any_lost ? seams(rows_) : Array<Instant>();

  bool written = false;
  bool in_pieces = false;
  for (const Summaries group : groups) {
    const bool stays = !cuts.empty() || (any_lost && has_fewer(group)) || is_unchanged(group);
    if (!stays) rebuild(group);
    written |= !stays;
    in_pieces |= std::any_of(group.begin(), group.end(), [&](const RowSummary& row) {
      return (stays ? row.is_stored() : !row.is_stored()) && row.period != unit_;
    });
  }
  const bool merges = in_pieces && (written || !is_cut_short());
  if (merges) merge_between(cuts);
  count_unit(any_lost, written, merges);

  MemoryContextReset(unit_context_);
  rows_ = Array<RowSummary>(as_arena(unit_context_));
  unit_ = kNever;
}

void ChangePlanner::count_unit(bool any_lost, bool written, bool merges) {
  if (!any_lost) {
    ++(!written ? outcome_.unchanged : has_fresh(rows_) ? outcome_.written : outcome_.deleted);
    return;
  }
  ++(merges && !written ? outcome_.merged : outcome_.kept);
  if (!has_fresh(rows_)) return;
  ++outcome_.partly_gone;
  outcome_.partly_gone_in = outcome_.partly_gone_in.with(unit_);
}

// If a period that was still filling stays, it does not stand for any later time.
bool ChangePlanner::is_cut_short() const {
  const auto starts_unit = [&](const RowSummary& row) { return row.period.start == unit_.start; };
  return layout_.is_finest_at(unit_.start) && std::all_of(rows_.begin(), rows_.end(), starts_unit);
}

// Keeping the group that they left would then count them twice.
bool ChangePlanner::rows_only_changed_group() const {
  return rows_gained(rows_) >= 0 && (has_same_sums(rows_) || keys_.source_has_stored_keys(unit_));
}

void ChangePlanner::rebuild(Summaries group) {
  for (const RowSummary& row : group) {
    if (row.is_stored()) {
      changes_.to_delete.push_back(row.place);
    } else {
      changes_.to_insert[static_cast<size_t>(row.fresh_number - 1)] = true;
    }
  }
}

bool ChangePlanner::is_unchanged(Summaries group) const {
  const auto is_stored = [](const RowSummary& row) { return row.is_stored(); };
  if (std::count_if(group.begin(), group.end(), is_stored) != 1) return false;
  const RowSummary& stored = *std::find_if(group.begin(), group.end(), is_stored);
  const auto is_collected = [](std::optional<int64_t> total) { return total.has_value(); };
  return stored.period == unit_ && has_same_sums(group) &&
         std::all_of(stored.totals.begin(), stored.totals.end(), is_collected) &&
         gain(group, [](const RowSummary& row) { return row.digest; }) == 0;
}

void ChangePlanner::merge_between(std::span<const Instant> cuts) {
  Instant start = unit_.start;
  for (const Instant cut : cuts) {
    if (cut > start) changes_.to_merge.push_back({std::exchange(start, cut), cut});
  }
  changes_.to_merge.push_back({start, unit_.end});
}

}  // namespace countmin
