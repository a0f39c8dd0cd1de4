// Stretches of time, and sets of them.
#pragma once

#include <algorithm>
#include <optional>

#include "pg/server/server.h"

extern "C" {
#include "utils/timestamp.h"
}

namespace countmin {

using Instant = TimestampTz;

inline constexpr Instant kBeginning = DT_NOBEGIN;
inline constexpr Instant kEternity = DT_NOEND;

// From `start` up to, but not including, `end`.
struct Span {
  Instant start = kBeginning;
  Instant end = kEternity;

  // NULL is an open end. Refuses a span that ends before it starts.
  static Span of_arguments(FunctionCallInfo fcinfo, int since);
  // Of a tstzrange that is not empty. Refuses one without a start or an end.
  static Span of_period(Datum range);

  [[nodiscard]] bool empty() const { return end <= start; }
  [[nodiscard]] double seconds() const {
    return empty() ? 0 : static_cast<double>(Int128{end} - start) / USECS_PER_SEC;
  }
  [[nodiscard]] Span within(Span other) const {
    return {std::max(start, other.start), std::min(end, other.end)};
  }
  // The least span that has both. An empty one counts as none.
  [[nodiscard]] Span with(Span other) const {
    if (empty() || other.empty()) return empty() ? other : *this;
    return {std::min(start, other.start), std::max(end, other.end)};
  }
  [[nodiscard]] bool has(Instant instant) const { return start <= instant && instant < end; }
  [[nodiscard]] bool overlaps(Span other) const { return !within(other).empty(); }

  // A tstzrange.
  [[nodiscard]] Datum datum() const;
  // As in "2025-03-03 00:00:00+00 to 2025-03-04 00:00:00+00", under the session's settings.
  [[nodiscard]] const char* text() const;

  bool operator==(const Span&) const = default;
};

inline constexpr Span kNever{0, 0};

// Spans in order, no two of which touch.
class SpanSet {
 public:
  void add(Span span);
  void remove(Span span);
  void keep_within(Span span) {
    remove({kBeginning, span.start});
    remove({span.end, kEternity});
  }

  [[nodiscard]] std::span<const Span> spans() const { return spans_; }
  [[nodiscard]] Span hull() const;
  // The first span that ends after this instant.
  [[nodiscard]] std::optional<Span> from(Instant instant) const;
  [[nodiscard]] bool contains(Span span) const;
  [[nodiscard]] double seconds_within(Span span) const;

 private:
  [[nodiscard]] size_t first_ending_after(Instant instant) const;
  void replace(size_t first, size_t last, std::span<const Span> others);

  Array<Span> spans_;
};

}  // namespace countmin
