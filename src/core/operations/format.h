// The stored form of a sketch, as docs/format.md specifies it.
#pragma once

#include <cstdint>

#include "core/base/bytes.h"
#include "core/sketch/sketch.h"

namespace countmin {

// The latest. A sketch is stored in the earliest that serves it: see Sketch::format().
inline constexpr uint8_t kFormatVersion = 3;

// read_header() looks no further than this.
inline constexpr size_t kMaxHeaderBytes = 192;

// Equal sketches give equal bytes.
void write_sketch(const Sketch& sketch, Writer& out);

// Bytes whose checksum and header have been checked. What is read keeps no pointer to them.
class StoredSketch {
 public:
  explicit StoredSketch(Bytes stored);

  [[nodiscard]] const Header& header() const { return header_; }

  // Checks every invariant that the code relies on.
  [[nodiscard]] Sketch* read(Arena* arena) const;

  // Reads and checks what the question needs. Without has_excerpts_for() it, that is everything.
  [[nodiscard]] const Sketch* read_excerpt(Arena* arena, const Interest& interest) const;
  [[nodiscard]] bool has_excerpts_for(Question question) const;

 private:
  Header header_;
  Bytes body_;
};

inline Sketch* read_sketch(Arena* arena, Bytes stored) { return StoredSketch(stored).read(arena); }

// For bytes from outside: also refuses any spelling but the one that write_sketch() gives.
void validate_stored(Bytes stored);

// From the first bytes of a validated value.
Header read_header(Bytes prefix);

// Of a validated value. Two that differ have the same one only by design.
uint64_t stored_checksum(Bytes stored);

// A snapshot is a sketch set aside in the middle of its work: see Sketch::save().
void write_snapshot(const Sketch& sketch, Writer& out);
void write_empty_snapshot(const Header& header, Writer& out);
Sketch* read_snapshot(Arena* arena, Bytes snapshot);

// An arbitrary order of validated values, and a hash that agrees with it. Variants of a key family
// count as equal. Indexes depend on both, so neither may change.
int stored_compare(Bytes a, Bytes b);
uint64_t stored_hash(Bytes stored, uint64_t seed);

}  // namespace countmin
