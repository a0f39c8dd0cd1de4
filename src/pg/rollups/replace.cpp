#include "pg/rollups/replace.h"
#include "core/methods/table.h"
#include "pg/keys/extension_types.h"
#include "pg/rollups/owner.h"
#include "pg/rollups/progress.h"
#include "pg/rollups/snapshot.h"
#include "pg/rollups/statement.h"
#include "pg/values/sketch_datum.h"
#include "pg/values/type_modifier.h"

extern "C" {
#include "access/relation.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
}

namespace countmin {
namespace {

constexpr const char* kStartAnother = "Make another rollup, and keep this one for its history.";
constexpr const char* kStartAColumn =
    "Keep the column as it was, and give the new sketch another name.";

[[noreturn]] void refuse(Oid rollup, const char* reason, const char* hint) {
  ereport(ERROR, errcode(ERRCODE_INVALID_TABLE_DEFINITION),
          errmsg("cannot replace rollup \"%s\": %s", get_rel_name(rollup), reason),
          errhint("%s", hint));
  pg_unreachable();
}

bool has_same_lengths(std::span<const Interval> a, std::span<const Interval> b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](const auto& x, const auto& y) {
    return x.month == y.month && microseconds_in(x) == microseconds_in(y);
  });
}

void require_same_periods(const Definition& old, const Request& request) {
  const auto require_same = [&](bool is_same, const char* what) {
    if (!is_same) refuse(old.rollup, psprintf("%s would change", what), kStartAnother);
  };
  const auto is_from = [&](const Definition::Column& column, const char* name) {
    return source_column(column) == get_attnum(request.source, name);
  };
  require_same(old.source() == request.source, "its source");
  require_same(is_from(old.period, request.time_column), "its time column");
  require_same(std::equal(old.groups.begin(), old.groups.end(), request.group_by.begin(),
                          request.group_by.end(), is_from),
               "its groups");
  require_same(has_same_lengths(old.schedule.steps, request.schedule.steps), "its steps");
  require_same(pg_strcasecmp(old.schedule.time_zone, request.schedule.time_zone) == 0,
               "its time zone");
}

// The columns before the sketches, under their present names.
void take_column_names(const Definition& old, Array<const char*>& columns) {
  size_t next = 0;
  columns[next++] = column_name(old.rollup, old.period.number);
  for (const Definition::Column& group : old.groups) {
    columns[next++] = column_name(old.rollup, group.number);
  }
  columns[next] = column_name(old.rollup, old.source_rows.number);
}

// A later merge would drop whatever the definition leaves out.
void require_still_defined(Oid rollup, AttrNumber column, std::span<const char* const> columns) {
  const char* name = column_name(rollup, column);
  for (const char* other : columns) {
    if (strcmp(name, other) == 0) return;
  }
  refuse(rollup, psprintf("the history in column %s would be lost", name),
         psprintf("Keep that column. To be rid of it, first run "
                  "ALTER TABLE %s DROP COLUMN %s CASCADE.",
                  relation_name(rollup), name));
}

// Of the newest sketch in the column that holds something.
std::optional<Header> stored_header(Oid rollup, const char* period, AttrNumber column) {
  const char* name = column_name(rollup, column);
  Statement query;
  query.append("SELECT %s FROM ONLY %s WHERE %s IS NOT NULL ORDER BY %s DESC", name,
               relation_name(rollup), name, period);
  std::optional<Header> found;
  query.for_each_row([&](const Row& row) {
    if (!found || found->key_type.empty()) found = load_header(*row[0]);
  });
  return found && !found->key_type.empty() ? found : std::nullopt;
}

void require_mergeable(Oid rollup, const Request::Sketch& sketch, const Header& stored) {
  const PlannedSketch& planned = sketch.planned;
  const auto require_same = [&](bool is_same, const char* what) {
    if (is_same) return;
    refuse(rollup, psprintf("new sketches in \"%s\" would have another %s", sketch.name, what),
           kStartAColumn);
  };
  if (planned.shape) {
    require_same(planned.shape->method == stored.shape.method, "method");
    require_same(planned.shape->seed == stored.shape.seed, "seed");
  }
  require_same(planned.key_type.empty() ||
                   planned.key_type.without_variants() == stored.key_type.without_variants(),
               "type of key");
}

bool is_changed(const Definition& old, AttrNumber column, Expr* from) {
  for (const Definition::Column& sketch : old.sketches) {
    if (sketch.number == column) {
      return strcmp(text_on(old.source(), sketch.from), text_on(old.source(), from)) != 0;
    }
  }
  return true;
}

void take_sketch(Oid rollup, const std::optional<Definition>& old, const char* period,
                 const Request::Sketch& sketch) {
  const AttrNumber column = get_attnum(rollup, sketch.name);
  if (column == InvalidAttrNumber) {
    Statement add;
    add.append("ALTER TABLE %s ADD %s", relation_name(rollup), column_definition(sketch));
    add.run();
    return;
  }
  const ColumnType type = column_type(rollup, column);
  if (!is_sketch_type(type.oid)) {
    refuse(rollup, psprintf("column \"%s\" holds no sketches", sketch.name), kStartAColumn);
  }
  if (type.typmod >= 0 && sketch.planned.shape) {
    TypeModifier::unpack(type.typmod).require_fit(*sketch.planned.shape);
  }
  if (old && !is_changed(*old, column, sketch.from)) return;
  const std::optional<Header> stored = stored_header(rollup, period, column);
  if (!stored) return;
  require_mergeable(rollup, sketch, *stored);
  if (old && !sketch.planned.is_known()) {
    refuse(rollup, psprintf("new sketches in \"%s\" might not merge with the old", sketch.name),
           kStartAColumn);
  }
}

