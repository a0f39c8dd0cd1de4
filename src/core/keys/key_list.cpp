#include "core/keys/key_list.h"

#include "core/keys/composite.h"

namespace countmin {
namespace {

// Byte i of the result is zero if all keys agree at start + i. `count` is from 1 to 8.
uint64_t differences_in(std::span<const Bytes> keys, size_t start, size_t count) {
  uint64_t differences = 0;
  if (start + count >= 8) {
    const size_t at = start + count - 8;
    const uint64_t first = load_little_endian(&keys[0][at]);
    for (const Bytes key : keys) differences |= load_little_endian(&key[at]) ^ first;
    return differences >> 8 * (8 - count);
  }
  for (size_t i = 0; i < count; ++i) {
    const auto differs = [&](Bytes key) { return key[i] != keys[0][i]; };
    differences |= uint64_t{std::any_of(keys.begin(), keys.end(), differs)} << 8 * i;
  }
  return differences;
}

// Appends all keys but the first: their sizes, which bytes vary, and then what each key adds.
void write_other_keys(std::span<const Bytes> keys, Array<uint32_t>& varying, Writer& out) {
  const Bytes first = keys[0];
  size_t shortest = first.size();
  size_t longest = first.size();
  size_t bytes = 0;
  for (const Bytes key : keys) {
    shortest = std::min(shortest, key.size());
    longest = std::max(longest, key.size());
    bytes += key.size();
  }
  out.varint(2 * shortest + (longest > shortest ? 1 : 0));
  if (longest > shortest) {
    for (const Bytes key : keys.subspan(1)) out.varint(key.size() - shortest);
  }

  varying.clear();
  for (uint32_t start = 0; start < shortest; start += 8) {
    const size_t count = std::min<size_t>(8, shortest - start);
    const uint64_t differences = differences_in(keys, start, count);
    uint8_t mask = 0;
    for (uint32_t i = 0; i < count; ++i) {
      if ((differences >> 8 * i & 0xff) == 0) continue;
      mask |= static_cast<uint8_t>(1U << i);
      varying.push_back(start + i);
    }
    out.push_back(mask);
  }

  uint8_t* to = out.extend(bytes);
  const std::span<const uint32_t> places = varying;
  for (const Bytes key : keys.subspan(1)) {
    for (const uint32_t at : places) *to++ = key[at];
    move_bytes(key.subspan(shortest), to);
    to += key.size() - shortest;
  }
  out.truncate(static_cast<size_t>(to - out.data()));
}

// Most keys are short, and differ early.
bool comes_before(Bytes a, Bytes b) {
  if (std::min(a.size(), b.size()) >= 8) {
    const Uint128 head_a = load_big_endian(a.first(8));
    const Uint128 head_b = load_big_endian(b.first(8));
    if (head_a != head_b) return head_a < head_b;
  } else if (std::min(a.size(), b.size()) >= 4) {
    const auto head = [](Bytes key) {
      return uint32_t{key[0]} << 24 | uint32_t{key[1]} << 16 | uint32_t{key[2]} << 8 | key[3];
    };
    if (head(a) != head(b)) return head(a) < head(b);
  }
  return compare(a, b) < 0;
}

// is_valid_key() for many rows of one type, which it takes apart once.
class RowCheck {
 public:
  explicit RowCheck(TypeNode type) {
    for (TypeNode field = type.child(); !field.is_end(); field = field.next()) {
      fields_.push_back(KeyCheck(field));
    }
  }

  bool operator()(Bytes key) const {
    Reader in(key);
    for (const KeyCheck& is_valid : fields_) {
      const std::optional<Bytes> member = get_member(in);
      if (!in.ok() || (member && !is_valid(*member))) return false;
    }
    return in.finished();
  }

  void release() { fields_.release(); }

