#include "core/keys/key_type.h"

#include <algorithm>
#include <string_view>

#include "core/keys/range_key.h"

namespace countmin {
namespace {

bool skip_type(Reader& in, uint32_t nesting) {
  const Family family{in.byte()};
  if (find_scalar(family) != nullptr) return true;
  if (nesting == kMaxKeyNesting) return false;
  if (family == Family::kArray || is_custom_range(family)) return skip_type(in, nesting + 1);
  if (is_range(family)) return find_built_in_range(Family{in.byte()}) != nullptr;
  if (family != Family::kRow) return false;
  while (!in.rest().empty() && Family{in.rest()[0]} != Family::kEndOfRow) {
    if (!skip_type(in, nesting + 1)) return false;
  }
  in.byte();
  return in.ok();
}

void append_name(TypeNode node, Array<char>& name) {
  if (node.family() == Family::kArray) {
    append_name(node.child(), name);
    name.append(std::string_view("[]"));
  } else if (node.family() == Family::kRow) {
    name.push_back('(');
    for (TypeNode field = node.child(); !field.is_end(); field = field.next()) {
      append_name(field, name);
      if (!field.next().is_end()) name.append(std::string_view(", "));
    }
    name.push_back(')');
  } else if (is_custom_range(node.family())) {
    name.append(std::string_view(is_multirange(node.family()) ? "multirange(" : "range("));
    append_name(node.child(), name);
    name.push_back(')');
  } else if (is_range(node.family())) {
    const BuiltInRange& range = *find_built_in_range(node.child().family());
    name.append(
        std::string_view(is_multirange(node.family()) ? range.multirange_name : range.name));
  } else {
    name.append(std::string_view(find_scalar(node.family())->name));
  }
}

uint8_t base_code(uint8_t code) {
  const ScalarTraits* scalar = find_scalar(Family{code});
  return scalar == nullptr ? code : static_cast<uint8_t>(scalar->base);
}

}  // namespace

TypeNode TypeNode::next() const {
  if (family() == Family::kArray || is_range(family())) return child().next();
  if (family() != Family::kRow) return TypeNode(code_ + 1);
  TypeNode field = child();
  while (!field.is_end()) field = field.next();
  return TypeNode(field.code_ + 1);
}

size_t TypeNode::field_count() const {
  size_t count = 0;
  for (TypeNode field = child(); !field.is_end(); field = field.next()) ++count;
  return count;
}

KeyType::KeyType(TypeNode node) {
  for (const uint8_t code : node.bytes()) append(Family{code});
}

KeyType KeyType::parse(Bytes bytes) {
  if (bytes.empty()) return {};
  Reader in(bytes);
  require_valid(bytes.size() <= kMaxKeyTypeBytes && skip_type(in, 0) && in.finished(),
                "unknown key type");
  return KeyType(TypeNode(bytes.data()));
}

const char* KeyType::name() const {
  Array<char> name;
  append_name(root(), name);
  name.push_back('\0');
  return name.data();
}

void KeyType::append(Family family) {
  if (size_ == codes_.size()) {
    host::fail(Fault::kLimit, Text("key type has more than %zu parts", kMaxKeyTypeBytes),
               Text("Use fewer fields, or cast the key to text."));
  }
  codes_[size_++] = static_cast<uint8_t>(family);
}

KeyType KeyType::without_variants() const {
  KeyType base = *this;
  for (size_t i = 0; i < size_; ++i) base.codes_[i] = base_code(codes_[i]);
  return base;
}

KeyType KeyType::united_with(const KeyType& other) const {
  KeyType united = empty() ? other : *this;
  for (size_t i = 0; i < other.size_; ++i) {
    if (united.codes_[i] != other.codes_[i]) united.codes_[i] = base_code(other.codes_[i]);
  }
  return united;
}

void fail_key_mismatch(const KeyType& a, const KeyType& b, const char* hint) {
  host::fail(Fault::kKeyMismatch, Text("key types %s and %s do not match", a.name(), b.name()),
             Text("%s", hint));
}

}  // namespace countmin
