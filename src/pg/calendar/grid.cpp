#include "pg/calendar/grid.h"

extern "C" {
#include "utils/datetime.h"
}

namespace countmin {
namespace {

constexpr int64_t kUnixEpoch = int64_t{UNIX_EPOCH_JDATE - POSTGRES_EPOCH_JDATE} * SECS_PER_DAY;
constexpr int64_t kFirstMonday = 2 * USECS_PER_DAY;
constexpr int64_t kLongestInterval = kMostYears * USECS_PER_DAY * 366;

Int128 divide_down(Int128 value, int64_t divisor) {
  return value / divisor - (value % divisor < 0 ? 1 : 0);
}

Instant nearest_valid(Int128 instant) {
  return static_cast<Instant>(std::clamp<Int128>(instant, MIN_TIMESTAMP, END_TIMESTAMP - 1));
}

}  // namespace

Zone Zone::named(const char* name) {
  // A bare offset means east to SET TIME ZONE, but west here.
  pg_tz* rules = strspn(name, "+-0123456789 ") == 0 ? pg_tzset(name) : nullptr;
  if (rules != nullptr) return Zone(rules);
  ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
          errmsg("time zone \"%s\" not recognized", name),
          errhint("Give a name from pg_timezone_names, such as 'Europe/Amsterdam'."));
  pg_unreachable();
}

Zone::Stretch Zone::stretch_at(Instant instant) const {
  const auto time = static_cast<pg_time_t>(divide_down(instant, USECS_PER_SEC) - kUnixEpoch);
  long offset = 0;
  long later_offset = 0;
  int is_summer = 0;
  pg_time_t change = 0;
  const int found =
      pg_next_dst_boundary(&time, &offset, &is_summer, &change, &later_offset, &is_summer, rules_);
  const Int128 until = (Int128{change} + kUnixEpoch) * USECS_PER_SEC;
  return {offset * USECS_PER_SEC, found == 1 && until > instant ? saturate(until) : kEternity};
}

Instant Zone::instant_of(Timestamp local) const {
  pg_tm fields{};
  fsec_t fraction = 0;
  timestamp2tm(local, nullptr, &fields, &fraction, nullptr, nullptr);
  return nearest_valid(local + Int128{DetermineTimeZoneOffset(&fields, rules_)} * USECS_PER_SEC);
}

Span Zone::readings_around(Instant instant) const {
  const int64_t earlier = stretch_at(instant - USECS_PER_DAY).offset;
  const int64_t later = stretch_at(instant + USECS_PER_DAY).offset;
  return {nearest_valid(Int128{instant} + std::min(earlier, later)),
          nearest_valid(Int128{instant} + std::max(earlier, later))};
}

Instant Zone::before(Instant instant, const Interval& interval) const {
  if (instant < MIN_TIMESTAMP + 2 * kLongestInterval) return kBeginning;
  const int64_t offset = stretch_at(instant).offset;
  return DatumGetTimestamp(DirectFunctionCall2(timestamp_mi_interval,
                                               TimestampGetDatum(instant + offset),
                                               IntervalPGetDatum(&interval))) -
         offset;
}

Int128 microseconds_in(const Interval& interval) {
  return (Int128{interval.month} * DAYS_PER_MONTH + interval.day) * USECS_PER_DAY + interval.time;
}

const char* text_of(const Interval& interval) {
  return DatumGetCString(DirectFunctionCall1(interval_out, IntervalPGetDatum(&interval)));
}

Step::Step(const Interval& interval) : months_(interval.month) {
  const Int128 length = microseconds_in(interval);
  const bool is_mixed = months_ != 0 && (interval.day != 0 || interval.time != 0);
  if (length <= 0 || length > kLongestInterval || is_mixed) {
    host::fail(Fault::kInvalidArgument, Text("%s cannot be a step", text_of(interval)),
               Text("A step is a positive length of time such as '5 min', or whole months, "
                    "up to %d years.",
                    kMostYears));
  }
  length_ = months_ > 0 ? 0 : static_cast<int64_t>(length);
}

bool Step::nests_in(const Step& other) const {
  if (months_ > 0) return other.months_ > months_ && other.months_ % months_ == 0;
  if (other.months_ > 0) return USECS_PER_DAY % length_ == 0;
  return other.length_ > length_ && other.length_ % length_ == 0;
}

Int128 Step::start_at(Int128 local, int periods_later) const {
  if (months_ == 0) {
    return kFirstMonday + (divide_down(local - kFirstMonday, length_) + periods_later) * length_;
  }
  int year = 0;
  int month = 0;
  int day = 0;
  j2date(static_cast<int>(divide_down(nearest_valid(local), USECS_PER_DAY)) + POSTGRES_EPOCH_JDATE,
         &year, &month, &day);
  const Int128 first =
      (divide_down(year * MONTHS_PER_YEAR + month - 1, months_) + periods_later) * months_;
  year = static_cast<int>(divide_down(first, MONTHS_PER_YEAR));
  month = static_cast<int>(first) - year * MONTHS_PER_YEAR + 1;
  return Int128{date2j(year, month, 1) - POSTGRES_EPOCH_JDATE} * USECS_PER_DAY;
}

bool Grid::starts_at_change(Instant change) const {
  const Int128 before = Int128{change} - 1 + zone_.stretch_at(change - 1).offset;
  const Int128 after = Int128{change} + zone_.stretch_at(change).offset;
  const Int128 start = step_.start_at(after);
  return start != step_.start_at(before) || (start == after && !step_.is_whole_days());
}

Instant Grid::start_at(Instant instant) const {
  for (;;) {
    host::poll();
    const int64_t offset = zone_.stretch_at(instant).offset;
    const Instant start = nearest_valid(step_.start_at(Int128{instant} + offset) - offset);
    Instant latest_change = start - 1;
    for (Instant next = 0; (next = zone_.stretch_at(latest_change).until) <= instant;) {
      host::poll();
      latest_change = next;
    }
    if (latest_change < start) return start;
    if (starts_at_change(latest_change)) return latest_change;
    instant = latest_change - 1;
  }
}

Instant Grid::end_at(Instant instant) const {
  for (;;) {
    host::poll();
    const auto [offset, change] = zone_.stretch_at(instant);
    const Instant end = nearest_valid(step_.start_at(Int128{instant} + offset, 1) - offset);
    if (end < change) return end;
    if (starts_at_change(change)) return change;
    instant = change;
  }
}

}  // namespace countmin
