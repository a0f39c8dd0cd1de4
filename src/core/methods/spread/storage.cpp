// The stored body of a spread sketch.
#include <cmath>

#include "core/base/selection.h"
#include "core/keys/key_list.h"
#include "core/keys/key_order.h"
#include "core/methods/spread/bit_stream.h"
#include "core/methods/spread/ranks.h"
#include "core/methods/spread/spread_sketch.h"

namespace countmin {
namespace {

// The largest of n ranks is about 1/n below the one before it, on the logarithmic scale of the
// codes. That does not hold for the first rank of a full key, which may be far below the limit.
unsigned order_of_gap(size_t ranks_left, bool starts_full_key) {
  if (starts_full_key) return kRankFractionBits;
  return kRankFractionBits + 1 - static_cast<unsigned>(std::bit_width(ranks_left));
}

static_assert(kMaxCapacity / kFullKeysInCapacity <= 1 << kRankFractionBits);

void write_whole(std::span<const uint64_t> ranks, BitWriter& out) {
  for (const uint64_t rank : ranks) {
    out.bits(rank, 32);
    out.bits(rank >> 32, 32);
  }
}

void read_whole(BitReader& in, std::span<uint64_t> ranks) {
  uint64_t most = UINT64_MAX;
  for (uint64_t& rank : ranks) {
    rank = in.bits(32);
    rank |= in.bits(32) << 32;
    require_valid(rank != 0 && rank <= most, "ranks out of order");
    most = rank - 1;
  }
}

void write_rounded(std::span<const uint64_t> ranks, uint64_t end_code, bool is_full,
                   BitWriter& out) {
  for (size_t i = 0; i < ranks.size(); ++i) {
    const uint64_t code = code_of_rank(ranks[i]);
    out.golomb(end_code - 1 - code, order_of_gap(ranks.size() - i, is_full && i == 0));
    end_code = code;
  }
}

void read_rounded(BitReader& in, uint64_t end_code, bool is_full, std::span<uint64_t> ranks) {
  for (size_t i = 0; i < ranks.size(); ++i) {
    const uint64_t gap = in.golomb(order_of_gap(ranks.size() - i, is_full && i == 0));
    require_valid(gap < end_code - 1, "ranks out of order");
    end_code -= 1 + gap;
    ranks[i] = rank_of_code(end_code);
  }
}

}  // namespace

void SpreadSketch::write_body(Writer& out) const {
  Array<uint32_t> order = in_key_order(table_);
  const uint64_t end_code = is_rounded_ ? code_of_rank(limit_) + 1 : 0;
  out.varint(end_code);
  out.varint(order.size());
  write_key_list(table_, order, key_type(), out);
  BitWriter bits(out);
  for (size_t i = 0; i < order.size(); ++i) {
    poll_at(i);
    const Entry& entry = table_.entries()[order[i]];
    bits.golomb(ranks_of(entry).size() - 1, 0);
    if (is_rounded_) {
      write_rounded(ranks_of(entry), end_code, is_full(entry), bits);
    } else {
      write_whole(ranks_of(entry), bits);
    }
  }
  bits.finish();
  order.release();
}

size_t SpreadSketch::read_preamble(Reader& in) {
  const uint64_t end_code = in.varint();
  require_valid(end_code <= kLastRankCode + 1, "bad limit");
  is_rounded_ = end_code != 0;
  if (is_rounded_) limit_ = rank_of_code(end_code) - 1;
  const uint64_t size = in.varint();
  require_valid(size <= most_pairs() && size <= in.rest().size(), "wrong number of keys");
  ranks_.reserve(size);
  return size;
}

SpreadSketch::Entry SpreadSketch::read_ranks(BitReader& in) {
  const size_t first = ranks_.size();
  const uint64_t count = 1 + in.golomb(0);
  require_valid(count <= most_pairs() - first && (!is_rounded_ || count <= most_for_a_key()),
                "bad count");
  const std::span ranks(ranks_.extend(count), count);
  if (is_rounded_) {
    read_rounded(in, code_of_rank(limit_) + 1, count == most_for_a_key(), ranks);
  } else {
    read_whole(in, ranks);
  }
  return {0, static_cast<int64_t>(count), static_cast<int64_t>(first), 0, 0};
}

[[gnu::flatten]] void SpreadSketch::read_body(Reader& in) {
  const size_t size = read_preamble(in);
  KeyList keys(in, size, shape().key_bytes);
  BitReader bits(in.rest());
  table_.start_filling(size);
  for (size_t i = 0; i < size; ++i) {
    const Entry entry = read_ranks(bits);
    table_.append(keys[i], entry.count, entry.prior);
  }
  in.take(bits.bytes_read());
  table_.finish_filling(shape().seed);
  keys.release();
  check_keys(table_, key_type());
  require_valid(estimate_total() == total(), "counts do not add up to the total");
}

[[gnu::flatten]] Array<SpreadSketch::Entry> SpreadSketch::read_first_ranks(BitReader in,
                                                                           size_t keys) {
  Array<Entry> entries;
  entries.extend(keys);
  for (size_t i = 0; i < keys; ++i) {
    poll_at(i);
    entries[i] = read_ranks(in);
  }
  return entries;
}

// Nothing says where a key's ranks start, so all before it are read too.
void SpreadSketch::read_excerpt_body(Reader& in, const Interest& interest) {
  const size_t size = read_preamble(in);
  KeyList keys(in, size, shape().key_bytes);
  Array<size_t> chosen = keys.find_all(interest.keys);
  size_t needed = interest.largest > 0 ? size : 0;
  for (const size_t i : chosen) needed = std::max(needed, i + 1);
  Array<Entry> entries = read_first_ranks(BitReader(in.rest()), needed);
  if (interest.largest > 0) {
    // Most keys have one rank.
    const double of_one = std::round(Catch::up_to(limit_, 1).estimate);
    choose_largest(size, std::min(size, interest.largest), chosen, [&](size_t i) {
      return saturate(entries[i].count == 1 ? of_one : std::round(catch_of(entries[i]).estimate));
    });
  }
  sort_and_drop_repeats(chosen);
  table_.start_filling(chosen.size());
  for (const size_t i : chosen) table_.append(keys[i], entries[i].count, entries[i].prior);
  table_.finish_filling(shape().seed);
  entries.release();
  chosen.release();
  keys.release();
  check_keys(table_, key_type());
}

// The order of the pairs decides nothing, so any will do.
void SpreadSketch::save_body(Writer& out) const {
  out.push_back(is_rounded_ ? 1 : 0);
  out.varint(limit_);
  for_each_pair(limit_, [&](const Pair& pair) {
    out.sized(pair.key);
    store_little_endian(pair.rank, out.extend(sizeof pair.rank));
  });
}

void SpreadSketch::restore_body(Reader& in) {
  is_pooled_ = true;
  is_rounded_ = in.byte() != 0;
  limit_ = in.varint();
  while (!in.finished()) {
    poll_at(pool_.size());
    const Bytes key = in.sized();
    const uint64_t rank = load_little_endian(in.take(sizeof(uint64_t)).data());
    pool_.add({key, fingerprint(key, shape().seed), rank});
  }
}

}  // namespace countmin
