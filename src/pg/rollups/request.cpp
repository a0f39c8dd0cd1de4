#include "pg/rollups/request.h"
#include "pg/keys/extension_types.h"
#include "pg/rollups/definition.h"
#include "pg/rollups/statement.h"
#include "pg/values/type_modifier.h"

extern "C" {
#include "catalog/dependency.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/analyze.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace countmin {
namespace {

constexpr const char* kExample =
    "'cms_agg(src_ip, bytes) AS sent, cms_agg(dst_ip, bytes) AS received'";

Oid type_of_column(Oid source, const char* name, const char* argument) {
  const AttrNumber number = get_attnum(source, name);
  if (number > 0) return get_atttype(source, number);
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
          errmsg("column \"%s\" of relation \"%s\" does not exist", name, get_rel_name(source)),
          errhint("In %s, give a name as it is, without quotes. For an expression, "
                  "make a view with it as a column, and give that as the source.",
                  argument));
  pg_unreachable();
}

void check_time_column(Oid source, const char* name) {
  const Oid type = type_of_column(source, name, "time_column");
  if (getBaseType(type) == TIMESTAMPTZOID || getBaseType(type) == TIMESTAMPOID) return;
  ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
          errmsg("time column \"%s\" has type %s, not timestamptz or timestamp", name,
                 format_type_be(type)),
          errhint("Make a view that converts it, as with to_timestamp(%s) or %s::timestamp, "
                  "and give that as the source.",
                  quote_identifier(name), quote_identifier(name)));
}

void check_group_column(Oid source, const char* name) {
  const Oid type = type_of_column(source, name, "group_by");
  if (OidIsValid(lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr)) return;
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
          errmsg("cannot group by column \"%s\", since type %s has no order", name,
                 format_type_be(type)),
          errhint("Make a view that casts it, as to text, and give that as the source."));
}

// Points an error's position at this text, instead of at the client's statement.
template <typename Parse>
auto parsing(const char* text, Parse parse) {
  const auto point = [](void* parsed) {
    if (const int position = geterrposition(); position > 0) {
      errposition(0);
      internalerrposition(position);
      internalerrquery(static_cast<const char*>(parsed));
    }
  };
  ErrorContextCallback callback{error_context_stack, point, const_cast<char*>(text)};
  error_context_stack = &callback;
  const auto result = parse();
  error_context_stack = callback.previous;
  return result;
}

// Parsed by itself, it is known to be whole, so it cannot reach outside its place in a query.
void check_select_list(const char* list) {
  const List* parsed = parsing(list, [list] { return raw_parser(list, RAW_PARSE_PLPGSQL_EXPR); });
  auto* select = node_as<SelectStmt>(nth<RawStmt>(parsed, 0)->stmt, T_SelectStmt);
  auto* bare = makeNode(SelectStmt);
  bare->targetList = select->targetList;
  bare->limitOption = select->limitOption;
  if (select->targetList == NIL || !::equal(select, bare)) {
    ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
            errmsg("sketches must be a select list, and nothing more"),
            errhint("Write it as in %s. To leave rows out, use FILTER or a view.", kExample));
  }
  for (const ResTarget* target : items_of<ResTarget>(select->targetList)) {
    if (target->name != nullptr) continue;
    ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("each sketch needs a name"),
            errhint("Write it as in %s.", kExample));
  }
}

Query* analyzed(const char* text) {
  return parsing(text, [text] {
    ParseState* state = make_parsestate(nullptr);
    state->p_sourcetext = text;
    return transformTopLevelStmt(state, nth<RawStmt>(raw_parser(text, RAW_PARSE_DEFAULT), 0));
  });
}

Request::Sketch checked_sketch(const TargetEntry& target) {
  Node* from = as_node(target.expr);
  if (!is_sketch_type(exprType(from)) || !contain_aggs_of_level(from, 0) ||
      contain_windowfuncs(from) || expression_returns_set(from)) {
    ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
            errmsg("\"%s\" is not an aggregate of type cms", target.resname),
            errhint("Write it as in %s. cms_total() then gives the sum, and source_rows the count.",
                    kExample));
  }
  return {target.resname, target.expr};
}

// The rule would go with the session, and leave the rollup without a definition.
void require_lasting(Query* query, Oid source) {
#if PG_VERSION_NUM >= 190000
  ObjectAddress found;
  const bool uses_temporary = query_uses_temp_object(query, &found);
#else
  const bool uses_temporary = isQueryUsingTempRelation(query);
#endif
  if (!uses_temporary || get_rel_persistence(source) == RELPERSISTENCE_TEMP) return;
  ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
          errmsg("sketches cannot use a temporary relation, unless the source is one"),
          errhint("Put those rows in an ordinary table, which later refreshes can read too."));
}

void require_different(std::span<const char* const> columns) {
  for (size_t i = 0; i < columns.size(); ++i) {
    const auto is_same = [&](const char* other) { return strcmp(other, columns[i]) == 0; };
    if (std::none_of(columns.begin(), columns.begin() + static_cast<ptrdiff_t>(i), is_same)) {
      continue;
    }
    ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
            errmsg("the rollup would have two columns named %s", columns[i]),
            errhint("It has period, the columns of group_by, source_rows and the sketches. "
                    "Rename a sketch, or a column of the source in a view."));
  }
}

}  // namespace

void Request::analyze() {
  check_time_column(source, time_column);
  Array<const char*> groups;
  for (const char* group : group_by) {
    check_group_column(source, group);
    groups.push_back(quote_identifier(group));
  }
  check_select_list(sketch_list);
  query = definition_query(source, quote_identifier(time_column), groups, sketch_list);
  Query* tree = analyzed(query);
  require_lasting(tree, source);
  const Array<TargetEntry*> targets = items_of<TargetEntry>(tree->targetList);
  for (size_t i = group_by.size() + 2; i < targets.size(); ++i) {
    sketches.push_back(checked_sketch(*targets[i]));
  }
  require_different(columns());
}

void Request::plan_sketches() {
  for (Sketch& sketch : sketches) {
    sketch.planned = PlannedSketch::of(sketch.from);
    const int32 typmod = exprTypmod(as_node(sketch.from));
    if (sketch.planned.shape && typmod >= 0) {
      TypeModifier::unpack(typmod).require_fit(*sketch.planned.shape);
    }
  }
}

Array<const char*> Request::columns() const {
  Array<const char*> names;
  names.push_back("period");
  for (const char* group : group_by) names.push_back(quote_identifier(group));
  names.push_back("source_rows");
  for (const Sketch& sketch : sketches) names.push_back(quote_identifier(sketch.name));
  return names;
}

const char* column_definition(const Request::Sketch& sketch) {
  const Node* from = as_node(sketch.from);
  return column_definition(sketch.name, {exprType(from), exprTypmod(from)});
}

}  // namespace countmin
