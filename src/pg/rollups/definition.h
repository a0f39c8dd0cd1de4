// What a rollup is made from. It is kept in a rule on the rollup's table, which never fires:
//
//   CREATE RULE cms_rollup AS ON DELETE TO talkers WHERE false DO ALSO
//     SELECT steps, keep, lateness, time_zone, old.period, old.router, old.source_rows, old.sent
//     FROM (SELECT max(ts), count(router), count(*), cms_agg(src_ip, bytes) FROM flows)
//       AS definition;
//
// Each aggregate names what fills one column. A rule is the one object that holds a parsed query
// and belongs to a table. So the server guards and follows whatever it uses, lets only the owner
// change it, dumps it, and drops it with the table.
#pragma once

#include "pg/calendar/layout.h"

extern "C" {
#include "nodes/parsenodes.h"
#include "utils/relcache.h"
}

namespace countmin {

inline constexpr const char* kRuleName = "cms_rollup";

struct Definition {
  struct Column {
    AttrNumber number;  // in the rollup
    Expr* from;         // on the source, which is the query's first relation
  };

  // None if the relation is no rollup. Its owner can write any rule, so this checks all of it.
  static std::optional<Definition> of(Relation relation);

  [[nodiscard]] Oid source() const;
  // The extension's.
  [[nodiscard]] const char* schema() const;

  Oid rollup;
  Oid rule;
  Schedule schedule;
  Query* query;  // the inner one
  Column period;
  Array<Column> groups;
  Column source_rows;
  Array<Column> sketches;
};

// The text of the inner query. `sketches` is a select list, and the names are quoted.
const char* definition_query(Oid source, const char* time_column,
                             std::span<const char* const> group_by, const char* sketches);

// Makes or replaces the rule. There is a quoted column for each target of the query.
void write_definition(Oid rollup, const Schedule& schedule, const char* query,
                      std::span<const char* const> columns);

// An expression of the query as SQL.
const char* text_on(Oid source, Expr* expression);

// The column of the source that a time or a group comes from.
AttrNumber source_column(const Definition::Column& column);

}  // namespace countmin
