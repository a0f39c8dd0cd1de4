// How a tracked sketch is stored, and set aside.
#include "core/base/varying.h"
#include "core/counters/packing.h"
#include "core/counters/rounding.h"
#include "core/keys/key_list.h"
#include "core/keys/key_order.h"
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {

// An exact sketch keeps the bytes of format 1, so that it equals the same rows from any release.
uint8_t TrackedSketch::format() const {
  if (is_exact() || stored_as_ == 1) return 1;
  return has_forgotten_ ? 3 : 2;
}

bool TrackedSketch::has_surplus() const {
  return is_exact() ? table_.size() > shape().capacity : stored_as_ == 0;
}

void TrackedSketch::drop_surplus() {
  if (table_.size() > shape().capacity) prune();
  round_up(matrix_.counters(), uncounted_weight());
  stored_as_ = 2;
}

void TrackedSketch::adopt_latest_format() {
  if (stored_as_ == 1) stored_as_ = 0;
}

int64_t TrackedSketch::uncounted_weight() const {
  int64_t weight = total() - unread_weight_;
  for (const Entry& entry : table_.entries()) weight -= entry.count;
  return weight;
}

// In key order, so that an exact sketch has the same bytes for any order of rows.
void TrackedSketch::write_body(Writer& out) const {
  Array<uint32_t> order = in_key_order(table_);
  out.varint(static_cast<uint64_t>(ceiling_));
  out.varint(order.size());
  if (format() == 1) {
    write_format_1(order, out);
  } else {
    write_format_2(order, out);
  }
  order.release();
}

void TrackedSketch::write_format_1(std::span<const uint32_t> order, Writer& out) const {
  require_storable(table_, key_type());
  for (size_t i = 0; i < order.size(); ++i) {
    poll_at(i);
    const Entry& entry = table_.entries()[order[i]];
    out.sized(table_.key_of(entry));
    put_varying(static_cast<uint64_t>(entry.count), out);
    if (!is_exact()) out.varint(static_cast<uint64_t>(entry.prior));
  }
  if (!is_exact()) pack(matrix_.counters(), out);
}

// Format 3 is laid out in the same way.
void TrackedSketch::write_format_2(std::span<const uint32_t> order, Writer& out) const {
  out.varint(static_cast<uint64_t>(total_slack_));
  write_key_list(table_, order, key_type(), out);
  Array<int64_t> column;
  column.extend(order.size());
  for (const auto field : {&Entry::count, &Entry::prior}) {
    for (size_t i = 0; i < order.size(); ++i) column[i] = table_.entries()[order[i]].*field;
    pack_blocks(column, out);
  }
  column.release();
  const unsigned shift = common_zero_bits(matrix_.counters());
  out.push_back(static_cast<uint8_t>(shift));
  pack(matrix_.counters(), out, shift);
}

void TrackedSketch::save_body(Writer& out) const {
  out.zigzag(ceiling_);
  out.zigzag(total_slack_);
  out.push_back(stored_as_);
  out.push_back(has_forgotten_ ? 1 : 0);
  table_.save(out);
  pack(matrix_.counters(), out);
}

void TrackedSketch::restore_body(Reader& in) {
  ceiling_ = in.zigzag();
  total_slack_ = in.zigzag();
  stored_as_ = in.byte();
  has_forgotten_ = in.byte() != 0;
  table_.restore(in, shape().seed);
  unpack(in, matrix_.counters());
}

}  // namespace countmin
