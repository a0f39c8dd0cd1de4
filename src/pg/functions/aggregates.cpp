// cms_agg, cms_spread_agg and cms_merge_agg. The state of each is a Group, or NULL before the first
// row.
#include "core/methods/table.h"
#include "core/operations/format.h"
#include "core/operations/sizing.h"
#include "core/sketch/pair_rows.h"
#include "pg/aggregates/group_store.h"
#include "pg/keys/key_encoder.h"
#include "pg/numbers/weight_reader.h"
#include "pg/values/sketch_datum.h"

namespace countmin {
namespace {

using enum Group::State;

enum Argument { kState, kKey, kWeight, kItem = kWeight, kShape };

// Shared by all groups.
struct RowReader {
  explicit RowReader(FunctionCallInfo fcinfo)
      : key(fcinfo->flinfo->fn_mcxt, KeySource::of_argument(fcinfo, kKey), KeyType()),
        weight(PG_NARGS() > kWeight ? argument_type(fcinfo, kWeight) : INT8OID) {}

  KeyEncoder key;
  WeightReader weight;
};

struct PairReader {
  explicit PairReader(FunctionCallInfo fcinfo)
      : key(fcinfo->flinfo->fn_mcxt, KeySource::of_argument(fcinfo, kKey), KeyType()),
        item(fcinfo->flinfo->fn_mcxt, KeySource::of_argument(fcinfo, kItem), KeyType()) {}

  KeyEncoder key;
  KeyEncoder item;
  Shape default_shape = make_shape({.method = Method::kSpread});
};

// Below this, a finished group is left as it is.
constexpr size_t kLeastBytesToPack = size_t{64} << 10;

[[noreturn]] void fail_finished() {
  elog(ERROR, "cms aggregate got a row after its result");
  pg_unreachable();
}

Group* state_at(FunctionCallInfo fcinfo, int argument) {
  return PG_ARGISNULL(argument) ? nullptr : reinterpret_cast<Group*>(PG_GETARG_POINTER(argument));
}

Group* lone_group(Sketch* sketch) {
  return create<Group>(sketch->arena(), create<Builder>(sketch->arena(), sketch));
}

[[gnu::noinline]] Group* start_group(FunctionCallInfo fcinfo, const KeyType& key_type,
                                     const Shape& usual_shape) {
  Arena* arena = state_arena(fcinfo);
  const bool has_shape = PG_NARGS() > kShape && !PG_ARGISNULL(kShape);
  const Shape shape =
      has_shape ? aggregate_shape(PG_GETARG_DATUM(kShape), usual_shape) : usual_shape;
  if (GroupStore* store = GroupStore::of_call(fcinfo)) return store->start({shape, key_type});
  Sketch* sketch = create_sketch(arena, shape);
  sketch->admit(key_type);
  return lone_group(sketch);
}

template <typename Encode>
[[gnu::always_inline]] inline void add_row(Group& group, int64_t weight, Encode encode) {
  const Group::State state = group.state();
  if (state == kCold) {
    if (likely(weight != 0)) group.store().add_row(group, weight, encode);
  } else if (unlikely(state == kFinished)) {
    fail_finished();
  } else if (unlikely(group.builder().add(weight, encode)) && state == kHot) {
    group.store().note_growth(group);
  }
}

Datum merge_into_state(FunctionCallInfo fcinfo, Bytes stored) {
  Arena* arena = state_arena(fcinfo);
  Group* group = state_at(fcinfo, kState);
  if (group == nullptr) {
    GroupStore* store = GroupStore::of_call(fcinfo);
    if (store == nullptr) PG_RETURN_POINTER(lone_group(read_sketch(arena, stored)));
    group = store->start();
  }
  if (group->state() == kFinished) fail_finished();
  if (group->state() == kAlone) {
    group->builder().merge(stored);
  } else {
    group->store().merge(*group, stored);
  }
  PG_RETURN_POINTER(group);
}

// The executor keeps the last state of each plan node, and there can be a node for each partition.
Datum pack(Group& group, MemoryContext context) {
  const Datum result = take_as_datum(group.builder().finish());
  MemoryContext caller = MemoryContextSwitchTo(context);
  group = Group(PG_DETOAST_DATUM_COPY(result));
  MemoryContextSwitchTo(caller);
  return result;
}

// More rows may follow only in a window.
Datum result_of(FunctionCallInfo fcinfo, Group& group) {
  if (group.state() == kFinished) return stored_datum(group.stored());
  if (group.state() == kCold) {
    return take_as_datum(group.store().replayed(group, host::scratch()).finish());
  }
  MemoryContext context = nullptr;
  if (AggCheckCallContext(fcinfo, &context) != AGG_CONTEXT_AGGREGATE) {
    return take_as_datum(group.builder().result_so_far());
  }
  if (group.state() == kAlone && MemoryContextMemAllocated(context, false) >= kLeastBytesToPack) {
    return pack(group, context);
  }
  return sketch_datum(group.builder().finish());
}

}  // namespace

SQL_FUNCTION(cms_agg_transition) {
  const bool has_weight = PG_NARGS() > kWeight;
  if (unlikely(PG_ARGISNULL(kKey) || (has_weight && PG_ARGISNULL(kWeight)))) {
    return first_argument(fcinfo);
  }
  const RowReader& reader = call_site<RowReader>(fcinfo);
  Group* group = state_at(fcinfo, kState);
  if (unlikely(group == nullptr)) group = start_group(fcinfo, reader.key.type(), default_shape());
  const int64_t weight = has_weight ? reader.weight.read(PG_GETARG_DATUM(kWeight)) : 1;
  add_row(*group, weight, [&](Writer& out) { reader.key.encode(PG_GETARG_DATUM(kKey), out); });
  PG_RETURN_POINTER(group);
}

SQL_FUNCTION(cms_spread_transition) {
  if (unlikely(PG_ARGISNULL(kKey) || PG_ARGISNULL(kItem))) return first_argument(fcinfo);
  const PairReader& reader = call_site<PairReader>(fcinfo);
  Group* group = state_at(fcinfo, kState);
  if (unlikely(group == nullptr)) {
    group = start_group(fcinfo, reader.key.type(), reader.default_shape);
  }
  add_row(*group, 1, [&](Writer& out) {
    put_pair(
        out, [&] { reader.key.encode(PG_GETARG_DATUM(kKey), out); },
        [&] { reader.item.encode(PG_GETARG_DATUM(kItem), out); });
  });
  PG_RETURN_POINTER(group);
}

SQL_FUNCTION(cms_merge_transition) {
  if (PG_ARGISNULL(1)) return first_argument(fcinfo);
  return merge_into_state(fcinfo, stored_bytes(PG_GETARG_DATUM(1)));
}

SQL_FUNCTION(cms_combine) {
  Group* other = state_at(fcinfo, 1);
  if (other == nullptr) return first_argument(fcinfo);
  return merge_into_state(fcinfo, other->state() == kFinished
                                      ? other->stored()
                                      : stored_bytes(result_of(fcinfo, *other)));
}

// Serves as the serial function too: a partial state travels in the stored form.
SQL_FUNCTION(cms_final) { return result_of(fcinfo, *state_at(fcinfo, kState)); }

// The state points into the argument: cms_combine takes it at once, and may only put the bytes
// aside.
SQL_FUNCTION(cms_deserialize) {
  PG_RETURN_POINTER(create<Group>(host::scratch(), PG_DETOAST_DATUM_PACKED(PG_GETARG_DATUM(0))));
}

}  // namespace countmin
