// The rows of cms_series(). Its steps are made of whole stored periods, and tile the covered time.
#pragma once

#include "core/questions/series.h"
#include "pg/answers/results.h"
#include "pg/rollups/selection.h"

namespace countmin {

// The keys of a series, each once, as the sketches have them and as the rows show them.
struct SeriesKeys {
  KeyType type;
  Array<Bytes> keys;
  Array<Datum> names;
};

// The shortest of the usual steps that gives a chart of this span no more points than it can show.
Interval chart_step(Span span);

class Series {
 public:
  Series(ResultSet& rows, const SeriesKeys& keys, const Selection& selection,
         const SpanSet& covered, Step step);

  // In the order of time.
  void add(Span period, Datum sketch);
  void finish() { advance_to(kEternity); }

 private:
  void start_step(Instant from);
  void advance_to(Instant instant);
  void emit();

  ResultSet& rows_;
  const SeriesKeys& keys_;
  const std::optional<Layout>& layout_;
  const SpanSet& covered_;
  Grid grid_;
  StepSum sum_;

  Span step_ = kNever;  // also after the last
  Instant end_of_covered_ = kBeginning;
  bool is_idle_ = true;
  int64_t latest_length_ = 0;
};

}  // namespace countmin
