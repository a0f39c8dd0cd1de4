// A journal is the work of a Builder put off: bytes that say where it starts and what to add.
// Replaying one gives exactly the state that doing the work at once would have. A journal never
// leaves the process that wrote it, so its layout is no promise.
//
// A record is a varint of 8 * the size of its content + the bytes of its weight less 1; the weight,
// as a little-endian zigzag; and the content, which is a key. No row has weight 0, so that marks a
// record whose content is a snapshot or a stored sketch instead.
#pragma once

#include <bit>
#include <cstdint>

#include "core/operations/builder.h"

namespace countmin {

// Beside its key. The writer may touch all of these, however few it keeps.
inline constexpr size_t kMostRowBytes = 3 + sizeof(int64_t);

// Returns the end of the record. The weight is not 0.
inline uint8_t* put_row_record(Bytes key, int64_t weight, uint8_t* to) {
  const uint64_t code = to_zigzag(weight);
  const auto more_weight_bytes = static_cast<size_t>(std::bit_width(code | 1) - 1) / 8;
  size_t head = key.size() * 8 + more_weight_bytes;
  for (; head >= 0x80; head >>= 7) *to++ = static_cast<uint8_t>(head | 0x80);
  *to++ = static_cast<uint8_t>(head);
  store_little_endian(code, to);
  to += 1 + more_weight_bytes;
  move_bytes(key, to);
  return to + key.size();
}

void put_row_record(Bytes key, int64_t weight, Writer& out);

// A journal starts with one of these three.
void put_start_record(const Header& header, Writer& out);
void put_state_records(const Builder& builder, Writer& out);
// The stored sketch itself must follow.
void put_merge_head(size_t stored_bytes, Writer& out);

// A reader may look this far past the end of a journal.
inline constexpr size_t kJournalPadding = sizeof(int64_t);

// The journal is not empty. The builder keeps no pointer to it.
Builder replay(Arena* arena, Bytes journal);

}  // namespace countmin
