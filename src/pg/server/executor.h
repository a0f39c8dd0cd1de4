// All that the aggregates read from the executor's own structures. No interface promises what these
// fields mean, so test/server/executor.pl holds each function here against what the server does.
#pragma once

#include "pg/server/nodes.h"

extern "C" {
#include "executor/executor.h"
#include "nodes/execnodes.h"
}

namespace countmin {

// The plan node, if the calling transition or combine function adds to a hash table of groups.
inline const AggState* hashing_node(FunctionCallInfo fcinfo) {
  const auto* node = node_as<AggState>(fcinfo->context, T_AggState);
  return node != nullptr && node->curaggcontext == node->hashcontext ? node : nullptr;
}

// Such a node touches its groups again only on a rescan.
inline bool has_returned_all_groups(const AggState* node) { return node->agg_done; }

// Not fn_mcxt: an aggregate that wraps another may call it with one that lasts for a row.
inline MemoryContext query_memory_of(const AggState* node) {
  return node->ss.ps.state->es_query_cxt;
}

// The WindowFunc nodes of the window that is calling.
inline const List* window_functions(FunctionCallInfo fcinfo) {
  List* calls = NIL;
  const auto* node = reinterpret_cast<const WindowAggState*>(fcinfo->context);
  for (int i = 0; i < list_length(node->funcs); ++i) {
    calls = lappend(calls, nth<WindowFuncExprState>(node->funcs, i)->wfunc);
  }
  return calls;
}

// Calls back once, when the calling window node ends or starts again: not after a row or partition.
inline void at_end_of_window(FunctionCallInfo fcinfo, ExprContextCallbackFunction callback,
                             Datum argument) {
  RegisterExprContextCallback(reinterpret_cast<PlanState*>(fcinfo->context)->ps_ExprContext,
                              callback, argument);
}

}  // namespace countmin
