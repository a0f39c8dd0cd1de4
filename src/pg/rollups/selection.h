// The stored sketches that a question is about: one column of a rollup, or of any relation with
// periods, over a span. They are read with the caller's rights, who is connected to SPI.
#pragma once

#include "pg/rollups/matching.h"
#include "pg/rollups/progress.h"

namespace countmin {

// The time that the selected sketches stand for, in which a time without any was idle.
struct Coverage {
  Span asked;  // with the first or the last period for an open end
  SpanSet covered;
};

class Selection {
 public:
  Selection(Oid relation, const char* sketch, Span span, std::optional<Datum> matching);

  // Calls visit(Span period, std::optional<Datum> sketch) in the order of time, in memory that is
  // freed after each. There is no sketch where the column was not collected.
  template <typename Visitor>
  void for_each(Visitor visit) const {
    query().for_each_row([&](const Row& row) {
      // A view's period is computed again after the test for overlap, and can then be NULL.
      if (const std::optional<Datum> period = row[0]) visit(Span::of_period(*period), row[1]);
    });
  }

  // The same with visit(Datum sketch) for the sketches that there are.
  template <typename Visitor>
  [[nodiscard]] Coverage survey(Visitor visit) const {
    Survey found;
    for_each([&](Span period, std::optional<Datum> sketch) {
      found.add(period, sketch.has_value());
      if (sketch) visit(*sketch);
    });
    return coverage_of(found);
  }

  // Of a rollup.
  [[nodiscard]] const std::optional<Layout>& layout() const { return layout_; }

 private:
  // Periods that overlap, as those of several groups or shards do, are collected only if all are.
  // A time without periods is like the periods next to it.
  struct Survey {
    void add(Span period, bool is_collected);

    SpanSet stored;
    SpanSet uncollected;
    Span latest = kNever;  // of periods that overlap
    bool latest_is_collected = true;
    Instant end_of_earlier = kBeginning;
  };

  [[nodiscard]] Statement query() const;
  [[nodiscard]] const char* overlaps(Statement& query, Span span) const;
  // These two ignore `matching`. The second is over the span.
  [[nodiscard]] bool has_periods_in(Span span) const;
  [[nodiscard]] std::optional<Instant> of_all_periods(const char* aggregate,
                                                      const char* bound) const;
  [[nodiscard]] Span extent(Span selected) const;
  [[nodiscard]] Coverage coverage_of(Survey found) const;

  const char* name_;
  const char* period_;
  const char* sketch_;
  Span span_;
  Matching matching_;
  std::optional<Layout> layout_;
  SpanSet refreshed_;
};

}  // namespace countmin
