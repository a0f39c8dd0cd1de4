// Defining and refreshing rollups.
#include <functional>

#include "pg/answers/results.h"
#include "pg/rollups/create.h"
#include "pg/rollups/owner.h"
#include "pg/rollups/progress.h"
#include "pg/rollups/refresh.h"
#include "pg/rollups/statement.h"
#include "pg/server/arrays.h"

extern "C" {
#include "access/relation.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/varlena.h"
}

namespace countmin {
namespace {

// Those of cms_create_rollup().
enum CreateArgument {
  kName,
  kSource,
  kTimeColumn,
  kSketches,
  kGroups,
  kSteps,
  kKeep,
  kLateness,
  kZone,
  kReplace
};

void require_given(FunctionCallInfo fcinfo, int argument, const char* name) {
  if (!PG_ARGISNULL(argument)) return;
  ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED), errmsg("%s cannot be NULL", name),
          errhint("Give a value, or leave the argument out if it has a default."));
}

Request request_of(FunctionCallInfo fcinfo) {
  constexpr std::array kRequired{"name",     "source", "time_column", "sketches",
                                 "group_by", "steps",  "keep",        "lateness"};
  for (size_t i = 0; i < kRequired.size(); ++i) {
    require_given(fcinfo, static_cast<int>(i), kRequired[i]);
  }
  const Zone zone = PG_ARGISNULL(kZone) ? Zone(session_timezone)
                                        : Zone::named(text_to_cstring(PG_GETARG_TEXT_PP(kZone)));
  Request request{
      .name = makeRangeVarFromNameList(textToQualifiedNameList(PG_GETARG_TEXT_PP(kName))),
      .source = PG_GETARG_OID(kSource),
      .time_column = NameStr(*PG_GETARG_NAME(kTimeColumn)),
      .sketch_list = text_to_cstring(PG_GETARG_TEXT_PP(kSketches)),
      .group_by = {},
      .schedule = Schedule::of(PG_GETARG_DATUM(kSteps), PG_GETARG_DATUM(kKeep),
                               PG_GETARG_DATUM(kLateness), zone.name()),
      .has_time_zone = !PG_ARGISNULL(kZone)};
  for (const Datum group : elements_of(PG_GETARG_DATUM(kGroups), "group_by")) {
    request.group_by.push_back(NameStr(*DatumGetName(group)));
  }
  relation_close(open_relation(request.source, AccessShareLock), NoLock);
  request.analyze();
  return request;
}

Datum name_in_source(const Definition& definition, const Definition::Column& column) {
  return DirectFunctionCall1(
      namein, CStringGetDatum(get_attname(definition.source(), source_column(column), false)));
}

// As cms_create_rollup() would take them.
const char* sketch_list_of(const Definition& definition) {
  CommaList list;
  for (const Definition::Column& sketch : definition.sketches) {
    list.add(psprintf("%s AS %s", text_on(definition.source(), sketch.from),
                      column_name(definition.rollup, sketch.number)));
  }
  return list.c_str();
}

FixedRow<10> description_of(const Definition& definition, Instant newest, Instant until) {
  Array<Datum> groups;
  for (const Definition::Column& group : definition.groups) {
    groups.push_back(name_in_source(definition, group));
  }
  const Schedule& schedule = definition.schedule;
  FixedRow<10> row{{ObjectIdGetDatum(definition.source()),
                    name_in_source(definition, definition.period),
                    CStringGetTextDatum(sketch_list_of(definition)), array_of(NAMEOID, groups),
                    array_of(schedule.steps), array_of(schedule.keep),
                    IntervalPGetDatum(&schedule.lateness), CStringGetTextDatum(schedule.time_zone),
                    TimestampTzGetDatum(newest), TimestampTzGetDatum(until)}};
  row.nulls[8] = row.nulls[9] = newest == kBeginning;
  return row;
}

// One role's bad rule must not hide everyone's rollups. Catching is safe, since the checks that
// raise these errors hold nothing but memory.
std::optional<Definition> definition_to_list(Relation relation) {
  if (RELATION_IS_OTHER_TEMP(relation)) return std::nullopt;
  MemoryContext caller = CurrentMemoryContext;
  auto* found = create<std::optional<Definition>>(host::scratch());
  PG_TRY();
  { *found = Definition::of(relation); }
  PG_CATCH();
  {
    MemoryContextSwitchTo(caller);
    ErrorData* error = CopyErrorData();
    if (error->sqlerrcode != ERRCODE_INVALID_OBJECT_DEFINITION &&
        ERRCODE_TO_CATEGORY(error->sqlerrcode) != ERRCODE_DATA_EXCEPTION) {
      PG_RE_THROW();
    }
    FlushErrorState();
    error->elevel = WARNING;
    ThrowErrorData(error);
  }
  PG_END_TRY();
  return *found;
}

