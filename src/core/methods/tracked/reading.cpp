// The stored body of a tracked sketch.
#include "core/counters/packing.h"
#include "core/keys/composite.h"
#include "core/keys/key_order.h"
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {
namespace {

constexpr size_t kLeastEntryBytes = 2;

int64_t read_weight(Reader& in) {
  const uint64_t weight = in.varint();
  require_valid(weight <= INT64_MAX, "weight out of range");
  return static_cast<int64_t>(weight);
}

// A table can hold what its type forbids, such as broken UTF-8. Stored, it would not open again.
[[noreturn, gnu::noinline]] void fail_invalid_key(const KeyType& type) {
  host::fail(Fault::kInvalidArgument, Text("a key is not a valid value of type %s", type.name()),
             Text("Repair or leave out the row that holds it."));
}

}  // namespace

void TrackedSketch::settle() {
  if (!is_settled()) prune();
}

void TrackedSketch::save_body(Writer& out) const {
  out.varint(static_cast<uint64_t>(ceiling_));
  table_.save(out);
  pack(matrix_.counters(), out);
}

void TrackedSketch::restore_body(Reader& in) {
  ceiling_ = read_weight(in);
  table_.restore(in, shape().seed);
  unpack(in, matrix_.counters());
}

void TrackedSketch::write_body(Writer& out) const {
  // In key order, so that an exact sketch has the same bytes for any order of rows.
  Array<uint32_t> sorted = in_key_order(table_);
  out.varint(static_cast<uint64_t>(ceiling_));
  out.varint(sorted.size());
  size_t step = 0;
  for (const uint32_t position : sorted) {
    const Entry* entry = &table_.entries()[position];
    poll_at(step++);
    if (!is_valid_key(key_type().root(), table_.key_of(*entry))) fail_invalid_key(key_type());
    out.sized(table_.key_of(*entry));
    out.varint(static_cast<uint64_t>(entry->count));
    if (!is_exact()) out.varint(static_cast<uint64_t>(entry->prior));
  }
  sorted.release();
  if (!is_exact()) pack(matrix_.counters(), out);
}

void TrackedSketch::read_body(Reader& in) {
  ceiling_ = read_weight(in);
  const uint64_t size = in.varint();
  require_valid(
      size >= 1 && size <= shape().capacity && size <= in.rest().size() / kLeastEntryBytes,
      "wrong number of keys");
  table_.reserve(size);
  Bytes previous;
  for (size_t i = 0; i < size; ++i) {
    poll_at(i);
    const Bytes key = in.sized();
    const int64_t count = read_weight(in);
    const int64_t prior = is_exact() ? 0 : read_weight(in);
    require_valid(count > 0 && prior <= ceiling_ && count <= INT64_MAX - prior, "bad count");
    require_valid(key.size() <= shape().key_bytes && is_valid_key(key_type().root(), key),
                  "bad key");
    require_valid(i == 0 || compare(previous, key) < 0, "keys out of order");
    table_.insert(fingerprint(key, shape().seed), key, count, prior);
    previous = key;
  }
  if (!is_exact()) unpack(in, matrix_.counters());
  check_invariants();
}

// These keep every later sum under N, and so free of overflow.
void TrackedSketch::check_invariants() const {
  const CounterSummary rest = matrix_.summarize();
  Int128 weight = rest.sum;
  for (const Entry& entry : table_.entries()) weight += entry.count;
  require_valid(!rest.has_negative && weight == total(), "counts do not add up to the total");
  require_valid(committed_weight(ceiling_) <= total(), "bounds exceed the total");
}

}  // namespace countmin
