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

// Then a group that has fewer rows gave them to another.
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

}  // namespace

ChangePlanner::ChangePlanner(const Layout& layout, Instant horizon, Span forced, int32 fresh_rows,
                             Outcome& outcome)
    : layout_(layout),
      horizon_(horizon),
      forced_(forced),
      outcome_(outcome),
      unit_context_(create_context(CurrentMemoryContext)),
      rows_(as_arena(unit_context_)) {
  changes_.to_insert.assign(static_cast<size_t>(fresh_rows), false);
}

void ChangePlanner::add(const RowSummary& row) {
  if (!row.period.overlaps(unit_)) settle_unit();
  unit_ = unit_.with(row.period).with(layout_.periods_over(row.period).within({.end = horizon_}));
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
  const Array<Instant> cuts = seams();
  const bool trusts_source = unit_.overlaps(forced_) || has_same_sums(rows_);
  const auto has_lost = [&](Summaries group) { return !trusts_source && rows_gained(group) < 0; };
  const Array<Summaries> groups = by_group(rows_);
  const bool any_lost = std::any_of(groups.begin(), groups.end(), has_lost);
  // All groups have the same periods, so where one must be cut, all are.
  const bool is_cut = any_lost && !cuts.empty();

  bool written = false;
  bool in_pieces = false;
  for (const Summaries group : groups) {
    const bool stays = is_cut || has_lost(group) || is_unchanged(group);
    if (!stays) rebuild(group);
    written |= !stays;
    for (const RowSummary& row : group)
      in_pieces |= row.is_stored() == stays && row.period != unit_;
  }
  // What stays of a period that was still filling does not stand for any later time.
  const bool merges = in_pieces && (written || !layout_.is_finest_at(unit_.start));
  if (merges) merge_between(is_cut ? cuts : Array<Instant>());

  if (any_lost) {
    ++(merges && !written ? outcome_.merged : outcome_.kept);
  } else if (written) {
    ++(has_fresh(rows_) ? outcome_.written : outcome_.deleted);
  } else {
    ++outcome_.unchanged;
  }
  if (any_lost && has_fresh(rows_)) {
    ++outcome_.partly_gone;
    outcome_.partly_gone_in = outcome_.partly_gone_in.with(unit_);
  }

  MemoryContextReset(unit_context_);
  rows_ = Array<RowSummary>(as_arena(unit_context_));
  unit_ = kNever;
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

// A merge across the start of a column would pass for the whole period. These are such places
// between stored periods, in order. The rows are still in the order of time.
Array<Instant> ChangePlanner::seams() const {
  Array<Instant> cuts;
  const RowSummary* previous = nullptr;
  Span stored = kNever;
  for (const RowSummary& row : rows_) {
    if (!row.is_stored()) continue;
    if (previous != nullptr && !has_same_columns(*previous, row)) {
      cuts.push_back(row.period.start);
      if (previous->period == row.period) cuts.push_back(row.period.end);
    }
    previous = &row;
    stored = stored.with(row.period);
  }
  const Instant* end = std::remove_if(cuts.begin(), cuts.end(), [stored](Instant cut) {
    return cut == stored.start || cut == stored.end;
  });
  cuts.truncate(static_cast<size_t>(end - cuts.begin()));
  sort_polling(cuts, std::less());
  return cuts;
}

void ChangePlanner::merge_between(std::span<const Instant> cuts) {
  Instant start = unit_.start;
  for (const Instant cut : cuts) {
    if (cut > start) changes_.to_merge.push_back({std::exchange(start, cut), cut});
  }
  changes_.to_merge.push_back({start, unit_.end});
}

}  // namespace countmin