// Calls visit(Span) for each stored period, the newest first.
template <typename Visitor>
void for_each_period(Oid rollup, const char* period, Visitor visit) {
  Statement query;
  query.append("SELECT DISTINCT %s FROM ONLY %s WHERE NOT isempty(%s) ORDER BY 1 DESC", period,
               relation_name(rollup), period);
  query.for_each_row([&](const Row& row) { visit(Span::of_period(*row[0])); });
}

// An argument that is left out has its default, which must not cost the history its detail.
void require_history_kept(Oid rollup, const char* period, const Schedule& schedule, Instant newest,
                          bool may_be_left_out) {
  constexpr const char* kGiveKeep =
      "Give its keep again, as cms_rollups shows it. "
      "If you do mean the default, write it as '{48 hours, 90 days}'.";
  if (may_be_left_out && schedule.keep.size() == schedule.steps.size()) {
    refuse(rollup, "the default keep would have its periods deleted after 90 days", kGiveKeep);
  }
  MemoryContext caller = CurrentMemoryContext;
  std::optional<Layout> layout;
  for_each_period(rollup, period, [&](Span stored) {
    if (!layout) {
      MemoryContextSwitchTo(caller);
      layout = schedule.layout_at(newest == kBeginning ? stored.start : newest);
    }
    if (stored.end <= layout->oldest_kept()) {
      refuse(rollup, "keep would have its oldest periods deleted",
             psprintf("Keep them longer. To be rid of them, first run "
                      "DELETE FROM %s WHERE upper(%s) <= '%s'.",
                      relation_name(rollup), period, timestamptz_to_str(layout->oldest_kept())));
    }
    if (may_be_left_out && !layout->is_finest_at(stored.start) &&
        layout->period_of(stored.start).seconds() > stored.seconds()) {
      refuse(rollup, "the default keep would have its periods coarsened", kGiveKeep);
    }
  });
}

// What require_same_periods() would have found, as far as the table still shows it.
void require_fitting_table(Relation table, const Request& request) {
  const Oid rollup = RelationGetRelid(table);
  const auto require_column = [&](const char* name, Oid type) {
    if (get_atttype(rollup, get_attnum(rollup, name)) == type) return;
    refuse(rollup, psprintf("it has no column \"%s\" of type %s", name, format_type_be(type)),
           "Give the name of a rollup, or one that is not taken.");
  };
  require_column("period", TSTZRANGEOID);
  require_column("source_rows", INT8OID);
  for (const char* group : request.group_by) {
    require_column(group, get_atttype(request.source, get_attnum(request.source, group)));
  }
  TupleDesc type = RelationGetDescr(table);
  for (int i = 0; i < type->natts; ++i) {
    const FormData_pg_attribute* column = TupleDescAttr(type, i);
    if (!column->attisdropped) require_still_defined(rollup, column->attnum, request.columns());
  }
  const Layout layout = request.schedule.layout_at(kBeginning);
  for_each_period(rollup, "period", [&](Span stored) {
    if (layout.grids().front().period_of(stored.start).start != stored.start ||
        layout.grids().back().period_of(stored.start).end < stored.end) {
      refuse(rollup, psprintf("its period from %s does not fit", stored.text()),
             "Give the steps and the time zone that it was made with.");
    }
  });
}

}  // namespace

void replace_definition(Oid rollup, Request request) {
  Relation table = open_relation(rollup, NoLock);
  if (table->rd_rel->relkind != RELKIND_RELATION) {
    refuse(rollup, "it is not a plain table",
           "Give the name of a rollup, or one that is not taken.");
  }
  const std::optional<Definition> old = Definition::of(table);
  if (old && !request.has_time_zone) request.schedule.time_zone = old->schedule.time_zone;
  const OwnerScope owner(table->rd_rel->relowner, request.schedule.time_zone);
  push_latest_snapshot();
  request.plan_sketches();

  Array<const char*> columns = request.columns();
  if (old) {
    require_same_periods(*old, request);
    take_column_names(*old, columns);
    for (const Definition::Column& sketch : old->sketches) {
      require_still_defined(rollup, sketch.number, columns);
    }
  } else {
    require_fitting_table(table, request);
  }
  relation_close(table, NoLock);  // ALTER TABLE refuses one that is open
  require_history_kept(rollup, columns[0], request.schedule,
                       old ? Progress::of(*old).newest : kBeginning,
                       request.schedule.has_default_keep() && old &&
                           !has_same_lengths(old->schedule.keep, request.schedule.keep));
  for (const Request::Sketch& sketch : request.sketches) {
    take_sketch(rollup, old, columns[0], sketch);
  }

  PopActiveSnapshot();
  owner.restore();
  write_definition(rollup, request.schedule, request.query, columns);
}

}  // namespace countmin
