#include "pg/calendar/layout.h"
#include "pg/server/arrays.h"

extern "C" {
#include "catalog/pg_type.h"
}

namespace countmin {
namespace {

Array<Interval> intervals_in(Datum array, const char* name) {
  Array<Interval> intervals;
  for (const Datum element : elements_of(array, name)) {
    intervals.push_back(*DatumGetIntervalP(element));
  }
  return intervals;
}

void require_age(const Interval& age, const char* name) {
  const Interval most{0, 0, kMostYears * MONTHS_PER_YEAR};
  if (age.month >= 0 && age.day >= 0 && age.time >= 0 &&
      microseconds_in(age) <= microseconds_in(most)) {
    return;
  }
  host::fail(Fault::kInvalidArgument, Text("%s cannot be %s", name, text_of(age)),
             Text("Give an interval of up to %d years that has no negative part.", kMostYears));
}

}  // namespace

Layout::Layout(Zone zone, std::span<const Interval> steps, std::span<const Instant> cutoffs)
    : zone_(zone) {
  for (size_t i = 0; i < steps.size(); ++i) {
    grids_.push_back(Grid(zone, Step(steps[i])));
    cutoffs_.push_back(i < cutoffs.size() ? cutoffs[i] : kBeginning);
  }
}

Span Layout::period_of(Instant instant) const {
  size_t level = 0;
  while (level + 1 < grids_.size() && instant < cutoffs_[level]) ++level;
  return grids_[level].period_of(instant);
}

Span Layout::periods_over(Span span) const {
  return {span.start == kBeginning ? kBeginning : period_of(span.start).start,
          span.end == kEternity ? kEternity : period_of(span.end - 1).end};
}

Array<Interval> steps_in(Datum array) {
  const Text hint(
      "Each step divides the next, and is whole seconds that divide a day, whole days or whole "
      "months. The default is '{5 min, 1 hour, 1 day}'.");
  Array<Interval> steps = intervals_in(array, "steps");
  if (steps.empty()) host::fail(Fault::kInvalidArgument, Text("a rollup needs a step"), hint);
  for (size_t i = 0; i < steps.size(); ++i) {
    const Step step(steps[i]);
    if (!step.is_whole_days() &&
        (step.length() % USECS_PER_SEC != 0 || USECS_PER_DAY % step.length() != 0)) {
      host::fail(Fault::kInvalidArgument,
                 Text("a step of %s does not fit the days", text_of(steps[i])), hint);
    }
    if (i > 0 && !Step(steps[i - 1]).nests_in(step)) {
      host::fail(
          Fault::kInvalidArgument,
          Text("a step of %s does not nest in one of %s", text_of(steps[i - 1]), text_of(steps[i])),
          hint);
    }
  }
  return steps;
}

Schedule Schedule::of(Datum steps, Datum keep, Datum lateness, const char* time_zone) {
  const Schedule schedule{steps_in(steps), intervals_in(keep, "keep"), *DatumGetIntervalP(lateness),
                          time_zone};
  const std::span<const Interval> ages = schedule.keep;
  const size_t count = schedule.steps.size();
  if (ages.size() != count && ages.size() + 1 != count) {
    host::fail(Fault::kInvalidArgument,
               Text("keep has %zu intervals, but steps has %zu", ages.size(), count),
               Text("Give one for each step but the last, so '{}' for a single step. "
                    "One more has older periods deleted."));
  }
  for (size_t i = 0; i < ages.size(); ++i) {
    require_age(ages[i], "keep");
    if (i > 0 && microseconds_in(ages[i]) < microseconds_in(ages[i - 1])) {
      host::fail(Fault::kInvalidArgument,
                 Text("keep falls from %s to %s", text_of(ages[i - 1]), text_of(ages[i])),
                 Text("Each is the age at which a period leaves its step, "
                      "as in '{2 days, 90 days}'."));
    }
  }
  require_age(schedule.lateness, "lateness");
  return schedule;
}

bool Schedule::has_default_keep() const {
  const auto is_days = [](const Interval& age, int32 days) {
    return age.month == 0 && age.day == days && age.time == 0;
  };
  return keep.size() == 2 && is_days(keep[0], 2) && is_days(keep[1], 90);
}

Layout Schedule::layout_at(Instant newest) const {
  const Zone rules = zone();
  Array<Instant> cutoffs;
  Instant cutoff = newest;
  for (size_t i = 0; i < keep.size(); ++i) {
    cutoff = std::min(cutoff, rules.before(newest, keep[i]));
    if (cutoff == kBeginning) break;
    const Grid coarser(rules, Step(steps[std::min(i + 1, steps.size() - 1)]));
    cutoff = coarser.period_of(cutoff).start;
    cutoffs.push_back(cutoff);
  }
  return {rules, steps, cutoffs};
}

Datum array_of(std::span<const Interval> intervals) {
  Array<Datum> elements;
  for (const Interval& interval : intervals) elements.push_back(IntervalPGetDatum(&interval));
  return array_of(INTERVALOID, elements);
}

}  // namespace countmin