// The layout is made once if it is given by constants, as a refresh gives it.
class PeriodSite {
 public:
  explicit PeriodSite(FunctionCallInfo fcinfo)
      : is_local_(argument_type(fcinfo, 0) == TIMESTAMPOID) {
    const auto* call = node_as<FuncExpr>(fcinfo->flinfo->fn_expr, T_FuncExpr);
    for (int i = 1; i < PG_NARGS(); ++i) {
      if (call == nullptr || !IsA(list_nth(call->args, i), Const)) return;
    }
    MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
    read_arguments(fcinfo);
    MemoryContextSwitchTo(caller);
    is_constant_ = true;
  }

  std::optional<Instant> start(FunctionCallInfo fcinfo) {
    if (unlikely(!is_constant_)) read_arguments(fcinfo);
    Instant instant = PG_GETARG_TIMESTAMP(0);
    if (unlikely(TIMESTAMP_NOT_FINITE(instant))) return std::nullopt;
    if (is_local_) instant = layout_->zone().instant_of(instant);
    if (unlikely(!span_.has(instant))) return std::nullopt;
    if (likely(latest_.has(instant))) return latest_.start;
    std::swap(latest_, before_latest_);
    if (!latest_.has(instant)) latest_ = layout_->period_of(instant);
    return latest_.start;
  }

 private:
  void read_arguments(FunctionCallInfo fcinfo) {
    span_ = {PG_GETARG_TIMESTAMPTZ(1), PG_GETARG_TIMESTAMPTZ(2)};
    Array<Instant> cutoffs;
    for (const Datum cutoff : elements_of(PG_GETARG_DATUM(4), "cutoffs")) {
      cutoffs.push_back(DatumGetTimestampTz(cutoff));
    }
    layout_.emplace(Zone::named(text_to_cstring(PG_GETARG_TEXT_PP(5))),
                    steps_in(PG_GETARG_DATUM(3)), cutoffs);
    latest_ = before_latest_ = kNever;
  }

  bool is_local_;
  bool is_constant_ = false;
  Span span_;
  std::optional<Layout> layout_;
  // Rows come roughly in order, so most fall in one of these.
  Span latest_;
  Span before_latest_;
};

}  // namespace

SQL_FUNCTION(cms_create_rollup) {
  PreventCommandIfReadOnly("cms_create_rollup()");
  const bool replace = !PG_ARGISNULL(kReplace) && PG_GETARG_BOOL(kReplace);
  PG_RETURN_OID(through_spi([&] { return create_rollup(request_of(fcinfo), replace); }));
}

SQL_FUNCTION(cms_refresh) {
  PreventCommandIfReadOnly("cms_refresh()");
  require_given(fcinfo, 0, "rollup");
  std::optional<Span> span;
  if (!PG_ARGISNULL(1) || !PG_ARGISNULL(2)) span = Span::of_arguments(fcinfo, 1);
  const bool force = !PG_ARGISNULL(3) && PG_GETARG_BOOL(3);
  const auto [read, outcome] = through_spi([&] { return refresh(PG_GETARG_OID(0), span, force); });
  return record_of<8>(result_row_type(fcinfo),
                      {TimestampTzGetDatum(read.start), TimestampTzGetDatum(read.end),
                       Int64GetDatum(outcome.source_rows), Int64GetDatum(outcome.written),
                       Int64GetDatum(outcome.unchanged), Int64GetDatum(outcome.merged),
                       Int64GetDatum(outcome.kept), Int64GetDatum(outcome.deleted)},
                      {read.empty(), read.empty()});
}

// No row for a relation that is gone or is no rollup.
SQL_FUNCTION(cms_rollup_info) {
  ResultSet rows(fcinfo);
  Relation relation = try_relation_open(PG_GETARG_OID(0), AccessShareLock);
  if (relation == nullptr) return Datum{};
  if (const std::optional<Definition> definition = definition_to_list(relation)) {
    const auto [newest, until] = through_spi([&] {
      const Progress progress = Progress::of(*definition);
      const Instant routine = progress.routine_newest;
      return std::pair(routine,
                       progress.collected.from(routine).value_or(Span{routine, routine}).end);
    });
    rows.add_all(std::array{description_of(*definition, newest, until)}, std::identity());
  }
  relation_close(relation, AccessShareLock);
  return Datum{};
}

SQL_FUNCTION(cms_period_start) {
  const std::optional<Instant> start = call_site<PeriodSite>(fcinfo).start(fcinfo);
  if (!start) PG_RETURN_NULL();
  PG_RETURN_TIMESTAMPTZ(*start);
}

}  // namespace countmin
