#include "pg/rollups/definition.h"
#include "pg/keys/extension_types.h"
#include "pg/rollups/statement.h"
#include "pg/server/nodes.h"

extern "C" {
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/prs2lock.h"
#include "rewrite/rewriteSupport.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"
}

namespace countmin {
namespace {

enum Setting { kStepsSetting, kKeepSetting, kLatenessSetting, kTimeZoneSetting, kSettings };

// A domain's is relabelled. Null for any other expression.
const Var* column_in(Expr* expression) {
  const auto* relabelled = node_as<RelabelType>(expression, T_RelabelType);
  return node_as<Var>(relabelled != nullptr ? relabelled->arg : expression, T_Var);
}

// Takes the rule apart, and refuses whatever write_definition() would not have written.
class RuleReader {
 public:
  RuleReader(Oid rollup, const RewriteRule& rule) : rollup_(rollup) {
    require(list_length(rule.actions) == 1);
    outer_ = copy_of(nth<Query>(rule.actions, 0));
    require(outer_->commandType == CMD_SELECT && list_length(outer_->rtable) == PRS2_NEW_VARNO + 1);
    query_ = nth<RangeTblEntry>(outer_->rtable, PRS2_NEW_VARNO)->subquery;
    require(query_ != nullptr && is_plain_aggregate(*query_) &&
            list_length(outer_->targetList) == kSettings + columns());
  }

  [[nodiscard]] Query* query() const { return query_; }
  [[nodiscard]] int columns() const { return list_length(query_->targetList); }

  [[nodiscard]] Datum setting(Setting which, Oid type) const {
    const auto* value = node_as<Const>(target(*outer_, which), T_Const);
    require(value != nullptr && value->consttype == type && !value->constisnull);
    return value->constvalue;
  }

  [[nodiscard]] bool is_call_of(int index, Oid aggregate) const {
    const auto* call = node_as<Aggref>(target(*query_, index), T_Aggref);
    return call != nullptr && call->aggfnoid == aggregate && call->aggfilter == nullptr &&
           call->aggorder == NIL && call->aggdistinct == NIL;
  }

  [[nodiscard]] Definition::Column column(int index, Expr* from, Oid type) const {
    const auto* stored = node_as<Var>(target(*outer_, kSettings + index), T_Var);
    require(stored != nullptr && stored->varno == PRS2_OLD_VARNO && stored->varattno > 0 &&
            stored->vartype == type);
    return {stored->varattno, from};
  }

  [[nodiscard]] Definition::Column result(int index) const {
    Expr* from = target(*query_, index);
    return column(index, from, exprType(as_node(from)));
  }

  // The column of the source in an aggregate that has one argument.
  [[nodiscard]] Expr* argument(int index) const {
    const auto* call = node_as<Aggref>(target(*query_, index), T_Aggref);
    Expr* input = nth<TargetEntry>(call->args, 0)->expr;
    const Var* variable = column_in(input);
    require(variable != nullptr && variable->varattno > 0);
    return input;
  }

  void require(bool holds) const {
    if (holds) return;
    ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("rule \"%s\" on \"%s\" is not the definition of a rollup", kRuleName,
                   get_rel_name(rollup_)),
            errhint("Drop the rule, and call cms_create_rollup() with replace => true."));
  }

 private:
  [[nodiscard]] Expr* target(const Query& query, int index) const {
    require(index < list_length(query.targetList));
    return nth<TargetEntry>(query.targetList, index)->expr;
  }

  static bool is_plain_aggregate(Query& query) {
    return list_length(query.rtable) == 1 &&
           nth<RangeTblEntry>(query.rtable, 0)->rtekind == RTE_RELATION &&
           nth<RangeTblEntry>(query.rtable, 0)->tablesample == nullptr &&
           query.jointree->quals == nullptr && query.cteList == NIL && query.groupClause == NIL &&
           query.groupingSets == NIL && query.havingQual == nullptr && query.windowClause == NIL &&
           query.distinctClause == NIL && query.sortClause == NIL && query.limitCount == nullptr &&
           query.limitOffset == nullptr && !query.hasTargetSRFs &&
           !contain_vars_of_level(as_node(&query), 1);
  }

