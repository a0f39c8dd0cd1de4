// The stored form of a table's keys: in order, in blocks that store once the bytes on which their
// keys agree. Those are shared prefixes, the high bytes of integers, and the lengths inside rows.
// A key is found, or read by its number, by opening one block.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "core/keys/key_table.h"
#include "core/keys/key_type.h"

namespace countmin {

// A table can hold what its type forbids, such as broken UTF-8. Stored, it would not open again.
void require_storable(const KeyTable& table, const KeyType& type);

// `order` has the positions of the entries in key order.
void write_key_list(const KeyTable& table, std::span<const uint32_t> order, const KeyType& type,
                    Writer& out);

// Reads within its bytes whatever they hold. It checks neither the order nor the keys' type.
class KeyList {
 public:
  static constexpr size_t kBlockKeys = 32;

  // Takes `size` keys of at most `key_bytes` from `in`, and points into its bytes.
  KeyList(Reader& in, size_t size, uint32_t key_bytes);

  // Valid until another block is opened.
  Bytes operator[](size_t index) {
    if (index / kBlockKeys != open_) open(index / kBlockKeys);
    const size_t at = index % kBlockKeys;
    return {keys_.data() + offsets_[at], keys_.data() + offsets_[at + 1]};
  }

  std::optional<size_t> find(Bytes key);
  // The numbers of those that it has.
  Array<size_t> find_all(std::span<const Bytes> keys);

  void release();

 private:
  struct Block {
    Bytes first_key;
    Bytes other_keys;
  };

  void open(size_t block);

  size_t size_;
  uint32_t key_bytes_;
  Array<Block> blocks_;
  size_t open_ = SIZE_MAX;
  Writer keys_;
  std::array<uint32_t, kBlockKeys + 1> offsets_{};
  Array<uint32_t> varying_;
};

// Refuses a table that was read with a key that is not of the type, or out of order.
void check_keys(const KeyTable& table, const KeyType& type);

}  // namespace countmin
