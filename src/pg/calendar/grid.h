// Cuts time into periods by the clocks of a time zone.
#pragma once

#include "pg/calendar/spans.h"

extern "C" {
#include "pgtime.h"
}

namespace countmin {

class Zone {
 public:
  explicit Zone(pg_tz* rules) : rules_(rules) {}
  static Zone named(const char* name);

  [[nodiscard]] const char* name() const { return pg_get_timezone_name(rules_); }

  // The offset from UTC at an instant, and the next instant at which that may change.
  struct Stretch {
    int64_t offset;
    Instant until;
  };
  [[nodiscard]] Stretch stretch_at(Instant instant) const;

  // As a cast to timestamptz would read it. It is finite.
  [[nodiscard]] Instant instant_of(Timestamp local) const;

  // A reading of the clock can be skipped or repeated. Every one before `start` stands for an
  // earlier instant than this, and none from `end` on does.
  [[nodiscard]] Span readings_around(Instant instant) const;

  // By the calendar, at the instant's own offset. The interval is within kMostYears.
  [[nodiscard]] Instant before(Instant instant, const Interval& interval) const;

 private:
  pg_tz* rules_;
};

inline constexpr int kMostYears = 1000;

// With 30 days to a month, as intervals compare.
Int128 microseconds_in(const Interval& interval);
const char* text_of(const Interval& interval);

// A number of months, or else a fixed length, on a clock without daylight saving time. Periods
// count from the start of a year, or from a Monday's midnight.
class Step {
 public:
  // Refuses an interval that is neither, or is not positive.
  explicit Step(const Interval& interval);

  [[nodiscard]] bool is_whole_days() const { return months_ > 0 || length_ % USECS_PER_DAY == 0; }
  [[nodiscard]] bool nests_in(const Step& other) const;
  // 0 for months.
  [[nodiscard]] int64_t length() const { return length_; }

  // The start of the period that has this reading, or of a later one.
  [[nodiscard]] Int128 start_at(Int128 local, int periods_later = 0) const;

 private:
  int32_t months_;
  int64_t length_;
};

// A period starts whenever the zone's clocks enter another of the step's. So a day can have 23 or
// 25 hours. Below a day, one also starts when they are put back to a start, so that an hour stays
// an hour. If one step nests in another, so do their periods.
class Grid {
 public:
  Grid(Zone zone, Step step) : zone_(zone), step_(step) {}

  [[nodiscard]] const Step& step() const { return step_; }
  [[nodiscard]] Span period_of(Instant instant) const {
    return {start_at(instant), end_at(instant)};
  }

 private:
  [[nodiscard]] Instant start_at(Instant instant) const;
  [[nodiscard]] Instant end_at(Instant instant) const;
  [[nodiscard]] bool starts_at_change(Instant change) const;

  Zone zone_;
  Step step_;
};

}  // namespace countmin
