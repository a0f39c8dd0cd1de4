#include "pg/rollups/planned_sketch.h"
#include "core/methods/table.h"
#include "core/operations/sizing.h"
#include "pg/keys/codec.h"
#include "pg/keys/extension_types.h"
#include "pg/numbers/weight_reader.h"
#include "pg/server/catalog.h"
#include "pg/values/sketch_datum.h"
#include "pg/values/type_modifier.h"

extern "C" {
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

enum Input { kKeyInput, kSecondInput, kShapeInput };

// Any role can give an aggregate a name, and the extension's owner can make it a member. But only a
// superuser can make one whose state is internal.
bool adds_rows_by(const Aggref& call, std::string_view symbol) {
  const Oid transition = transition_function_of(call.aggfnoid);
  return get_func_rettype(transition) == INTERNALOID && symbol_of(transition) == symbol;
}

// Null if the call has fewer.
Node* argument_of(const Aggref& call, Input which) {
  if (which >= list_length(call.aggargtypes)) return nullptr;
  return as_node(nth<TargetEntry>(call.args, which)->expr);
}

// False for a record whose fields show only in its values.
bool append_key_type(Node* key, KeyType& type) {
  const auto* row = node_as<RowExpr>(key, T_RowExpr);
  if (row != nullptr && row->row_typeid == RECORDOID) {
    type.append(Family::kRow);
    for (Node* field : items_of<Node>(row->args)) {
      if (!append_key_type(field, type)) return false;
    }
    type.append(Family::kEndOfRow);
    return true;
  }
  const Oid sql_type = exprType(key);
  if (sql_type == RECORDOID || sql_type == RECORDARRAYOID) return false;
  plan_codec({sql_type, -1, exprCollation(key)}, {CurrentMemoryContext, std::nullopt, 0}, type);
  return true;
}

KeyType key_type_of(Node* key) {
  KeyType type;
  return append_key_type(key, type) ? type : KeyType();
}

std::optional<Shape> shape_of(const Aggref& call, Method usual) {
  Node* argument = argument_of(call, kShapeInput);
  const auto* given = node_as<Const>(eval_const_expressions(nullptr, argument), T_Const);
  if (argument != nullptr && given == nullptr) return std::nullopt;
  const Shape shape = make_shape({.method = usual});
  return given == nullptr || given->constisnull ? shape : aggregate_shape(given->constvalue, shape);
}

PlannedSketch planned_by(const Aggref& call) {
  const bool has_items = adds_rows_by(call, "cms_spread_transition");
  if (!has_items && !adds_rows_by(call, "cms_agg_transition")) return {};
  if (Node* second = argument_of(call, kSecondInput)) {
    if (has_items) {
      key_type_of(second);
    } else {
      [[maybe_unused]] const WeightReader weights(exprType(second));
    }
  }
  const PlannedSketch planned{shape_of(call, has_items ? Method::kSpread : Method::kTracked),
                              key_type_of(argument_of(call, kKeyInput))};
  if (planned.shape) create_sketch(host::scratch(), *planned.shape)->admit(planned.key_type);
  return planned;
}

}  // namespace

// Every function that takes sketches and gives one keeps their method, seed and keys.
PlannedSketch PlannedSketch::of(Expr* expression) {
  PlannedSketch planned;
  for (Node* part : items_of<Node>(pull_var_clause(as_node(expression), PVC_INCLUDE_AGGREGATES))) {
    const auto* call = node_as<Aggref>(part, T_Aggref);
    if (call == nullptr || !is_sketch_type(call->aggtype)) continue;
    const PlannedSketch other = planned_by(*call);
    if (!planned.is_known()) planned = other;
  }
  return planned;
}

Datum PlannedSketch::empty(int32 typmod) const {
  const Shape fallback =
      typmod < 0 ? default_shape() : TypeModifier::unpack(typmod).fitting_shape();
  return take_as_datum(*create_sketch(host::scratch(), shape.value_or(fallback)));
}

}  // namespace countmin
