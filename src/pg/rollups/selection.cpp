#include "pg/rollups/selection.h"
#include "pg/keys/extension_types.h"
#include "pg/rollups/owner.h"

extern "C" {
#include "access/relation.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
}

namespace countmin {
namespace {

// The columns of a relation, by what they can be.
struct Roles {
  explicit Roles(Relation relation) {
    TupleDesc type = RelationGetDescr(relation);
    for (int i = 0; i < type->natts; ++i) {
      const FormData_pg_attribute* column = TupleDescAttr(type, i);
      if (column->attisdropped) continue;
      const Oid base = getBaseType(column->atttypid);
      if (base == TSTZRANGEOID && strcmp(NameStr(column->attname), "period") == 0) {
        period = column->attnum;
      } else {
        (is_sketch_type(base) ? sketches : groups).push_back(column->attnum);
      }
    }
  }

  AttrNumber period = InvalidAttrNumber;
  Array<AttrNumber> sketches;
  Array<AttrNumber> groups;
};

const char* period_column(Oid relation, const Roles& roles) {
  if (roles.period != InvalidAttrNumber) return column_name(relation, roles.period);
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
          errmsg("\"%s\" has no column \"period\" of type tstzrange", get_rel_name(relation)),
          errhint("Ask a rollup, or a view that has one, "
                  "such as tstzrange(hour, hour + interval '1 hour') AS period."));
  pg_unreachable();
}

const char* sketch_column(Oid relation, const Roles& roles, const char* name) {
  CommaList names;
  for (const AttrNumber column : roles.sketches) {
    const char* own = get_attname(relation, column, false);
    if (strcmp(own, name) == 0) return quote_identifier(own);
    names.add(quote_literal_cstr(own));
  }
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
          errmsg("\"%s\" has no column \"%s\" of type cms", get_rel_name(relation), name),
          names.empty() ? errhint("It has no sketches. Ask a rollup, or a view of one.")
                        : errhint("Its sketches are %s.", names.c_str()));
  pg_unreachable();
}

}  // namespace

Selection::Selection(Oid relation, const char* sketch, Span span, std::optional<Datum> matching)
    : span_(span) {
  Relation opened = open_relation(relation, AccessShareLock);
  Roles roles(opened);
  const std::optional<Definition> definition = Definition::of(opened);
  relation_close(opened, NoLock);

  refreshed_.add({});
  if (definition) {
    roles.period = definition->period.number;
    roles.groups.clear();
    for (const Definition::Column& group : definition->groups) roles.groups.push_back(group.number);
    const Progress progress = Progress::of(*definition);
    if (progress.is_known()) refreshed_ = progress.collected;
    layout_.emplace(definition->schedule.zone(), definition->schedule.steps, progress.cutoffs);
  }
  name_ = relation_name(relation);
  period_ = period_column(relation, roles);
  sketch_ = sketch_column(relation, roles, sketch);
  if (matching) matching_ = Matching(*matching, relation, roles.groups);
}

const char* Selection::overlaps(Statement& query, Span span) const {
  return psprintf("FROM %s WHERE %s OPERATOR(pg_catalog.&&) %s", name_, period_,
                  query.parameter(TSTZRANGEOID, span.datum()));
}

Statement Selection::query() const {
  Statement query;
  query.append("SELECT %s, %s %s", period_, sketch_, overlaps(query, span_));
  matching_.restrict_rows(query);
  query.append(" ORDER BY 1");
  return query;
}

void Selection::Survey::add(Span period, bool is_collected) {
  if (!period.overlaps(latest)) {
    if (!latest_is_collected) uncollected.add({end_of_earlier, period.start});
    if (!latest.empty()) end_of_earlier = latest.end;
    latest = period;
    latest_is_collected = true;
  }
  latest = latest.with(period);
  latest_is_collected &= is_collected;
  stored.add(period);
}

bool Selection::has_periods_in(Span span) const {
  Statement query;
  query.append("SELECT EXISTS (SELECT %s)", overlaps(query, span));
  return DatumGetBool(*query.only_row()[0]);
}

std::optional<Instant> Selection::of_all_periods(const char* aggregate, const char* bound) const {
  Statement query;
  query.append("SELECT pg_catalog.%s(pg_catalog.%s(%s)) %s", aggregate, bound, period_,
               overlaps(query, span_));
  return query.only_row().number(0);
}

// The part of the span that lies between the relation's first and last periods, of any group. To
// save a query, the selected periods stand for them at an end that is open, or that they reach.
Span Selection::extent(Span selected) const {
  std::optional<Instant> start = selected.start;
  std::optional<Instant> end = selected.end;
  if (selected.empty() || (span_.start != kBeginning && selected.start > span_.start)) {
    start = has_periods_in({.end = span_.start}) ? span_.start : of_all_periods("min", "lower");
  }
  if (selected.empty() || (span_.end != kEternity && selected.end < span_.end)) {
    end = has_periods_in({.start = span_.end}) ? span_.end : of_all_periods("max", "upper");
  }
  return start && end ? Span{*start, *end} : kNever;
}

Coverage Selection::coverage_of(Survey found) const {
  if (span_.empty()) return {span_, {}};
  if (!found.latest_is_collected) found.uncollected.add({found.end_of_earlier, kEternity});
  const Span known = extent(found.stored.hull());
  Coverage coverage{span_, found.stored};
  for (const Span span : refreshed_.spans()) coverage.covered.add(span.within(known));
  for (const Span span : found.uncollected.spans()) coverage.covered.remove(span);
  if (!known.empty() && span_.start == kBeginning) coverage.asked.start = known.start;
  if (!known.empty() && span_.end == kEternity) coverage.asked.end = known.end;
  return coverage;
}

}  // namespace countmin
