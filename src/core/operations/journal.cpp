#include "core/operations/journal.h"

#include "core/operations/format.h"

namespace countmin {
namespace {

enum class Kind : uint8_t { kSnapshot, kStored };

void put_head(Kind kind, size_t sketch_bytes, Writer& out) {
  out.varint((1 + sketch_bytes) * 8);
  out.push_back(0);
  out.push_back(static_cast<uint8_t>(kind));
}

void put_snapshot_record(Bytes snapshot, Writer& out) {
  put_head(Kind::kSnapshot, snapshot.size(), out);
  out.append(snapshot);
}

struct Record {
  int64_t weight;
  Bytes content;

  [[nodiscard]] Kind kind() const { return Kind{content[0]}; }
  [[nodiscard]] Bytes sketch() const { return content.subspan(1); }
};

[[gnu::always_inline]] inline Record next_record(const uint8_t*& at) {
  size_t head = *at & 0x7fU;
  for (unsigned shift = 7; *at++ >= 0x80; shift += 7) head |= size_t{*at & 0x7fU} << shift;
  const size_t weight_bytes = 1 + head % 8;
  const uint64_t code = load_little_endian(at) & UINT64_MAX >> (64 - 8 * weight_bytes);
  const Bytes content(at + weight_bytes, head / 8);
  at = content.data() + content.size();
  return {from_zigzag(code), content};
}

}  // namespace

void put_row_record(Bytes key, int64_t weight, Writer& out) {
  const uint8_t* end = put_row_record(key, weight, out.extend(key.size() + kMostRowBytes));
  out.truncate(static_cast<size_t>(end - out.data()));
}

void put_start_record(const Header& header, Writer& out) {
  Writer snapshot;
  write_empty_snapshot(header, snapshot);
  put_snapshot_record(snapshot, out);
  snapshot.release();
}

void put_state_records(const Builder& builder, Writer& out) {
  Writer snapshot;
  write_snapshot(builder.sketch(), snapshot);
  put_snapshot_record(snapshot, out);
  snapshot.release();
  builder.for_each_waiting([&](Bytes key, int64_t weight) { put_row_record(key, weight, out); });
}

void put_merge_head(size_t stored_bytes, Writer& out) {
  put_head(Kind::kStored, stored_bytes, out);
}

Builder replay(Arena* arena, Bytes journal) {
  const uint8_t* at = journal.data();
  const Record start = next_record(at);
  Builder builder(start.kind() == Kind::kSnapshot ? read_snapshot(arena, start.sketch())
                                                  : read_sketch(arena, start.sketch()));
  while (at != journal.data() + journal.size()) {
    const Record record = next_record(at);
    if (record.weight == 0) [[unlikely]] {
      builder.merge(record.sketch());
    } else if (!builder.add(record.weight, [&](Writer& out) { out.append(record.content); })) {
      continue;
    }
    host::poll();
  }
  return builder;
}

}  // namespace countmin