  Oid rollup_;
  Query* outer_;
  Query* query_;
};

const RewriteRule* rule_of(Relation relation) {
  if (relation->rd_rel->relkind != RELKIND_RELATION || relation->rd_rules == nullptr) {
    return nullptr;
  }
  const Oid wanted = get_rewrite_oid(RelationGetRelid(relation), kRuleName, true);
  // That lookup may have rebuilt the relation's cache entry.
  for (int i = 0; relation->rd_rules != nullptr && i < relation->rd_rules->numLocks; ++i) {
    if (relation->rd_rules->rules[i]->ruleId == wanted) return relation->rd_rules->rules[i];
  }
  return nullptr;
}

const char* literal_of(Datum value, Oid type) {
  Oid output = InvalidOid;
  bool is_varlena = false;
  getTypeOutputInfo(type, &output, &is_varlena);
  return psprintf("%s::%s", quote_literal_cstr(OidOutputFunctionCall(output, value)),
                  format_type_be_qualified(type));
}

}  // namespace

std::optional<Definition> Definition::of(Relation relation) {
  const RewriteRule* rule = rule_of(relation);
  if (rule == nullptr) return std::nullopt;
  Definition found{};
  found.rollup = RelationGetRelid(relation);
  found.rule = rule->ruleId;
  const RuleReader in(found.rollup, *rule);
  found.schedule = Schedule::of(in.setting(kStepsSetting, INTERVALARRAYOID),
                                in.setting(kKeepSetting, INTERVALARRAYOID),
                                in.setting(kLatenessSetting, INTERVALOID),
                                TextDatumGetCString(in.setting(kTimeZoneSetting, TEXTOID)));
  found.query = in.query();

  in.require(in.is_call_of(0, F_MAX_TIMESTAMPTZ) || in.is_call_of(0, F_MAX_TIMESTAMP));
  found.period = in.column(0, in.argument(0), TSTZRANGEOID);
  int index = 1;
  for (; in.is_call_of(index, F_COUNT_ANY); ++index) {
    Expr* group = in.argument(index);
    found.groups.push_back(in.column(index, group, exprType(as_node(group))));
  }
  in.require(in.is_call_of(index, F_COUNT_) && index + 1 < in.columns());
  found.source_rows = in.result(index);
  while (++index < in.columns()) {
    const Column sketch = in.result(index);
    in.require(is_sketch_type(exprType(as_node(sketch.from))));
    found.sketches.push_back(sketch);
  }
  return found;
}

Oid Definition::source() const { return nth<RangeTblEntry>(query->rtable, 0)->relid; }

const char* Definition::schema() const {
  const Datum type = ObjectIdGetDatum(exprType(as_node(sketches[0].from)));
  return get_namespace_name(GetSysCacheOid1(TYPEOID, Anum_pg_type_typnamespace, type));
}

AttrNumber source_column(const Definition::Column& column) {
  return column_in(column.from)->varattno;
}

const char* text_on(Oid source, Expr* expression) {
  return deparse_expression(as_node(expression), deparse_context_for(get_rel_name(source), source),
                            false, false);
}

// The list may end in a comment, so a new line follows it.
const char* definition_query(Oid source, const char* time_column,
                             std::span<const char* const> group_by, const char* sketches) {
  CommaList targets;
  targets.add(psprintf("pg_catalog.max(%s) AS period", time_column));
  for (const char* group : group_by) {
    targets.add(psprintf("pg_catalog.count(%s) AS %s", group, group));
  }
  return psprintf("SELECT %s, pg_catalog.count(*) AS source_rows,\n%s\nFROM %s", targets.c_str(),
                  sketches, relation_name(source));
}

void write_definition(Oid rollup, const Schedule& schedule, const char* query,
                      std::span<const char* const> columns) {
  CommaList stored;
  for (const char* column : columns) stored.add(psprintf("old.%s", column));
  Statement define;
  define.append(
      "CREATE OR REPLACE RULE %s AS ON DELETE TO %s WHERE false DO ALSO "
      "SELECT %s AS steps, %s AS keep, %s AS lateness, %s AS time_zone, %s FROM (%s) AS definition",
      kRuleName, relation_name(rollup), literal_of(array_of(schedule.steps), INTERVALARRAYOID),
      literal_of(array_of(schedule.keep), INTERVALARRAYOID),
      literal_of(IntervalPGetDatum(&schedule.lateness), INTERVALOID),
      literal_of(CStringGetTextDatum(schedule.time_zone), TEXTOID), stored.c_str(), query);
  define.run();
  Statement disable;
  disable.append("ALTER TABLE %s DISABLE RULE %s", relation_name(rollup), kRuleName);
  disable.run();
}

}  // namespace countmin
