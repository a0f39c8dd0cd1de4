// The periods of a rollup: fine ones for recent time, and coarser ones for older.
#pragma once

#include "pg/calendar/grid.h"

namespace countmin {

class Layout {
 public:
  // Time before cutoffs[i] is in a later step than steps[i], or after the last step in none. Each
  // cutoff starts a period of that later step, and they descend. Missing ones are at the beginning.
  Layout(Zone zone, std::span<const Interval> steps, std::span<const Instant> cutoffs);

  [[nodiscard]] const Zone& zone() const { return zone_; }
  [[nodiscard]] std::span<const Grid> grids() const { return grids_; }
  [[nodiscard]] std::span<const Instant> cutoffs() const { return cutoffs_; }
  [[nodiscard]] Instant oldest_kept() const { return cutoffs_[cutoffs_.size() - 1]; }
  [[nodiscard]] bool is_finest_at(Instant instant) const { return instant >= cutoffs_[0]; }

  // The instant is finite.
  [[nodiscard]] Span period_of(Instant instant) const;
  // All the periods that overlap a span, which is not empty. An open end stays open.
  [[nodiscard]] Span periods_over(Span span) const;

 private:
  Zone zone_;
  Array<Grid> grids_;
  Array<Instant> cutoffs_;
};

// The arguments of cms_create_rollup() that say which periods a rollup has.
struct Schedule {
  // Of two arrays of intervals, an interval and a zone's name. Refuses any that make no schedule.
  static Schedule of(Datum steps, Datum keep, Datum lateness, const char* time_zone);

  // A period is coarsened or deleted once all of it is old enough, counted from the newest row.
  [[nodiscard]] Layout layout_at(Instant newest) const;
  // As the declaration of cms_create_rollup() writes it.
  [[nodiscard]] bool has_default_keep() const;
  [[nodiscard]] Zone zone() const { return Zone::named(time_zone); }

  Array<Interval> steps;
  Array<Interval> keep;
  Interval lateness;
  const char* time_zone;
};

// Refuses steps that do not nest.
Array<Interval> steps_in(Datum array);

Datum array_of(std::span<const Interval> intervals);

}  // namespace countmin
