#include "pg/rollups/source.h"
#include "pg/rollups/planned_sketch.h"
#include "pg/rollups/snapshot.h"
#include "pg/rollups/statement.h"
#include "pg/server/arrays.h"

extern "C" {
#include "access/stratnum.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_clause.h"
#include "parser/parse_func.h"
#include "parser/parse_oper.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteManip.h"
#include "tcop/tcopprot.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"
}

namespace countmin {
namespace {

Oid time_type(const Definition& definition) { return exprType(as_node(definition.period.from)); }

Expr* constant(Oid type, Datum value) {
  const Oid collation = type == TEXTOID ? DEFAULT_COLLATION_OID : InvalidOid;
  return as_expression(
      makeConst(type, -1, collation, get_typlen(type), value, false, get_typbyval(type)));
}

Expr* time_is(const Definition& definition, int16 strategy, Timestamp bound) {
  const Oid type = time_type(definition);
  const Oid family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
  return make_opclause(get_opfamily_member(family, type, type, strategy), BOOLOID, false,
                       copy_of(definition.period.from), constant(type, TimestampGetDatum(bound)),
                       InvalidOid, InvalidOid);
}

// The definition's query for the rows with finite times between these values of the column. Plain
// comparisons with constants serve indexes, partitions and remote servers.
Query* rows_between(const Definition& definition, Span values) {
  Query* query = copy_of(definition.query);
  Expr* low = values.start == kBeginning
                  ? time_is(definition, BTGreaterStrategyNumber, kBeginning)
                  : time_is(definition, BTGreaterEqualStrategyNumber, values.start);
  Expr* high = time_is(definition, BTLessStrategyNumber, values.end);
  query->jointree->quals = as_node(make_andclause(lappend(lappend(NIL, low), high)));
  return query;
}

// Where a change of the clocks leaves it open, the values err to the early or the late side.
Timestamp value_at(const Definition& definition, Instant instant, Instant Span::*side) {
  if (time_type(definition) == TIMESTAMPTZOID || instant == kBeginning) return instant;
  return definition.schedule.zone().readings_around(instant).*side;
}

TargetEntry* add_target(Query& query, Expr* expression) {
  const int number = list_length(query.targetList) + 1;
  TargetEntry* target =
      makeTargetEntry(expression, static_cast<AttrNumber>(number), psprintf("c%d", number), false);
  query.targetList = lappend(query.targetList, target);
  return target;
}

Expr* period_start(const Definition& definition, const Layout& layout, Span span) {
  const std::array<Oid, 6> types{time_type(definition), TIMESTAMPTZOID,      TIMESTAMPTZOID,
                                 INTERVALARRAYOID,      TIMESTAMPTZARRAYOID, TEXTOID};
  Array<Datum> cutoffs;
  for (const Instant cutoff : layout.cutoffs()) cutoffs.push_back(TimestampTzGetDatum(cutoff));
  const std::array values{TimestampTzGetDatum(span.start), TimestampTzGetDatum(span.end),
                          array_of(definition.schedule.steps), array_of(TIMESTAMPTZOID, cutoffs),
                          CStringGetTextDatum(definition.schedule.time_zone)};
  List* arguments = lappend(NIL, copy_of(definition.period.from));
  for (size_t i = 0; i < values.size(); ++i) {
    arguments = lappend(arguments, constant(types[i + 1], values[i]));
  }
  List* name = lappend(lappend(NIL, makeString(pstrdup(definition.schema()))),
                       makeString(pstrdup("cms_period_start")));
  return as_expression(makeFuncExpr(LookupFuncName(name, types.size(), types.data(), false),
                                    TIMESTAMPTZOID, arguments, InvalidOid, DEFAULT_COLLATION_OID,
                                    COERCE_EXPLICIT_CALL));
}

// Makes a column of the source a result of the subquery, and refers to that instead.
template <typename Variable>  // const from version 19 on
Node* through_subquery(Variable* column, replace_rte_variables_context* context) {
  auto& rows = *static_cast<Query*>(context->callback_arg);
  Var* own = copy_of(column);
  own->varlevelsup = 0;
  TargetEntry* found = nullptr;
  for (TargetEntry* target : items_of<TargetEntry>(rows.targetList)) {
    if (::equal(target->expr, own)) found = target;
  }
  Var* result = makeVarFromTargetEntry(1, found != nullptr ? found : add_target(rows, &own->xpr));
  result->varlevelsup = column->varlevelsup;
  return as_node(result);
}

void group_by(Query& query, TargetEntry* target) {
  auto* clause = makeNode(SortGroupClause);
  clause->tleSortGroupRef = assignSortGroupRef(target, query.targetList);
  get_sort_group_operators(exprType(as_node(target->expr)), true, true, false, &clause->sortop,
                           &clause->eqop, nullptr, &clause->hashable);
  query.groupClause = lappend(query.groupClause, clause);
}

// SELECT start, groups, count(*), sketches FROM (SELECT cms_period_start(time), ...) GROUP BY.
// The planner takes an expression to have as many values as its column, and so would rule out a
// parallel plan. It cannot see through the barrier, and then assumes few.
Query* grouped_query(const Definition& definition, const Layout& layout, Span span) {
  Query* rows = rows_between(definition, {value_at(definition, span.start, &Span::start),
                                          value_at(definition, span.end, &Span::end)});
  auto* query = makeNode(Query);
  query->commandType = CMD_SELECT;
  query->hasAggs = std::exchange(rows->hasAggs, false);
  // The rewriter locks and guards the tables of subqueries only under this flag, so both keep it.
  query->hasSubLinks = rows->hasSubLinks;
  rows->targetList = NIL;

  const auto add = [&](const Definition::Column& column) {
    Node* from = replace_rte_variables(as_node(copy_of(column.from)), 1, 0, through_subquery, rows,
                                       &query->hasSubLinks);
    return add_target(*query, as_expression(from));
  };
  TargetEntry* start = add_target(*rows, period_start(definition, layout, span));
  group_by(*query, add_target(*query, as_expression(makeVarFromTargetEntry(1, start))));
  for (const Definition::Column& group : definition.groups) group_by(*query, add(group));
  add(definition.source_rows);
  for (const Definition::Column& sketch : definition.sketches) add(sketch);

  List* names = NIL;
  for (const TargetEntry* target : items_of<TargetEntry>(rows->targetList)) {
    names = lappend(names, makeString(target->resname));
  }
  auto* subquery = makeNode(RangeTblEntry);
  subquery->rtekind = RTE_SUBQUERY;
  subquery->subquery = rows;
  subquery->security_barrier = true;
  subquery->alias = makeAlias("source", NIL);
  subquery->eref = makeAlias("source", names);
  subquery->inFromCl = true;
  query->rtable = lappend(NIL, subquery);
  auto* reference = makeNode(RangeTblRef);
  reference->rtindex = 1;
  query->jointree = makeFromExpr(lappend(NIL, reference), nullptr);
  return query;
}

constexpr const char* kQueryText = "cms_refresh";

// This locks the source, and those of its partitions that may have rows for the query.
PlannedStmt* plan_of(Query* query, bool may_be_parallel) {
  query->canSetTag = true;
  AcquireRewriteLocks(query, true, false);
  const int options = may_be_parallel ? CURSOR_OPT_PARALLEL_OK : 0;
  return nth<PlannedStmt>(pg_plan_queries(QueryRewrite(query), kQueryText, options, nullptr), 0);
}

QueryDesc* start_query(PlannedStmt* plan, DestReceiver* receiver, int flags) {
  QueryDesc* running = CreateQueryDesc(plan, kQueryText, GetActiveSnapshot(), InvalidSnapshot,
                                       receiver, nullptr, nullptr, 0);
  ExecutorStart(running, flags);
  return running;
}

void end_query(QueryDesc* running) {
  ExecutorEnd(running);
  FreeQueryDesc(running);
}

// Calls receive(TupleTableSlot&) for each row, in memory that is freed after it.
template <typename Receive>
void execute(Query* query, bool may_be_parallel, Receive receive) {
  struct Receiver {
    DestReceiver methods;
    Receive* receive;
    MemoryContext context;
  };
  const auto on_row = [](TupleTableSlot* slot, DestReceiver* self) {
    const auto& receiver = *reinterpret_cast<Receiver*>(self);
    slot_getallattrs(slot);
    MemoryContext caller = MemoryContextSwitchTo(receiver.context);
    (*receiver.receive)(*slot);
    MemoryContextSwitchTo(caller);
    MemoryContextReset(receiver.context);
    return true;
  };
  Receiver receiver{*None_Receiver, &receive, create_context(CurrentMemoryContext)};
  receiver.methods.receiveSlot = on_row;

  PlannedStmt* plan = plan_of(query, may_be_parallel);
  renew_snapshot_for(plan->relationOids);
  QueryDesc* running = start_query(plan, &receiver.methods, 0);
#if PG_VERSION_NUM >= 180000
  ExecutorRun(running, ForwardScanDirection, 0);
#else
  ExecutorRun(running, ForwardScanDirection, 0, true);
#endif
  ExecutorFinish(running);
  end_query(running);
  MemoryContextDelete(receiver.context);
}

TupleDesc fresh_type(const Definition& definition) {
  Array<Definition::Column> columns;
  columns.push_back(definition.period);
  columns.append(definition.groups);
  columns.push_back(definition.source_rows);
  columns.append(definition.sketches);
  TupleDesc type = CreateTemplateTupleDesc(static_cast<int>(columns.size()) + 1);
  AttrNumber number = 0;
  for (const Definition::Column& column : columns) {
    const ColumnType stored = column_type(definition.rollup, column.number);
    TupleDescInitEntry(type, ++number, fresh_column(column), stored.oid, -1, 0);
    TupleDescInitEntryCollation(type, number, stored.collation);
  }
  TupleDescInitEntry(type, ++number, "number", INT4OID, -1, 0);
  finish_row_type(type);
  return type;
}

Array<Datum> empty_sketches(const Definition& definition) {
  Array<Datum> sketches;
  for (const Definition::Column& column : definition.sketches) {
    const int32 typmod = column_type(definition.rollup, column.number).typmod;
    sketches.push_back(PlannedSketch::of(column.from).empty(typmod));
  }
  return sketches;
}

}  // namespace

// The end errs early too, so that no row of the future passes for the newest.
Span rows_in(const Definition& definition, Span span) {
  Query* query = rows_between(definition, {value_at(definition, span.start, &Span::start),
                                           value_at(definition, span.end, &Span::start)});
  query->targetList = list_truncate(query->targetList, 1);
  const bool is_local = time_type(definition) == TIMESTAMPOID;
  auto* oldest = node_as<Aggref>(copy_of(nth<TargetEntry>(query->targetList, 0)->expr), T_Aggref);
  oldest->aggfnoid = is_local ? F_MIN_TIMESTAMP : F_MIN_TIMESTAMPTZ;
  add_target(*query, &oldest->xpr);

  const Zone zone = definition.schedule.zone();
  Span found = kNever;
  execute(query, true, [&](const TupleTableSlot& row) {
    // A view's time is computed again after the comparisons, and can then be anything.
    for (const int column : {0, 1}) {
      Instant time = DatumGetTimestamp(row.tts_values[column]);
      if (row.tts_isnull[column] || TIMESTAMP_NOT_FINITE(time)) continue;
      if (is_local) time = zone.instant_of(time);
      if (time < span.end) found = found.with({time, time + 1});
    }
  });
  return found;
}

void check_source(const Definition& definition) {
  const Layout layout = definition.schedule.layout_at(kBeginning);
  Query* query = grouped_query(definition, layout, {.end = GetCurrentTimestamp()});
  end_query(start_query(plan_of(query, false), None_Receiver, EXEC_FLAG_EXPLAIN_ONLY));
}

const char* fresh_column(const Definition::Column& column) {
  return psprintf("c%d", column.number);
}

FreshRows summarize(const Definition& definition, const Layout& layout, Span span,
                    bool may_be_parallel) {
  FreshRows fresh{tuplestore_begin_heap(false, false, work_mem), fresh_type(definition)};
  const Array<Datum> empties = empty_sketches(definition);
  const size_t first_sketch = definition.groups.size() + 2;
  execute(grouped_query(definition, layout, span), may_be_parallel, [&](const TupleTableSlot& row) {
    if (row.tts_isnull[0]) return;  // just outside the span
    Array<Datum> values;
    Array<bool> nulls;
    values.push_back(layout.period_of(DatumGetTimestampTz(row.tts_values[0])).within(span).datum());
    values.append({row.tts_values + 1, first_sketch - 1});
    nulls.append({row.tts_isnull, first_sketch});
    for (size_t i = 0; i < empties.size(); ++i) {
      const size_t at = first_sketch + i;
      values.push_back(row.tts_isnull[at] ? empties[i] : row.tts_values[at]);
      nulls.push_back(false);
    }
    fresh.count = checked_add(fresh.count, 1);
    values.push_back(Int32GetDatum(fresh.count));
    nulls.push_back(false);
    tuplestore_putvalues(fresh.rows, fresh.type, values.data(), nulls.data());
  });
  return fresh;
}

}  // namespace countmin
