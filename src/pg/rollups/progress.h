// How far a rollup is refreshed. It is the comment on the rollup's rule, so it changes in the
// transaction that does the work, blocks no reader, is dumped, and goes when the table does.
// Without it the next refresh reads all of the source, as the first one does, and every gap between
// the stored periods counts as idle.
#pragma once

#include "pg/rollups/definition.h"

namespace countmin {

struct Progress {
  // As the active snapshot sees it. A comment that is no progress counts as none.
  static Progress of(const Definition& definition);
  void store(const Definition& definition) const;

  [[nodiscard]] bool is_known() const { return !cutoffs.empty(); }

  // The newest row that a routine refresh has seen, and that any refresh has.
  Instant routine_newest = kBeginning;
  Instant newest = kBeginning;
  // Of the layout that the stored periods follow.
  Array<Instant> cutoffs;
  // The time that refreshes have read, up to the period of the newest row. In it, a time without
  // a period had no rows.
  SpanSet collected;
};

}  // namespace countmin
