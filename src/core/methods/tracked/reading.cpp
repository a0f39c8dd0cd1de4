// How a stored tracked sketch is read, whole or in part. Each entry and counter that is read is
// checked by itself, which is all that a question relies on. A whole sketch also has its sums
// checked.
#include "core/base/selection.h"
#include "core/counters/packing.h"
#include "core/counters/rounding.h"
#include "core/keys/key_list.h"
#include "core/methods/tracked/tracked_sketch.h"

namespace countmin {
namespace {

int64_t read_weight(Reader& in) {
  const uint64_t weight = in.varint();
  require_valid(weight <= INT64_MAX, "weight out of range");
  return static_cast<int64_t>(weight);
}

// The keys of format 1, with the manners of a KeyList.
struct PlainKeys : Array<Bytes> {
  [[nodiscard]] std::optional<size_t> find(Bytes key) const {
    const Bytes* found =
        std::find_if(begin(), end(), [key](Bytes each) { return equal(each, key); });
    return found == end() ? std::nullopt : std::optional(static_cast<size_t>(found - begin()));
  }
};

}  // namespace

template <typename Keys, typename Column>
void TrackedSketch::take_entries(size_t size, Keys& keys, const Column& counts,
                                 const Column& priors, const Interest* interest) {
  // Only a decay can use up a count.
  const int64_t least_count = total_slack_ > 0 ? 0 : 1;
  const auto take = [&, total = total(), ceiling = ceiling_](size_t i) {
    poll_at(i);
    const int64_t count = counts[i];
    const int64_t prior = priors[i];
    require_valid(count >= least_count && prior >= 0 && prior <= ceiling &&
                      count <= total - prior && count + prior > 0,
                  "bad count");
    table_.append(keys[i], count, prior);
  };
  if (interest == nullptr || interest->largest >= size) {
    table_.start_filling(size);
    for (size_t i = 0; i < size; ++i) take(i);
  } else {
    Array<size_t> chosen;
    if constexpr (std::is_convertible_v<Column, std::span<const int64_t>>) {
      choose_largest(size, interest->largest, chosen, [&](size_t i) {
        return static_cast<uint64_t>(counts[i]) + static_cast<uint64_t>(priors[i]);
      });
    }
    for (const Bytes key : interest->keys) {
      if (const std::optional<size_t> found = keys.find(key)) chosen.push_back(*found);
    }
    sort_and_drop_repeats(chosen);
    for (const size_t i : chosen) take(i);
    chosen.release();
  }
  keys.release();
  table_.finish_filling(shape().seed);
  check_keys(table_, key_type());
}

// Not if each of the keys is known exactly, as the heaviest mostly are.
bool TrackedSketch::needs_unread_weight(const Interest* interest) const {
  if (interest == nullptr || interest->keys.size() < 2 || is_exact()) return false;
  const std::span<const Entry> read = table_.entries();
  return read.size() != interest->keys.size() || interest->largest > 0 ||
         std::any_of(read.begin(), read.end(), [](const Entry& entry) { return entry.prior > 0; });
}

void TrackedSketch::add_up_unread(std::span<const int64_t> counts) {
  Int128 weight = 0;
  for (const int64_t count : counts) weight += static_cast<uint64_t>(count);
  require_valid(weight <= total(), "counts do not add up to the total");
  for (const Entry& entry : table_.entries()) weight -= entry.count;
  unread_weight_ = static_cast<int64_t>(weight);
}

void TrackedSketch::read_table(Reader& in, const Interest* interest) {
  stored_as_ = header().format;
  has_forgotten_ = stored_as_ == 3;
  ceiling_ = read_weight(in);
  const uint64_t size = in.varint();
  require_valid(ceiling_ <= total(), "bounds exceed the total");
  require_valid(
      (size > 0 || has_forgotten_) && size <= shape().capacity && size <= in.rest().size(),
      "wrong number of keys");
  Array<int64_t> numbers;
  const std::span counts(numbers.extend(2 * size), size);
  const std::span priors(numbers.data() + size, size);
  if (stored_as_ == 1) {
    PlainKeys keys;
    keys.extend(size);
    for (size_t i = 0; i < size; ++i) {
      poll_at(i);
      keys[i] = in.sized();
      counts[i] = read_weight(in);
      priors[i] = is_exact() ? 0 : read_weight(in);
      require_valid(keys[i].size() <= shape().key_bytes, "bad key");
    }
    take_entries(size, keys, counts, priors, interest);
    if (needs_unread_weight(interest)) add_up_unread(counts);
  } else {
    total_slack_ = read_weight(in);
    require_valid(total_slack_ <= total(), "bounds exceed the total");
    KeyList keys(in, size, shape().key_bytes);
    const PackedColumn packed_counts(in, size);
    const PackedColumn packed_priors(in, size);
    if (interest != nullptr && interest->largest == 0) {
      take_entries(size, keys, packed_counts, packed_priors, interest);
    } else {
      packed_counts.unpack(counts);
      packed_priors.unpack(priors);
      take_entries(size, keys, counts, priors, interest);
    }
    if (needs_unread_weight(interest)) {
      packed_counts.unpack(counts);
      add_up_unread(counts);
    }
  }
  numbers.release();
}

unsigned TrackedSketch::read_shift(Reader& in) const {
  const unsigned shift = stored_as_ == 1 ? 0 : in.byte();
  require_valid(shift < 63, "bad counter width");
  return shift;
}

void TrackedSketch::read_body(Reader& in) {
  read_table(in, nullptr);
  if (!is_exact()) unpack(in, matrix_.counters(), read_shift(in));
  check_sums();
}

void TrackedSketch::read_excerpt_body(Reader& in, const Interest& interest) {
  read_table(in, &interest);
  if (is_exact()) return;
  Array<size_t> cells;
  for (const Bytes key : interest.keys) {
    const uint64_t print = fingerprint(key, shape().seed);
    if (table_.find(print, key) != nullptr) continue;
    matrix_.append_cells(print, cells);
  }
  sort_and_drop_repeats(cells);
  unpack_some(in, matrix_.counters(), cells, read_shift(in));
  for (const size_t cell : cells) require_valid(matrix_.counters().get(cell) >= 0, "bad counter");
  cells.release();
}

// A decay rounds every bound up by itself, so after one the sums have lower limits alone.
void TrackedSketch::check_sums() const {
  Int128 uncounted = total();
  for (const Entry& entry : table_.entries()) uncounted -= entry.count;
  require_valid(uncounted >= 0, "counts do not add up to the total");
  const bool has_decayed = total_slack_ > 0;
  const int64_t allowed = stored_as_ == 1 ? 0 : most_excess(static_cast<int64_t>(uncounted));
  for (uint32_t row = 0; row < matrix_.depth(); ++row) {
    const CounterSummary rest = matrix_.counters().summarize_row(row);
    require_valid(!rest.has_negative() && rest.sum >= uncounted &&
                      (has_decayed || rest.sum - uncounted <= allowed),
                  "counts do not add up to the total");
  }
  require_valid(has_decayed || has_forgotten_ || committed_weight(ceiling_) <= total(),
                "bounds exceed the total");
}

}  // namespace countmin
