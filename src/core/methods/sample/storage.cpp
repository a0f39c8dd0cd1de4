// The stored body of a sample.
#include "core/base/selection.h"
#include "core/base/varying.h"
#include "core/keys/key_list.h"
#include "core/keys/key_order.h"
#include "core/methods/sample/sample_sketch.h"

namespace countmin {
namespace {

// A variance is stored as its ratio to the square of the weight, which is at most 1: as a double
// with 20 bits of fraction, counted down from 1. Code 0 is no variance.
constexpr unsigned kDroppedBits = 32;
constexpr uint64_t kCodeOfOne = std::bit_cast<uint64_t>(1.0) >> kDroppedBits;
constexpr uint64_t kMostCode = uint64_t{128} << 20;

double square(int64_t weight) { return static_cast<double>(weight) * static_cast<double>(weight); }

uint64_t code_of(double variance, int64_t weight) {
  if (variance == 0) return 0;
  const auto bits = std::bit_cast<uint64_t>(std::min(1.0, variance / square(weight)));
  const uint64_t nearest = (bits + (uint64_t{1} << (kDroppedBits - 1))) >> kDroppedBits;
  return std::min(kMostCode, 1 + kCodeOfOne - nearest);
}

double variance_from(uint64_t code, int64_t weight) {
  if (code == 0) return 0;
  return std::bit_cast<double>((1 + kCodeOfOne - code) << kDroppedBits) * square(weight);
}

}  // namespace

// Format 2 has no room for these.
uint8_t SampleSketch::format() const {
  const bool has_covariance =
      std::any_of(covariances_.begin(), covariances_.end(), [](double each) { return each > 0; });
  return has_covariance || roundings_ > 0 || shortfall_ > 0 ? 3 : 2;
}

// Most weights are at the threshold, so each is stored as its difference from that.
void SampleSketch::write_body(Writer& out) const {
  Array<uint32_t> order = in_key_order(table_);
  out.varint(static_cast<uint64_t>(threshold_));
  if (!is_exact()) out.varint(draws_);
  const bool is_extended = format() == 3;
  if (is_extended) {
    out.varint(roundings_);
    out.varint(static_cast<uint64_t>(shortfall_));
  }
  out.varint(order.size());
  write_key_list(table_, order, key_type(), out);
  for (size_t i = 0; i < order.size(); ++i) {
    poll_at(i);
    const Entry& entry = table_.entries()[order[i]];
    put_varying(to_zigzag(entry.count - threshold_), out);
    if (is_exact()) continue;
    const uint64_t variance = code_of(variance_of(entry), entry.count);
    const uint64_t covariance = code_of(covariance_of(entry), entry.count);
    put_varying(is_extended ? 2 * variance + (covariance > 0 ? 1 : 0) : variance, out);
    if (covariance > 0) out.varint(covariance);
  }
  order.release();
}

size_t SampleSketch::read_preamble(Reader& in) {
  const uint64_t threshold = in.varint();
  if (threshold > 0) draws_ = in.varint();
  uint64_t shortfall = 0;
  if (header().format == 3) {
    require_valid(threshold > 0, "wrong format for its content");
    roundings_ = in.varint();
    shortfall = in.varint();
  }
  require_valid(total() >= 0 && shortfall <= INT64_MAX, "bounds exceed the total");
  shortfall_ = static_cast<int64_t>(shortfall);
  require_valid(threshold <= static_cast<uint64_t>(most_total()), "bounds exceed the total");
  threshold_ = static_cast<int64_t>(threshold);
  const uint64_t size = in.varint();
  require_valid(size <= shape().capacity && size <= in.rest().size(), "wrong number of keys");
  return size;
}

[[gnu::always_inline]] inline SampleSketch::StoredEntry SampleSketch::read_entry(Reader& in) const {
  const int64_t excess = in.zigzag();
  const uint64_t marked = is_exact() ? 0 : in.varint();
  if (header().format != 3) return {excess, marked, 0};
  return {excess, marked / 2, marked % 2 == 1 ? in.varint() : 0};
}

void SampleSketch::skip_entries(Reader& in, size_t count) const {
  if (header().format != 3) {
    in.skip_varints(is_exact() ? count : 2 * count);
    return;
  }
  for (size_t i = 0; i < count; ++i) static_cast<void>(read_entry(in));
}

[[gnu::always_inline]] inline int64_t SampleSketch::append_entry(Bytes key,
                                                                 const StoredEntry& stored,
                                                                 int64_t most) {
  const Int128 weight = Int128{stored.excess} + threshold_;
  require_valid(weight > 0 && weight <= most &&
                    std::max(stored.variance_code, stored.covariance_code) <= kMostCode,
                "bad count");
  const auto count = static_cast<int64_t>(weight);
  table_.append(key, count, as_prior(variance_from(stored.variance_code, count)));
  if (stored.covariance_code > 0) {
    set_covariance(table_.entries().back(), variance_from(stored.covariance_code, count));
  }
  return count;
}

void SampleSketch::read_body(Reader& in) {
  const size_t size = read_preamble(in);
  KeyList keys(in, size, shape().key_bytes);
  table_.start_filling(size);
  int64_t left = total();
  for (size_t i = 0; i < size; ++i) left -= append_entry(keys[i], read_entry(in), left);
  require_valid(left == 0, "counts do not add up to the total");
  keys.release();
  table_.finish_filling(shape().seed);
  check_keys(table_, key_type());
}

void SampleSketch::read_excerpt_body(Reader& in, const Interest& interest) {
  const size_t size = read_preamble(in);
  KeyList keys(in, size, shape().key_bytes);
  Array<size_t> chosen = keys.find_all(interest.keys);
  if (interest.largest > 0) {
    Array<int64_t> excesses;
    Reader ahead = in;
    for (int64_t& excess : std::span(excesses.extend(size), size)) {
      excess = read_entry(ahead).excess;
    }
    choose_largest(size, std::min(size, interest.largest), chosen,
                   [&](size_t i) { return excesses[i]; });
    excesses.release();
  }
  sort_and_drop_repeats(chosen);
  table_.start_filling(chosen.size());
  int64_t left = total();
  size_t next = 0;
  for (const size_t i : chosen) {
    skip_entries(in, i - next);
    left -= append_entry(keys[i], read_entry(in), left);
    next = i + 1;
  }
  chosen.release();
  keys.release();
  table_.finish_filling(shape().seed);
  check_keys(table_, key_type());
}

void SampleSketch::save_body(Writer& out) const {
  out.zigzag(threshold_);
  out.varint(draws_);
  out.varint(roundings_);
  out.zigzag(shortfall_);
  table_.save(out);
  out.varint(covariances_.size());
  for (const double covariance : covariances_) out.varint(std::bit_cast<uint64_t>(covariance));
}

void SampleSketch::restore_body(Reader& in) {
  threshold_ = in.zigzag();
  draws_ = in.varint();
  roundings_ = in.varint();
  shortfall_ = in.zigzag();
  table_.restore(in, shape().seed);
  covariances_.assign(in.varint(), 0);
  for (double& covariance : covariances_) covariance = std::bit_cast<double>(in.varint());
}

}  // namespace countmin
