// The stored body of a sample.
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

void SampleSketch::read_body(Reader& in) {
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
  read_entries(in);
}

void SampleSketch::read_entries(Reader& in) {
  const bool is_extended = header().format == 3;
  const uint64_t size = in.varint();
  require_valid(size <= shape().capacity && size <= in.rest().size(), "wrong number of keys");
  KeyList keys(in, size, shape().key_bytes);
  table_.start_filling(size);
  int64_t left = total();
  for (size_t i = 0; i < size; ++i) {
    const Int128 weight = Int128{in.zigzag()} + threshold_;
    const uint64_t marked = is_exact() ? 0 : in.varint();
    const uint64_t code = is_extended ? marked / 2 : marked;
    const uint64_t covariance = is_extended && marked % 2 == 1 ? in.varint() : 0;
    require_valid(weight > 0 && weight <= left && std::max(code, covariance) <= kMostCode,
                  "bad count");
    const auto count = static_cast<int64_t>(weight);
    left -= count;
    table_.append(keys[i], count, as_prior(variance_from(code, count)));
    if (covariance > 0) set_covariance(table_.entries().back(), variance_from(covariance, count));
  }
  table_.finish_filling(shape().seed);
  keys.release();
  require_valid(left == 0, "counts do not add up to the total");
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
