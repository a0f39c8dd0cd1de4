#include "core/methods/group_testing/median_sketch.h"

#include <algorithm>
#include <array>

#include "core/base/limits.h"
#include "core/base/selection.h"
#include "core/counters/moments.h"
#include "core/counters/packing.h"

namespace countmin {
namespace {

// Midway between phi and phi / 3 once the errors of an estimate and of the norm are allowed for.
constexpr double kReportedShareOfPhi = 0.6;

// The norm is itself an estimate, which may be 1/8 low.
constexpr double kNormAllowance = 8.0 / 7;

// A key that outweighs the rest of its bucket has over half of its total. A chance spelling has
// only the noise of the much wider matrix.
bool explains(int64_t estimate, int64_t bucket_weight) {
  return estimate != 0 && (estimate < 0) == (bucket_weight < 0) &&
         magnitude(estimate) >= magnitude(bucket_weight) / 3;
}

// -2^63 fits in a counter, but no estimate can have its magnitude.
bool has_extreme(const Counters& counters) {
  if (!counters.dense_view().empty()) {
    // It alone has the sign as its lowest set bit.
    uint64_t bits = 0;
    for (const int64_t value : counters.dense_view()) {
      bits |= static_cast<uint64_t>(value) & ~(static_cast<uint64_t>(value) - 1);
    }
    return bits >> 63 != 0;
  }
  bool found = false;
  counters.for_each(0, counters.size(),
                    [&](size_t /*index*/, int64_t value) { found |= value == INT64_MIN; });
  return found;
}

}  // namespace

MedianSketch::MedianSketch(Arena* arena, const Shape& shape, const MethodTraits& traits,
                           bool with_signs)
    : Sketch(arena, shape, traits, {.excerpting = this, .own_norm = this}),
      points_(arena, coefficients(shape.seed, Stream::kPoints), shape.depth, shape.width),
      signs_(with_signs ? Signs(arena, coefficients(shape.seed, Stream::kPointSigns), shape.depth)
                        : Signs(arena)),
      tester_(arena, shape, with_signs) {}

uint64_t MedianSketch::counter_bytes(const Shape& shape) {
  return uint64_t{shape.width} * shape.depth * sizeof(int64_t) + GroupTester::counter_bytes(shape);
}

void MedianSketch::add_rows(const Rows& rows) {
  own_moment_.reset();
  const auto add_to_row = [&](uint32_t row, std::span<const int64_t> weights) {
    std::array<uint32_t, kBatchRows> columns;
    points_.columns(row, rows.prints, columns.data());
    points_.add_to_row(row, columns.data(), weights);
  };
  points_.counters().expect(rows.size() * points_.depth());
  signs_.for_each_row(points_.depth(), rows.prints, rows.weights, add_to_row);
  tester_.add(rows);
}

void MedianSketch::absorb_body(const Sketch& other, int64_t factor) {
  const auto& peer = static_cast<const MedianSketch&>(other);
  own_moment_.reset();
  points_.counters().absorb(peer.points_.counters(), factor);
  tester_.absorb(peer.tester_, factor);
}

bool MedianSketch::is_empty() const {
  return total() == 0 && points_.counters().is_zero() && tester_.is_zero();
}

void MedianSketch::write_body(Writer& out) const {
  if (has_extreme(points_.counters())) fail_overflow();
  pack(points_.counters(), out);
  tester_.write(out);
}

void MedianSketch::read_body(Reader& in) {
  unpack(in, points_.counters());
  require_valid(!has_extreme(points_.counters()), "counter out of range");
  tester_.read(in, shape().key_bytes);
}

void MedianSketch::read_excerpt_body(Reader& in, const Interest& interest) {
  Array<size_t> cells;
  for (const Bytes key : interest.keys) points_.append_cells(fingerprint(key, shape().seed), cells);
  sort_and_drop_repeats(cells);
  unpack_some(in, points_.counters(), cells, 0);
  cells.release();
  require_valid(!has_extreme(points_.counters()), "counter out of range");
}

void MedianSketch::release_body() {
  points_.release();
  signs_.release();
  tester_.release();
}

// Weights are whole, so a sketch that holds anything has a norm of at least 1.
double MedianSketch::own_moment(const Hits* verified) const {
  if (!own_moment_) own_moment_ = std::max(1.0, measure_own_moment(verified));
  return *own_moment_;
}

int64_t MedianSketch::median_of(uint64_t print) const {
  std::array<int64_t, kMaxDepth> values;
  for (uint32_t row = 0; row < points_.depth(); ++row) {
    values[row] = signs_.apply(row, print, points_.cell(row, print));
  }
  return median(std::span(values.data(), points_.depth()));
}

int64_t MedianSketch::error_bound() const {
  return saturate(weight_of(traits().epsilon_of(shape()) * kNormAllowance));
}

Estimate MedianSketch::with_bounds(int64_t estimate) const {
  const Int128 error = error_bound();
  return {estimate, saturate(estimate - error), saturate(estimate + error)};
}

int64_t MedianSketch::point_estimate(Bytes key) const {
  return median_of(fingerprint(key, shape().seed));
}

Estimate MedianSketch::estimate(Bytes key) const { return with_bounds(point_estimate(key)); }

Counters MedianSketch::points_without(std::span<const Hit> hits) const {
  return points_.without(
      hits, [&](const Hit& hit) { return fingerprint(hit.key, shape().seed); },
      [&](uint32_t row, const Hit& hit, uint64_t print) {
        return signs_.apply(row, print, hit.estimate.value);
      });
}

// One heavy key in a counter would swamp the sum, so those that can be named are taken out first.
Estimate MedianSketch::sum(const KeyTable& keys) const {
  const Hits heavy = verified_keys();
  Int128 named = 0;
  for (const Hit& hit : heavy) {
    if (keys.find(fingerprint(hit.key, shape().seed), hit.key) != nullptr) {
      named += hit.estimate.value;
    }
  }
  Array<uint64_t> prints;
  for (const KeyTable::Entry& wanted : keys.entries()) prints.push_back(wanted.print);
  Counters rest = points_without(heavy);
  const Int128 estimate =
      EstimateSum{0, -INT64_MAX, INT64_MAX}.around(named, sum_in(rest, prints)).value;
  rest.release();
  const int64_t error = saturate(weight_of(traits().epsilon_of(shape()) * kNormAllowance) *
                                 error_growth(static_cast<double>(keys.size())));
  return {saturate(estimate), saturate(estimate - error), saturate(estimate + error)};
}

// Collisions make up much of an estimate that is not well above the noise.
int64_t MedianSketch::noise_floor() const {
  return saturate(Int128{2} * noise_in(points_.counters(), 16));
}

Hits MedianSketch::verified_keys() const {
  Hits hits;
  Array<GroupTester::Suspect> suspects = tester_.suspects(key_type().root());
  hits.reserve(suspects.size());
  for (size_t i = 0; i < suspects.size(); ++i) {
    poll_at(i);
    const int64_t estimate = median_of(suspects[i].print);
    if (suspects[i].key.size() <= shape().key_bytes &&
        explains(estimate, suspects[i].bucket_weight)) {
      hits.push_back({suspects[i].key, {estimate, estimate, estimate}});
    }
  }
  suspects.release();
  hits = ranked(hits);
  const Hit* last = std::unique(hits.begin(), hits.end(),
                                [](const Hit& a, const Hit& b) { return equal(a.key, b.key); });
  hits.truncate(static_cast<size_t>(last - hits.begin()));
  return hits;
}

Hits MedianSketch::named_from(int64_t least_magnitude, size_t most) const {
  Hits hits = verified_keys();
  if (!hits.empty()) static_cast<void>(own_moment(&hits));
  size_t count = 0;
  for (; count < std::min(most, hits.size()); ++count) {
    const int64_t estimate = hits[count].estimate.value;
    if (std::abs(estimate) < least_magnitude) break;
    hits[count].estimate = with_bounds(estimate);
  }
  hits.truncate(count);
  return hits;
}

Hits MedianSketch::above(int64_t threshold) const { return named_from(threshold - error_bound()); }

Hits MedianSketch::heavy(double phi) const {
  return named_from(threshold_for(kReportedShareOfPhi * phi));
}

Int128 MedianSketch::inner_product(const Sketch& other) const {
  return median_dot_product(points_.counters(),
                            static_cast<const MedianSketch&>(other).points_.counters());
}

}  // namespace countmin
