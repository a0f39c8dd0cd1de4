#include "pg/calendar/spans.h"

extern "C" {
#include "catalog/pg_type.h"
#include "utils/rangetypes.h"
}

namespace countmin {
namespace {

TypeCacheEntry* period_type() { return lookup_type_cache(TSTZRANGEOID, TYPECACHE_RANGE_INFO); }

const char* text_of(Instant instant) {
  return DatumGetCString(DirectFunctionCall1(timestamptz_out, TimestampTzGetDatum(instant)));
}

}  // namespace

Span Span::of_arguments(FunctionCallInfo fcinfo, int since) {
  const Span span{PG_ARGISNULL(since) ? kBeginning : PG_GETARG_TIMESTAMPTZ(since),
                  PG_ARGISNULL(since + 1) ? kEternity : PG_GETARG_TIMESTAMPTZ(since + 1)};
  if (span.end < span.start) {
    host::fail(Fault::kInvalidArgument, Text("the span from %s ends before it starts", span.text()),
               Text("Give the earlier time first, or NULL for an open end."));
  }
  return span;
}

Span Span::of_period(Datum range) {
  RangeBound lower;
  RangeBound upper;
  bool is_empty = false;
  range_deserialize(period_type(), DatumGetRangeTypeP(range), &lower, &upper, &is_empty);
  const Span span{lower.infinite ? kBeginning : DatumGetTimestampTz(lower.val),
                  upper.infinite ? kEternity : DatumGetTimestampTz(upper.val)};
  if (span.start == kBeginning || span.end == kEternity || span.empty()) {
    host::fail(Fault::kInvalidArgument, Text("the period from %s is not valid", span.text()),
               Text("A period has a start and a later end, as in "
                    "tstzrange(hour, hour + interval '1 hour')."));
  }
  return span;
}

Datum Span::datum() const {
  RangeBound lower{TimestampTzGetDatum(start), start == kBeginning, true, true};
  RangeBound upper{TimestampTzGetDatum(end), end == kEternity, false, false};
#if PG_VERSION_NUM >= 160000
  return RangeTypePGetDatum(make_range(period_type(), &lower, &upper, empty(), nullptr));
#else
  return RangeTypePGetDatum(make_range(period_type(), &lower, &upper, empty()));
#endif
}

const char* Span::text() const { return psprintf("%s to %s", text_of(start), text_of(end)); }

size_t SpanSet::first_ending_after(Instant instant) const {
  const auto ends_by = [instant](Span span) { return span.end <= instant; };
  return static_cast<size_t>(std::partition_point(spans_.begin(), spans_.end(), ends_by) -
                             spans_.begin());
}

void SpanSet::replace(size_t first, size_t last, std::span<const Span> others) {
  Array<Span> later;
  later.append({spans_.begin() + last, spans_.end()});
  spans_.truncate(first);
  for (const Span span : others) {
    if (!span.empty()) spans_.push_back(span);
  }
  spans_.append(later);
  later.release();
}

void SpanSet::add(Span span) {
  if (span.empty()) return;
  size_t first = first_ending_after(span.start);
  if (first > 0 && spans_[first - 1].end == span.start) --first;
  size_t last = first;
  while (last < spans_.size() && spans_[last].start <= span.end) span = span.with(spans_[last++]);
  replace(first, last, {&span, 1});
}

void SpanSet::remove(Span span) {
  const size_t first = first_ending_after(span.start);
  size_t last = first;
  while (last < spans_.size() && spans_[last].overlaps(span)) ++last;
  if (last == first) return;
  const std::array left_over{Span{spans_[first].start, span.start},
                             Span{span.end, spans_[last - 1].end}};
  replace(first, last, left_over);
}

Span SpanSet::hull() const {
  return spans_.empty() ? kNever : spans_[0].with(spans_[spans_.size() - 1]);
}

std::optional<Span> SpanSet::from(Instant instant) const {
  const size_t found = first_ending_after(instant);
  return found < spans_.size() ? std::optional(spans_[found]) : std::nullopt;
}

bool SpanSet::contains(Span span) const {
  const std::optional<Span> found = from(span.start);
  return found && found->within(span) == span;
}

double SpanSet::seconds_within(Span span) const {
  double seconds = 0;
  for (const Span each : spans_) seconds += each.within(span).seconds();
  return seconds;
}

}  // namespace countmin
