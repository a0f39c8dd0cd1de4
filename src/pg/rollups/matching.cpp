#include "pg/rollups/matching.h"
#include "pg/server/arrays.h"

extern "C" {
#include "catalog/pg_operator.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
}

namespace countmin {
namespace {

[[noreturn]] void fail_matching(const char* message) {
  ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s", message),
          errhint("Give a value or a list of values for each column, "
                  "as in '{\"router\": [7, 9], \"site\": \"ams\"}'."));
  pg_unreachable();
}

char* string_in(const JsonbValue& value) {
  return pnstrdup(value.val.string.val, static_cast<size_t>(value.val.string.len));
}

// Null for a JSON null.
char* text_of_scalar(const JsonbValue& value) {
  switch (value.type) {
    case jbvNull:
      return nullptr;
    case jbvString:
      return string_in(value);
    case jbvBool:
      return pstrdup(value.val.boolean ? "true" : "false");
    case jbvNumeric:
      return DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(value.val.numeric)));
    default:
      fail_matching("a value in matching is nested too deeply");
  }
}

Array<char*> texts_of(const JsonbValue& value) {
  Array<char*> texts;
  if (value.type != jbvBinary || !JsonContainerIsArray(value.val.binary.data)) {
    texts.push_back(text_of_scalar(value));
    return texts;
  }
  JsonbContainer* list = value.val.binary.data;
  for (uint32 i = 0; i < JsonContainerSize(list); ++i) {
    texts.push_back(text_of_scalar(*getIthJsonbValueFromContainer(list, i)));
  }
  return texts;
}

AttrNumber find_column(Oid relation, std::span<const AttrNumber> columns, const char* name) {
  CommaList names;
  for (const AttrNumber column : columns) {
    const char* own = get_attname(relation, column, false);
    if (strcmp(own, name) == 0) return column;
    names.add(psprintf("\"%s\"", own));
  }
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
          errmsg("\"%s\" is not grouped by a column \"%s\"", get_rel_name(relation), name),
          names.empty() ? errhint("It has no groups. Leave out matching.")
                        : errhint("These can be matched: %s.", names.c_str()));
  pg_unreachable();
}

// The type's own, whatever the search path has.
const char* equality_of(Oid type, const char* column) {
  const Oid equals = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
  if (!OidIsValid(equals) || !OidIsValid(get_array_type(type))) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot match column %s of type %s", column, format_type_be(type)),
            errhint("Pick the rows in a view, and ask that."));
  }
  const Oid schema =
      GetSysCacheOid1(OPEROID, Anum_pg_operator_oprnamespace, ObjectIdGetDatum(equals));
  return psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(schema)),
                  get_opname(equals));
}

}  // namespace

Matching::Matching(Datum jsonb, Oid relation, std::span<const AttrNumber> columns) {
  Jsonb* object = DatumGetJsonbP(jsonb);
  if (!JB_ROOT_IS_OBJECT(object)) fail_matching("matching must be a JSON object");
  JsonbIterator* members = JsonbIteratorInit(&object->root);
  JsonbValue item;
  JsonbIteratorNext(&members, &item, true);
  while (JsonbIteratorNext(&members, &item, true) == WJB_KEY) {
    const AttrNumber column = find_column(relation, columns, string_in(item));
    const Oid type = getBaseType(get_atttype(relation, column));
    const char* name = column_name(relation, column);
    Condition condition{name, equality_of(type, name), type, Datum{}, false};

    Oid input = InvalidOid;
    Oid input_parameter = InvalidOid;
    getTypeInputInfo(type, &input, &input_parameter);
    JsonbIteratorNext(&members, &item, true);
    Array<Datum> values;
    for (char* text : texts_of(item)) {
      host::poll();
      condition.takes_null |= text == nullptr;
      if (text != nullptr) values.push_back(OidInputFunctionCall(input, text, input_parameter, -1));
    }
    condition.values = array_of(type, values);
    conditions_.push_back(condition);
  }
}

void Matching::restrict_rows(Statement& query) const {
  for (const Condition& condition : conditions_) {
    query.append(" AND (%s::%s %s ANY (%s)", condition.column, type_name(condition.type, -1),
                 condition.equals,
                 query.parameter(get_array_type(condition.type), condition.values));
    if (condition.takes_null) query.append(" OR %s IS NULL", condition.column);
    query.append(")");
  }
}

}  // namespace countmin
