#include "pg/answers/results.h"

extern "C" {
#include "miscadmin.h"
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

}  // namespace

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
}

}  // namespace countmin
