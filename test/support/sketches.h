// Sketches from plain containers, and the exact answers to hold them against.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <string>
#include <vector>

#include "core/operations/sizing.h"
#include "core/sketch/sketch.h"
#include "support/host.h"

namespace countmin::test {

// Canonical bytes.
using Key = std::string;
using Input = std::vector<std::pair<Key, int64_t>>;
using Weights = std::map<Key, int64_t>;

Bytes bytes_of(const std::string& text);
std::string string_of(Bytes bytes);

Key integer_key(int64_t value);
Key ipv4_key(uint32_t address);
KeyType type_of(std::initializer_list<Family> codes);

// A row for method spread, whose item is an integer.
Input::value_type pair_row(const Key& key, int64_t item);

Sketch* build(const Shape& shape, const KeyType& type, const Input& input);
Sketch* build_integers(const Shape& shape, const Input& input);

std::string stored(const Sketch& sketch);
// Through validation, as the server's input functions do it.
Sketch* reopened(const Sketch& sketch);
// A copy that has forgotten the keys, and been reopened.
Sketch* without(const Sketch& sketch, const std::vector<Key>& keys);
std::string with_checksum_repaired(std::string stored);

Weights exact(const Input& input);
Weights estimates_of(const Hits& hits);

}  // namespace countmin::test
