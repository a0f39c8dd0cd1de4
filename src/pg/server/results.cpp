#include "pg/server/results.h"

extern "C" {
#include "miscadmin.h"
}

namespace countmin {
namespace {

TupleDesc declared_row_type(FunctionCallInfo fcinfo, MemoryContext context) {
  TupleDesc type = nullptr;
  if (get_call_result_type(fcinfo, nullptr, &type) != TYPEFUNC_COMPOSITE) {
    elog(ERROR, "return type must be a row type");
  }
  MemoryContext caller = MemoryContextSwitchTo(context);
  type = CreateTupleDescCopy(type);
  MemoryContextSwitchTo(caller);
  return type;
}

}  // namespace

TupleDesc result_row_type(FunctionCallInfo fcinfo) {
  return BlessTupleDesc(declared_row_type(fcinfo, fcinfo->flinfo->fn_mcxt));
}

ResultSet::ResultSet(FunctionCallInfo fcinfo)
    : set_(reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo)) {
  if (set_ == nullptr || !IsA(set_, ReturnSetInfo) ||
      (set_->allowedModes & SFRM_Materialize) == 0) {
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("set-valued function called in context that cannot accept a set"),
            errhint("Call it in FROM."));
  }
  MemoryContext query_context = set_->econtext->ecxt_per_query_memory;
  set_->returnMode = SFRM_Materialize;
  set_->setDesc = declared_row_type(fcinfo, query_context);
  MemoryContext caller = MemoryContextSwitchTo(query_context);
  set_->setResult =
      tuplestore_begin_heap((set_->allowedModes & SFRM_Materialize_Random) != 0, false, work_mem);
  MemoryContextSwitchTo(caller);
}

}  // namespace countmin
