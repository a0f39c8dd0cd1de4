#include "core/keys/json_key.h"

#include "core/keys/family.h"
#include "core/keys/scalars.h"

namespace countmin {
namespace {

bool is_string(Bytes text) { return find_scalar(Family::kText)->is_valid(text); }

bool is_number(Bytes number) {
  if (!find_scalar(Family::kNumeric)->is_valid(number)) return false;
  const NumericKind kind{number[0]};
  return kind >= NumericKind::kNegative && kind <= NumericKind::kPositive;
}

bool skip_value(Reader& in, uint32_t nesting);

bool skip_members(bool have_names, Reader& in, uint32_t nesting) {
  if (nesting == kMaxJsonNesting) return false;
  const uint64_t count = in.varint();
  Bytes previous;
  for (uint64_t i = 0; i < count; ++i) {
    if (have_names) {
      const Bytes name = in.sized();
      if (!is_string(name) || (i > 0 && !json_name_precedes(previous, name))) return false;
      previous = name;
    }
    if (!skip_value(in, nesting + 1) || !in.ok()) return false;
  }
  return true;
}

bool skip_value(Reader& in, uint32_t nesting) {
  const JsonTag tag{in.byte()};
  switch (tag) {
    case JsonTag::kNull:
    case JsonTag::kFalse:
    case JsonTag::kTrue:
      return true;
    case JsonTag::kNumber:
      return is_number(in.sized());
    case JsonTag::kString:
      return is_string(in.sized());
    case JsonTag::kArray:
    case JsonTag::kObject:
      return skip_members(tag == JsonTag::kObject, in, nesting);
  }
  return false;
}

}  // namespace

bool is_json(Bytes key) {
  Reader in(key);
  return skip_value(in, 0) && in.finished();
}

}  // namespace countmin
