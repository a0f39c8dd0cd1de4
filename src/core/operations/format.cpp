#include "core/operations/format.h"

#include <algorithm>
#include <bit>

#include "core/base/hashing.h"
#include "core/methods/table.h"
#include "core/operations/combine.h"
#include "core/operations/sizing.h"

namespace countmin {
namespace {

constexpr size_t kChecksumBytes = 8;

uint64_t checksum_of(Bytes content) { return fingerprint(content, 0); }

Bytes without_checksum(Bytes stored) {
  require_valid(stored.size() > kChecksumBytes, "too short");
  return stored.first(stored.size() - kChecksumBytes);
}

KeyType read_version_and_key_type(Reader& in) {
  const unsigned version = in.byte();
  require_valid(version != 0, "unknown format");
  if (version > kFormatVersion) {
    host::fail(Fault::kUnsupported,
               Text("sketch has format %u, but this build reads formats up to %u", version,
                    unsigned{kFormatVersion}),
               Text("Install a newer version of countmin. If that is done, reconnect."));
  }
  return KeyType::parse(in.sized());
}

// Anything too large to fit is also above every limit.
uint32_t read_size(Reader& in) {
  return static_cast<uint32_t>(std::min<uint64_t>(in.varint(), UINT32_MAX));
}

Header read_header(Reader& in) {
  const uint8_t format = Reader(in).byte();
  const KeyType key_type = read_version_and_key_type(in);
  const uint8_t method = in.byte();
  require_valid(method < all_methods().size(), "unknown method");
  const Shape shape{.method = Method{method},
                    .seed = in.varint(),
                    .width = 1U << std::min<uint8_t>(in.byte(), 31),
                    .depth = in.byte(),
                    .capacity = read_size(in),
                    .key_bytes = read_size(in)};
  const int64_t total = in.zigzag();
  require_valid(in.ok() && total != INT64_MIN, "bad header");
  require_valid(is_within_limits(shape), "shape is outside the limits");
  return {shape, key_type, total, format};
}

void write_header(const Header& header, uint8_t format, Writer& out) {
  const Shape& shape = header.shape;
  out.push_back(format);
  out.sized(header.key_type.bytes());
  out.push_back(static_cast<uint8_t>(shape.method));
  out.varint(shape.seed);
  out.push_back(static_cast<uint8_t>(std::countr_zero(shape.width)));
  out.push_back(static_cast<uint8_t>(shape.depth));
  out.varint(shape.capacity);
  out.varint(shape.key_bytes);
  out.zigzag(header.total);
}

}  // namespace

void write_sketch(const Sketch& sketch, Writer& out) {
  if (!sketch.is_settled()) {
    Sketch* copy = convert(host::scratch(), sketch, sketch.shape());
    copy->settle();
    write_sketch(*copy, out);
    copy->destroy();
    return;
  }
  const size_t start = out.size();
  if (sketch.is_empty()) {
    // Without a key type, so that b - b equals a sketch that never held keys.
    write_header({sketch.shape()}, sketch.format(), out);
  } else {
    write_header(sketch.header(), sketch.format(), out);
    sketch.write_body(out);
  }
  const uint64_t checksum = checksum_of(Bytes(out).subspan(start));
  store_little_endian(checksum, out.extend(kChecksumBytes));
}

StoredSketch::StoredSketch(Bytes stored) {
  const Bytes content = without_checksum(stored);
  require_valid(checksum_of(content) == stored_checksum(stored), "wrong checksum");
  Reader in(content);
  header_ = read_header(in);
  body_ = in.rest();
}

Sketch* StoredSketch::read(Arena* arena) const {
  Sketch* sketch = create_sketch(arena, header_.shape);
  Reader in(body_);
  sketch->read(header_, in);
  return sketch;
}

bool StoredSketch::has_excerpts_for(Question question) const {
  return traits_of(header_.shape.method).has_excerpts_for(question);
}

const Sketch* StoredSketch::read_excerpt(Arena* arena, const Interest& interest) const {
  // Without counters, all of its keys are all of it.
  const bool needs_whole =
      interest.largest >= header_.shape.capacity && !traits_of(header_.shape.method).has_counters();
  if (needs_whole || !has_excerpts_for(interest.question)) return read(arena);
  Sketch* sketch = create_sketch(arena, header_.shape);
  Reader in(body_);
  sketch->read_excerpt(header_, in, interest);
  return sketch;
}

void validate_stored(Bytes stored) {
  Sketch* sketch = read_sketch(host::scratch(), stored);
  Writer canonical;
  canonical.reserve(stored.size());
  write_sketch(*sketch, canonical);
  require_valid(equal(canonical, stored), "not in canonical form");
  canonical.release();
  sketch->destroy();
}

Header read_header(Bytes prefix) {
  Reader in(prefix);
  return read_header(in);
}

uint64_t stored_checksum(Bytes stored) {
  return load_little_endian(&stored[without_checksum(stored).size()]);
}

void write_snapshot(const Sketch& sketch, Writer& out) {
  write_header(sketch.header(), sketch.format(), out);
  if (!sketch.is_empty()) sketch.save(out);
}

void write_empty_snapshot(const Header& header, Writer& out) {
  write_header(header, header.format, out);
}

Sketch* read_snapshot(Arena* arena, Bytes snapshot) {
  Reader in(snapshot);
  const Header header = read_header(in);
  Sketch* sketch = create_sketch(arena, header.shape);
  sketch->restore(header, in);
  return sketch;
}

int stored_compare(Bytes a, Bytes b) {
  Reader in_a(without_checksum(a));
  Reader in_b(without_checksum(b));
  const KeyType type_a = read_version_and_key_type(in_a).without_variants();
  const KeyType type_b = read_version_and_key_type(in_b).without_variants();
  if (const int order = compare(type_a.bytes(), type_b.bytes())) return order;
  if (const int order = compare(in_a.rest(), in_b.rest())) return order;
  // The same bytes mean something else in another format.
  return compare(a.first(1), b.first(1));
}

uint64_t stored_hash(Bytes stored, uint64_t seed) {
  Reader in(without_checksum(stored));
  read_version_and_key_type(in);
  return fingerprint(in.rest(), seed);
}

}  // namespace countmin
