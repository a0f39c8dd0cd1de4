#include "core/keys/composite.h"

#include "core/keys/range_key.h"

namespace countmin {
namespace {

bool skip_valid_member(TypeNode type, Reader& in) {
  const std::optional<Bytes> member = get_member(in);
  return in.ok() && (!member || is_valid_key(type, *member));
}

bool is_valid_row(TypeNode type, Reader in) {
  for (TypeNode field = type.child(); !field.is_end(); field = field.next()) {
    if (!skip_valid_member(field, in)) return false;
  }
  return in.finished();
}

bool is_valid_array(TypeNode type, Reader in) {
  const std::optional<Dimensions> dimensions = get_dimensions(in);
  if (!dimensions) return false;
  for (size_t left = dimensions->members(); left > 0; --left) {
    if (!skip_valid_member(type.child(), in)) return false;
  }
  return in.finished();
}

}  // namespace

void put_long_member_length(size_t start, Writer& out) {
  const size_t end = out.size();
  out.varint(end - start);
  out[start] = out[end];
  // One byte was kept for the varint; the others move from behind the member to before it.
  std::copy(&out[end] + 1, out.end(), &out[end]);
  out.truncate(out.size() - 1);
  std::rotate(&out[start] + 1, &out[end], out.end());
}

size_t Dimensions::members() const {
  size_t product = count > 0 ? 1 : 0;
  for (int i = 0; i < count; ++i) product *= static_cast<size_t>(lengths[i]);
  return product;
}

void put_dimensions(const Dimensions& dimensions, Writer& out) {
  out.varint(static_cast<uint64_t>(dimensions.count));
  for (int i = 0; i < dimensions.count; ++i) {
    out.varint(static_cast<uint64_t>(dimensions.lengths[i]));
    out.zigzag(dimensions.lower_bounds[i]);
  }
}

std::optional<Dimensions> get_dimensions(Reader& in) {
  const uint64_t count = in.varint();
  if (!in.ok() || count > Dimensions::kMaxCount) return std::nullopt;
  Dimensions dimensions;
  for (int i = 0; i < static_cast<int>(count); ++i) {
    const uint64_t length = in.varint();
    const int64_t lower_bound = in.zigzag();
    if (!in.ok() || length == 0 || length > kMaxKeyBytes || lower_bound < INT32_MIN ||
        lower_bound > INT32_MAX - static_cast<int64_t>(length)) {
      return std::nullopt;
    }
    dimensions.lengths[i] = static_cast<int>(length);
    dimensions.lower_bounds[i] = static_cast<int>(lower_bound);
    dimensions.count = i + 1;
    if (dimensions.members() > kMaxKeyBytes) return std::nullopt;
  }
  return dimensions;
}

bool is_valid_key(TypeNode type, Bytes key) {
  if (type.family() == Family::kRow) return is_valid_row(type, Reader(key));
  if (type.family() == Family::kArray) return is_valid_array(type, Reader(key));
  if (is_range(type.family())) return is_valid_range(type, key);
  return KeyCheck(type)(key);
}

}  // namespace countmin
