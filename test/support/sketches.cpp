#include "support/sketches.h"

#include "core/base/hashing.h"
#include "core/methods/table.h"
#include "core/operations/builder.h"
#include "core/operations/combine.h"
#include "core/operations/format.h"
#include "core/questions/key_lists.h"
#include "core/sketch/pair_rows.h"

namespace countmin::test {
namespace {

Key big_endian(uint64_t value, size_t size) {
  Key key(size, '\0');
  for (size_t i = size; i-- > 0; value >>= 8) key[i] = static_cast<char>(value);
  return key;
}

}  // namespace

Bytes bytes_of(const std::string& text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

std::string string_of(Bytes bytes) { return {bytes.begin(), bytes.end()}; }

Key integer_key(int64_t value) { return big_endian(static_cast<uint64_t>(value ^ INT64_MIN), 8); }

Key ipv4_key(uint32_t address) { return big_endian(address, 4); }

KeyType type_of(std::initializer_list<Family> codes) {
  KeyType type;
  for (const Family code : codes) type.append(code);
  return type;
}

Input::value_type pair_row(const Key& key, int64_t item) {
  Writer out;
  put_pair(
      out, [&] { out.append(bytes_of(key)); }, [&] { out.append(bytes_of(integer_key(item))); });
  const Key pair = string_of(out);
  out.release();
  return {pair, 1};
}

Sketch* build(const Shape& shape, const KeyType& type, const Input& input) {
  Sketch* sketch = create_sketch(host::scratch(), shape);
  sketch->admit(type);
  Builder builder(sketch);
  for (const auto& row : input) {
    builder.add(row.second, [&](Writer& out) { out.append(bytes_of(row.first)); });
  }
  return &builder.result_so_far();
}

Sketch* build_integers(const Shape& shape, const Input& input) {
  return build(shape, type_of({Family::kInteger}), input);
}

std::string stored(const Sketch& sketch) {
  Writer out;
  write_sketch(sketch, out);
  return string_of(out);
}

Sketch* reopened(const Sketch& sketch) {
  const std::string bytes = stored(sketch);
  validate_stored(bytes_of(bytes));
  return read_sketch(host::scratch(), bytes_of(bytes));
}

Sketch* without(const Sketch& sketch, const std::vector<Key>& keys) {
  KeySet set(sketch.shape().seed);
  for (const Key& key : keys) set.add(bytes_of(key));
  Sketch* copy = convert(host::scratch(), sketch, sketch.shape());
  forget(*copy, set.table());
  return reopened(*copy);
}

std::string with_checksum_repaired(std::string stored) {
  if (stored.size() < 8) return stored;
  const size_t content = stored.size() - 8;
  store_little_endian(fingerprint(bytes_of(stored).first(content), 0),
                      reinterpret_cast<uint8_t*>(&stored[content]));
  return stored;
}

Weights exact(const Input& input) {
  Weights weights;
  for (const auto& [key, weight] : input) weights[key] += weight;
  std::erase_if(weights, [](const auto& entry) { return entry.second == 0; });
  return weights;
}

Weights estimates_of(const Hits& hits) {
  Weights weights;
  for (const Hit& hit : hits) weights[string_of(hit.key)] = hit.estimate.value;
  return weights;
}

}  // namespace countmin::test