 private:
  Array<KeyCheck> fields_;
};

// Calls use(is_valid) with the quickest check for keys of this type.
template <typename Use>
void with_check_of(const KeyType& type, Use use) {
  if (type.root().family() != Family::kRow) return use(KeyCheck(type.root()));
  RowCheck is_valid(type.root());
  use(is_valid);
  is_valid.release();
}

[[noreturn]] void fail_unstorable(const KeyType& type) {
  host::fail(Fault::kInvalidArgument, Text("a key is not a valid value of type %s", type.name()),
             Text("Repair or leave out the row that holds it."));
}

}  // namespace

void require_storable(const KeyTable& table, const KeyType& type) {
  with_check_of(type, [&](const auto& is_valid) {
    table.for_each([&](const KeyTable::Entry& /*entry*/, Bytes key) {
      if (!is_valid(key)) fail_unstorable(type);
    });
  });
}

void write_key_list(const KeyTable& table, std::span<const uint32_t> order, const KeyType& type,
                    Writer& out) {
  require_storable(table, type);
  Writer others;
  Array<uint32_t> varying;
  for (size_t first = 0; first < order.size(); first += KeyList::kBlockKeys) {
    host::poll();
    std::array<Bytes, KeyList::kBlockKeys> keys;
    const size_t count = std::min(keys.size(), order.size() - first);
    for (size_t i = 0; i < count; ++i) {
      keys[i] = table.key_of(table.entries()[order[first + i]]);
    }
    others.clear();
    if (count > 1) write_other_keys({keys.data(), count}, varying, others);
    out.sized(keys[0]);
    out.sized(others);
  }
  others.release();
  varying.release();
}

KeyList::KeyList(Reader& in, size_t size, uint32_t key_bytes) : size_(size), key_bytes_(key_bytes) {
  const size_t blocks = (size + kBlockKeys - 1) / kBlockKeys;
  for (Block& block : std::span(blocks_.extend(blocks), blocks)) {
    block.first_key = in.sized();
    block.other_keys = in.sized();
    require_valid(in.ok() && block.first_key.size() <= key_bytes, "bad list of keys");
  }
}

void KeyList::open(size_t block) {
  host::poll();
  open_ = SIZE_MAX;
  const auto [first, others] = blocks_[block];
  const size_t count = std::min(kBlockKeys, size_ - block * kBlockKeys);
  Reader in(others);
  const uint64_t sizes = count > 1 ? in.varint() : 0;
  const size_t shortest = sizes / 2;
  require_valid(shortest <= first.size(), "bad list of keys");
  offsets_[1] = static_cast<uint32_t>(first.size());
  for (size_t i = 1; i < count; ++i) {
    const uint64_t tail = sizes % 2 == 1 ? in.varint() : 0;
    require_valid(tail <= key_bytes_ - shortest, "bad list of keys");
    offsets_[i + 1] = offsets_[i] + static_cast<uint32_t>(shortest + tail);
  }

  const Bytes mask = in.take((shortest + 7) / 8);
  require_valid(in.ok(), "bad list of keys");
  varying_.clear();
  for (uint32_t at = 0; at < shortest; ++at) {
    if ((mask[at / 8] >> at % 8 & 1) != 0) varying_.push_back(at);
  }
  const size_t shared_bytes = (count - 1) * (shortest - varying_.size());
  require_valid(in.rest().size() == offsets_[count] - first.size() - shared_bytes,
                "bad list of keys");

  keys_.clear();
  uint8_t* keys = keys_.extend(offsets_[count]);
  move_bytes(first, keys);
  const uint8_t* from = in.rest().data();
  const std::span<const uint32_t> varying = varying_;
  for (size_t i = 1; i < count; ++i) {
    uint8_t* key = keys + offsets_[i];
    const size_t tail = offsets_[i + 1] - offsets_[i] - shortest;
    if (varying.size() == shortest) {
      move_bytes({from, shortest + tail}, key);
      from += shortest + tail;
      continue;
    }
    move_bytes(first.first(shortest), key);
    for (const uint32_t at : varying) key[at] = *from++;
    move_bytes({from, tail}, key + shortest);
    from += tail;
  }
  open_ = block;
}

std::optional<size_t> KeyList::find(Bytes key) {
  size_t after = 0;
  for (size_t high = blocks_.size(); after < high;) {
    const size_t middle = (after + high) / 2;
    if (compare(blocks_[middle].first_key, key) <= 0) {
      after = middle + 1;
    } else {
      high = middle;
    }
  }
  if (after == 0) return std::nullopt;
  for (size_t i = (after - 1) * kBlockKeys; i < std::min(after * kBlockKeys, size_); ++i) {
    if (equal((*this)[i], key)) return i;
  }
  return std::nullopt;
}

Array<size_t> KeyList::find_all(std::span<const Bytes> keys) {
  Array<size_t> numbers;
  for (const Bytes key : keys) {
    if (const std::optional<size_t> number = find(key)) numbers.push_back(*number);
  }
  return numbers;
}

void KeyList::release() {
  blocks_.release();
  keys_.release();
  varying_.release();
}

void check_keys(const KeyTable& table, const KeyType& type) {
  with_check_of(type, [&](const auto& is_valid) {
    Bytes previous;
    for (size_t i = 0; i < table.size(); ++i) {
      poll_at(i);
      const Bytes key = table.key_of(table.entries()[i]);
      require_valid(is_valid(key), "bad key");
      require_valid(i == 0 || comes_before(previous, key), "keys out of order");
      previous = key;
    }
  });
}

}  // namespace countmin
