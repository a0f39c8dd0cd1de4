// Decides what a refresh does to each period, mostly from counts and totals.
//
// It works on units: the least spans that are made of whole periods, both of the layout and as
// stored. Each becomes one period. A group's rows in it are built from the source if that has at
// least as many rows as they counted, and else stay, merged if need be. So no history is lost.
#pragma once

#include "pg/calendar/layout.h"

extern "C" {
#include "storage/itemptr.h"
}

namespace countmin {

// A row that is stored, or that the source now gives.
struct RowSummary {
  Span period;
  int64_t group;
  int64_t source_rows;
  std::span<const std::optional<int64_t>> totals;  // none where a column was not collected
  int64_t digest;                                  // of the sketches, or 0 if that is not compared
  int32 fresh_number;                              // 0 if it is stored
  ItemPointerData place;                           // if it is stored

  [[nodiscard]] bool is_stored() const { return fresh_number == 0; }
};

// What a refresh did. All but the first count periods.
struct Outcome {
  int64_t source_rows = 0;
  int64_t written = 0;
  int64_t unchanged = 0;
  int64_t merged = 0;
  int64_t kept = 0;
  int64_t deleted = 0;

  // Those that were kept although the source has some of their rows.
  int64_t partly_gone = 0;
  Span partly_gone_in = kNever;
};

// To be made in this order.
struct Changes {
  Array<ItemPointerData> to_delete;
  Array<bool> to_insert;  // for each fresh row
  Array<Span> to_merge;   // the rows inside each become rows with that period
};

// Looks at the sketches themselves, for what counts and totals leave open.
class SourceCheck {
 public:
  // Whether the source, over all groups, still gives each stored key what was counted for it.
  [[nodiscard]] virtual bool source_has_stored_keys(Span unit) const = 0;

 protected:
  ~SourceCheck() = default;
};

class ChangePlanner {
 public:
  // Plans for the rows in `span`. Inside `forced`, the source is right whatever it has.
  ChangePlanner(const Layout& layout, Span span, Span forced, int32 fresh_rows,
                const SourceCheck& keys, Outcome& outcome);

  // In the order of their periods.
  void add(const RowSummary& row);
  Changes finish();

 private:
  using Summaries = std::span<const RowSummary>;

  void settle_unit();
  void count_unit(bool any_lost, bool written, bool merges);
  [[nodiscard]] bool rows_only_changed_group() const;
  void rebuild(Summaries group);
  [[nodiscard]] bool is_unchanged(Summaries group) const;
  [[nodiscard]] bool is_cut_short() const;
  void merge_between(std::span<const Instant> cuts);

  const Layout& layout_;
  Span span_;
  Span forced_;
  const SourceCheck& keys_;
  Outcome& outcome_;
  Changes changes_;

  MemoryContext unit_context_;
  Span unit_ = kNever;
  Array<RowSummary> rows_;
};

}  // namespace countmin
