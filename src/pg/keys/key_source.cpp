#include "pg/keys/key_source.h"
#include "pg/server/catalog.h"
#include "pg/server/executor.h"

extern "C" {
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

// Null if there is none.
const Node* nth_of(const List* arguments, int n) {
  return n >= 0 && n < list_length(arguments) ? static_cast<Node*>(list_nth(arguments, n))
                                              : nullptr;
}

const Node* argument_expression(FunctionCallInfo fcinfo, int argument) {
  const Node* call = fcinfo->flinfo->fn_expr;
  if (call == nullptr || !IsA(call, FuncExpr)) return nullptr;
  return nth_of(reinterpret_cast<const FuncExpr*>(call)->args, argument);
}

// A window does not say which of its functions is running. One that must be refused fails the
// query in any case, so it may speak for all that share its transition function.
Oid window_input_collation(FunctionCallInfo fcinfo, int input) {
  for (const WindowFunc* call : items_of<WindowFunc>(window_functions(fcinfo))) {
    if (transition_function_of(call->winfnoid) != fcinfo->flinfo->fn_oid) continue;
    const Oid collation = exprCollation(nth_of(call->args, input));
    if (OidIsValid(collation) && !get_collation_isdeterministic(collation)) return collation;
  }
  return InvalidOid;
}

// The call's own collation is derived from all arguments, so another one can hide the key's. A
// transition function's expression has only that, and its first argument is the state.
Oid argument_collation(FunctionCallInfo fcinfo, int argument) {
  if (AggCheckCallContext(fcinfo, nullptr) == AGG_CONTEXT_WINDOW) {
    return window_input_collation(fcinfo, argument - 1);
  }
  const Node* expression = argument_expression(fcinfo, argument);
  if (const Aggref* aggregate = AggGetAggref(fcinfo)) {
    const auto* input = reinterpret_cast<const TargetEntry*>(nth_of(aggregate->args, argument - 1));
    if (input != nullptr) expression = reinterpret_cast<const Node*>(input->expr);
  }
  return expression != nullptr ? exprCollation(expression) : PG_GET_COLLATION();
}

}  // namespace

KeySource KeySource::of_argument(FunctionCallInfo fcinfo, int argument) {
  return {argument_type(fcinfo, argument), -1, argument_collation(fcinfo, argument),
          PG_GETARG_DATUM(argument)};
}

int32 argument_typmod(FunctionCallInfo fcinfo, int argument) {
  return exprTypmod(argument_expression(fcinfo, argument));
}

}  // namespace countmin
