#include "pg/rollups/create.h"
#include "pg/rollups/definition.h"
#include "pg/rollups/owner.h"
#include "pg/rollups/replace.h"
#include "pg/rollups/source.h"
#include "pg/rollups/statement.h"

extern "C" {
#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
}

namespace countmin {
namespace {

// As with a view, one of a temporary source is temporary.
Oid schema_for(const Request& request) {
  RangeVar name = *request.name;
  if (get_rel_persistence(request.source) == RELPERSISTENCE_TEMP) {
    name.relpersistence = RELPERSISTENCE_TEMP;
  }
  return RangeVarGetAndCheckCreationNamespace(&name, NoLock, nullptr);
}

// Groups can be NULL, so there is no key by which logical replication could know a row.
Oid create_table(const Request& request) {
  const Oid schema = schema_for(request);
  if (OidIsValid(get_relname_relid(request.name->relname, schema))) {
    ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
            errmsg("relation \"%s\" already exists", request.name->relname),
            errhint("To change a rollup and keep its history, give replace => true."));
  }
  CommaList columns;
  columns.add("period pg_catalog.tstzrange NOT NULL");
  for (const char* group : request.group_by) {
    const ColumnType type = column_type(request.source, get_attnum(request.source, group));
    columns.add(column_definition(group, type));
  }
  columns.add("source_rows bigint NOT NULL");
  for (const Request::Sketch& sketch : request.sketches) columns.add(column_definition(sketch));

  const char* table = quote_qualified_identifier(get_namespace_name(schema), request.name->relname);
  Statement create;
  create.append("CREATE TABLE %s (%s); ALTER TABLE %s REPLICA IDENTITY FULL; ", table,
                columns.c_str(), table);
  if (request.group_by.empty()) {
    create.append("ALTER TABLE %s ADD EXCLUDE USING gist (period WITH OPERATOR(pg_catalog.&&))",
                  table);
  } else {
    create.append("CREATE INDEX ON %s USING gist (period)", table);
  }
  create.run();
  return get_relname_relid(request.name->relname, schema);
}

// The default keeps everything with the default steps, but not with fewer.
void caution_on_default_keep(const Schedule& schedule) {
  if (schedule.steps.size() != 2 || !schedule.has_default_keep()) return;
  ereport(NOTICE, errmsg("periods older than 90 days will be deleted"),
          errdetail("That is the last interval in keep, which is as long as steps."),
          errhint("To keep all history, give keep => '{2 days}'."));
}

// As a refresh would, so with the owner's rights and without the caller's search path.
void check_definition(Oid rollup) {
  Relation table = open_relation(rollup, NoLock);
  const Definition definition = *Definition::of(table);
  const OwnerScope owner(table->rd_rel->relowner, definition.schedule.time_zone);
  owner.reading_source([&] { check_source(definition); });
  owner.restore();
  relation_close(table, NoLock);
}

}  // namespace

Oid create_rollup(Request request, bool replace) {
  Oid rollup = replace ? lock_as_owner(request.name, AccessExclusiveLock) : InvalidOid;
  if (OidIsValid(rollup)) {
    replace_definition(rollup, request);
  } else {
    request.plan_sketches();
    rollup = create_table(request);
    write_definition(rollup, request.schedule, request.query, request.columns());
    caution_on_default_keep(request.schedule);
  }
  check_definition(rollup);
  return rollup;
}

}  // namespace countmin
