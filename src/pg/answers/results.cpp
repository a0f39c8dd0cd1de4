#include "pg/answers/results.h"

extern "C" {
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

TupleDesc declared_row_type(FunctionCallInfo fcinfo) {
  TupleDesc type = nullptr;
  if (get_call_result_type(fcinfo, nullptr, &type) != TYPEFUNC_COMPOSITE) {
    elog(ERROR, "return type must be a row type");
  }
  return type;
}

void hint_at_base_type(void* base_type) {
  if (geterrcode() != ERRCODE_NOT_NULL_VIOLATION && geterrcode() != ERRCODE_CHECK_VIOLATION) return;
  errhint("The result has a NULL of this type. Use %s in its place.",
          static_cast<const char*>(base_type));
}

}  // namespace

void require_nullable(Oid type) {
  if (get_typtype(type) != TYPTYPE_DOMAIN) return;
  ErrorContextCallback add_hint{error_context_stack, hint_at_base_type,
                                format_type_be(getBaseType(type))};
  error_context_stack = &add_hint;
  domain_check(Datum{}, true, type, nullptr, CurrentMemoryContext);
  error_context_stack = add_hint.previous;
}

TupleDesc result_row_type(FunctionCallInfo fcinfo) {
  TupleDesc declared = declared_row_type(fcinfo);
  MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
  TupleDesc type = CreateTupleDescCopy(declared);
  MemoryContextSwitchTo(caller);
  return BlessTupleDesc(type);
}

ResultSet::ResultSet(FunctionCallInfo fcinfo, TupleDesc row_type)
    : set_(reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo)) {
  if (set_ == nullptr || !IsA(set_, ReturnSetInfo) ||
      (set_->allowedModes & SFRM_Materialize) == 0) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("set-valued function called in context that cannot accept a set"),
            errhint("Call it in FROM."));
  }
  MemoryContext query_context = set_->econtext->ecxt_per_query_memory;
  set_->returnMode = SFRM_Materialize;
  if (row_type == nullptr) row_type = declared_row_type(fcinfo);
  MemoryContext caller = MemoryContextSwitchTo(query_context);
  set_->setDesc = CreateTupleDescCopy(row_type);
  set_->setResult =
      tuplestore_begin_heap((set_->allowedModes & SFRM_Materialize_Random) != 0, false, work_mem);
  MemoryContextSwitchTo(caller);
  had_null_.assign(static_cast<size_t>(row_type->natts), false);
}

void ResultSet::add(ResultRow row) {
  tuplestore_putvalues(set_->setResult, set_->setDesc, row.values, row.nulls);
  for (size_t i = 0; i < had_null_.size(); ++i) had_null_[i] |= row.nulls[i];
}

void ResultSet::check_nulls() const {
  for (size_t i = 0; i < had_null_.size(); ++i) {
    if (had_null_[i]) require_nullable(TupleDescAttr(set_->setDesc, static_cast<int>(i))->atttypid);
  }
}

}  // namespace countmin
