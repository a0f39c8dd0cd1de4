#include "pg/rollups/series.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

constexpr int64_t kLongestSliver = 5 * USECS_PER_SEC;

}  // namespace

Interval chart_step(Span span) {
  constexpr double kMostPoints = 400;
  constexpr int64_t kMinute = USECS_PER_MINUTE;
  constexpr int64_t kHour = USECS_PER_HOUR;
  for (const int64_t length :
       {USECS_PER_SEC, 10 * USECS_PER_SEC, kMinute, 5 * kMinute, 15 * kMinute, kHour, 3 * kHour,
        6 * kHour, USECS_PER_DAY, 7 * USECS_PER_DAY}) {
    if (span.seconds() * USECS_PER_SEC <= kMostPoints * static_cast<double>(length)) {
      return {length, 0, 0};
    }
  }
  return {0, 0, 1};
}

Series::Series(ResultSet& rows, const SeriesKeys& keys, const Selection& selection,
               const SpanSet& covered, Step step)
    : rows_(rows),
      keys_(keys),
      layout_(selection.layout()),
      covered_(covered),
      grid_(layout_ ? layout_->zone() : Zone(session_timezone), step),
      sum_(host::scratch(), keys.type, keys.keys),
      latest_length_(static_cast<int64_t>(microseconds_in(chart_step(covered.hull())))) {
  start_step(kBeginning);
}

// A step ends where the grid's does. One that a stored period has pushed off the grid has the full
// length instead, so that only those at the edges of covered time are shorter than asked.
void Series::start_step(Instant from) {
  const std::optional<Span> covered = covered_.from(from);
  step_ = kNever;
  is_idle_ = true;
  if (!covered) return;
  const Instant start = std::max(from, covered->start);
  const Span on_grid = grid_.period_of(start);
  Instant end = on_grid.end;
  if (start != on_grid.start && start != covered->start) {
    end = std::max(end, saturate(Int128{start} + grid_.step().length()));
  }
  end_of_covered_ = covered->end;
  end = std::min(end, end_of_covered_);
  if (layout_) end = std::min(layout_->period_of(end - 1).end, end_of_covered_);
  // Times are often whole seconds, so a period that has only just begun would read as a spike.
  if (Int128{end_of_covered_} - end < std::min<Int128>(kLongestSliver, (Int128{end} - start) / 4)) {
    end = end_of_covered_;
  }
  step_ = {start, end};
}

// Idle time gets no finer steps than busy time. Without a layout, the latest period shows how fine.
void Series::advance_to(Instant instant) {
  while (!step_.empty() && step_.end <= instant) {
    if (is_idle_ && !layout_) {
      const Instant end = saturate(Int128{step_.start} + latest_length_);
      step_.end = std::max(step_.end, std::min({end, instant, end_of_covered_}));
    }
    emit();
    start_step(step_.end);
  }
}

void Series::add(Span period, Datum sketch) {
  if (!covered_.contains(period)) return;
  advance_to(period.start);
  step_.end = std::max(step_.end, period.end);
  is_idle_ = false;
  latest_length_ = saturate(Int128{period.end} - period.start);
  sum_.add(stored_bytes(sketch));
}

void Series::emit() {
  const std::span<const Estimate> parts = sum_.take();
  rows_.add_all(parts, [&](const Estimate& part) {
    const auto index = static_cast<size_t>(&part - parts.data());
    const bool is_rest = index == keys_.names.size();
    return FixedRow<7>{{TimestampTzGetDatum(step_.start), step_.datum(),
                        is_rest ? Datum{} : keys_.names[index], Int64GetDatum(part.value),
                        Int64GetDatum(part.lower_bound), Int64GetDatum(part.upper_bound),
                        Float8GetDatum(static_cast<double>(part.value) / step_.seconds())},
                       {false, false, is_rest}};
  });
}

}  // namespace countmin
