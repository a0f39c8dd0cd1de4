#include "core/methods/dyadic/dyadic_sketch.h"

#include <algorithm>
#include <functional>

#include "core/base/selection.h"
#include "core/counters/moments.h"
#include "core/keys/composite.h"
#include "core/keys/key_order.h"
#include "core/keys/ordered.h"
#include "core/keys/scalars.h"

namespace countmin {
namespace {

[[noreturn, gnu::noinline]] void fail_network_key() {
  host::fail(Fault::kInvalidArgument, Text("a dyadic sketch takes single addresses, not networks"),
             Text("Ask about a network with cms_prefix(). To count networks as keys, "
                  "use method tracked or signed, or drop the mask with host(key)::inet."));
}

// A quoted literal arrives as text.
const char* cast_for(const KeyType& type) {
  const Family family = type.without_variants().root().family();
  if (family == Family::kText) return "If the text spells one, cast it, as in key::inet. ";
  if (family != Family::kNumeric && family != Family::kDouble) return "";
  return "If the numbers are whole, cast them, as in key::bigint. ";
}

}  // namespace

const MethodTraits DyadicSketch::kTraits{
    .name = "dyadic",
    .linear = true,
    .has_excerpts_for = [](Question question) { return question != Question::kListing; },
    .estimator = Estimator::kMinimum,
    .phi_per_epsilon = 2,
    .default_key_bytes = kFlowKeyBytes,
    .max_key_bytes = kMaxKeyBytes,
    .counter_bytes = counter_bytes,
    .create = create_as<DyadicSketch>,
};

DyadicSketch::DyadicSketch(Arena* arena, const Shape& shape)
    : Sketch(arena, shape, kTraits,
             {.excerpting = this, .restricted = this, .jointly_bounded = this}),
      trees_{Tree(arena), Tree(arena)} {}

uint64_t DyadicSketch::counter_bytes(const Shape& shape) {
  return Tree::counter_bytes(shape, kIpv4Bytes) + Tree::counter_bytes(shape, kIpv6Bytes);
}

void DyadicSketch::check_key_type(const KeyType& type) const {
  if (is_ordered(type)) return;
  host::fail(Fault::kUnsupported, Text("method dyadic does not take keys of type %s", type.name()),
             Text("It takes integers, dates, timestamps, MAC addresses and IP addresses. %s"
                  "Use method tracked for any key, or signed for any key with negative weights.",
                  cast_for(type)));
}

size_t DyadicSketch::key_bytes_of(size_t tree) const {
  if (holds_addresses()) return tree == 0 ? kIpv4Bytes : kIpv6Bytes;
  return find_scalar(key_type().root().family())->size;
}

DyadicSketch::Place DyadicSketch::place_of(Bytes key) const {
  if (holds_addresses() && key.size() != address_bytes(key)) fail_network_key();
  return {key.size() == kIpv6Bytes ? 1U : 0U, load_big_endian(key)};
}

Bytes DyadicSketch::key_at(Place place) const {
  Writer key;
  key.big_endian(place.position, key_bytes_of(place.tree));
  return key;
}

Tree& DyadicSketch::planted(size_t tree) {
  has_negative_.reset();
  trees_[tree].plant(shape(), key_bytes_of(tree));
  return trees_[tree];
}

void DyadicSketch::add_rows(const Rows& rows) {
  std::array<std::array<Position, kBatchRows>, kTrees> positions;
  std::array<std::array<int64_t, kBatchRows>, kTrees> weights;
  std::array<size_t, kTrees> counts{};
  for (size_t row = 0; row < rows.size(); ++row) {
    const auto [tree, position] = place_of(rows.key(row));
    positions[tree][counts[tree]] = position;
    weights[tree][counts[tree]++] = rows.weights[row];
  }
  for (size_t tree = 0; tree < kTrees; ++tree) {
    if (counts[tree] == 0) continue;
    planted(tree).add({positions[tree].data(), counts[tree]}, weights[tree].data());
  }
}

void DyadicSketch::absorb_body(const Sketch& other, int64_t factor) {
  for (size_t tree = 0; tree < kTrees; ++tree) {
    const Tree& theirs = static_cast<const DyadicSketch&>(other).trees_[tree];
    if (theirs.is_planted()) planted(tree).absorb(theirs, factor);
  }
}

bool DyadicSketch::is_empty() const {
  return total() == 0 && trees_[0].is_zero() && trees_[1].is_zero();
}

void DyadicSketch::write_body(Writer& out) const {
  for (const Tree& tree : trees_) {
    const bool present = !tree.is_zero();
    out.push_back(present ? 1 : 0);
    if (present) tree.write(out);
  }
}

Tree* DyadicSketch::plant_if_stored(Reader& in, size_t tree) {
  if (in.byte() == 0) return nullptr;
  require_valid(tree == 0 || holds_addresses(), "a tree too many");
  return &planted(tree);
}

void DyadicSketch::read_body(Reader& in) {
  for (size_t index = 0; index < kTrees; ++index) {
    if (Tree* tree = plant_if_stored(in, index)) tree->read(in);
  }
  const CounterSummary summary = summarize();
  require_valid(summary.sum == total(), "counts do not add up to the total");
  has_negative_ = summary.has_negative();
}

// A network stands for its address here. The questions that take none refuse it later.
void DyadicSketch::read_excerpt_body(Reader& in, const Interest& interest) {
  std::array<Array<Position>, kTrees> positions;
  for (const Bytes key : interest.keys) {
    const Place place =
        place_of(holds_addresses() ? key.first(std::min(key.size(), address_bytes(key))) : key);
    positions[place.tree].push_back(place.position);
  }
  bool has_negative = false;
  for (size_t index = 0; index < kTrees; ++index) {
    if (Tree* tree = plant_if_stored(in, index)) {
      has_negative |=
          tree->read_paths(in, positions[index], interest.question == Question::kRanges);
    }
    positions[index].release();
  }
  has_negative_ = has_negative;
}

void DyadicSketch::release_body() {
  for (Tree& tree : trees_) tree.release();
}

CounterSummary DyadicSketch::summarize() const {
  const CounterSummary first = trees_[0].summarize();
  const CounterSummary second = trees_[1].summarize();
  return {first.sum + second.sum, first.bits_set | second.bits_set};
}

void DyadicSketch::require_answerable() const {
  if (!has_negative_) has_negative_ = summarize().has_negative();
  if (!*has_negative_) return;
  host::fail(Fault::kNegativeNet, Text("this dyadic sketch holds a negative net weight"),
             Text("Merge it with the sketch that it corrects, "
                  "or use method signed for differences that can be negative."));
}

Estimate DyadicSketch::with_bounds(int64_t estimate) const {
  const int64_t error = saturate(weight_of(kTraits.epsilon_of(shape())));
  return {estimate, std::max<int64_t>(0, estimate - error), estimate};
}

Estimate DyadicSketch::estimate(Bytes key) const {
  const auto [tree, position] = place_of(key);
  return with_bounds(trees_[tree].range(position, position));
}

// One heavy key in a counter would swamp the sum, so those that can be named are taken out first.
Estimate DyadicSketch::sum(const KeyTable& keys) const {
  EstimateSum parts;
  std::array<Array<Position>, kTrees> positions;
  for (const uint32_t position : in_key_order(keys)) {
    host::poll();
    const Bytes key = keys.key_of(keys.entries()[position]);
    parts.add(estimate(key));
    const Place place = place_of(key);
    positions[place.tree].push_back(place.position);
  }
  parts.upper_bound = Int128{trees_[0].bound_on(positions[0])} + trees_[1].bound_on(positions[1]);
  parts.lower_bound = std::min(parts.lower_bound, parts.upper_bound);

  Int128 named = 0;
  std::array<Array<TreeNode>, kTrees> heavy;
  for (const Hit& hit : candidates()) {
    const Place place = place_of(hit.key);
    heavy[place.tree].push_back({place.position, hit.estimate.value});
    if (keys.find(fingerprint(hit.key, shape().seed), hit.key) != nullptr) {
      named += hit.estimate.value;
    }
  }
  double rest = 0;
  for (size_t tree = 0; tree < kTrees; ++tree) {
    rest += trees_[tree].sum_beyond(heavy[tree], positions[tree]);
  }
  return parts.around(named, rest);
}

Int128 DyadicSketch::most_together(std::span<const Bytes> keys, Int128 /*least*/) const {
  std::array<Array<Position>, kTrees> positions;
  for (const Bytes key : keys) {
    const Place place = place_of(key);
    positions[place.tree].push_back(place.position);
  }
  Int128 most = 0;
  for (size_t tree = 0; tree < kTrees; ++tree) {
    sort_polling(positions[tree], std::less());
    most += trees_[tree].bound_on(positions[tree]);
    positions[tree].release();
  }
  return saturate(most);
}

// A key that never occurred is unlikely to reach this in every row.
int64_t DyadicSketch::noise_of(size_t tree) const {
  return trees_[tree].is_planted() ? trees_[tree].noise(trees_[tree].height() - 1, 16) : 0;
}

// Collisions make up much of an estimate that is not well above the noise.
int64_t DyadicSketch::noise_floor() const {
  return saturate(Int128{2} * std::max(noise_of(0), noise_of(1)));
}

// At most 1 / phi nodes on a level are heavy. False ones add a tenth to that on inner levels, and
// up to three times as many on a leaf level of one row.
size_t DyadicSketch::beam() const { return static_cast<size_t>(8 / min_phi()) + 64; }

void DyadicSketch::append_hits(size_t tree, std::span<const TreeNode> nodes, Hits& hits) const {
  for (const TreeNode& node : nodes) {
    const Bytes key = key_at({tree, node.position});
    // Collisions can lead to a number that is no date.
    if (is_valid_key(key_type().root(), key)) hits.push_back({key, with_bounds(node.estimate)});
  }
}

Hits DyadicSketch::above(int64_t threshold) const {
  Hits hits;
  for (size_t tree = 0; tree < kTrees; ++tree) {
    const SearchResult found = search(trees_[tree], threshold, beam());
    if (!found.complete) fail_search_too_wide();
    append_hits(tree, found.keys, hits);
  }
  return hits;
}

Hits DyadicSketch::candidates_from(int64_t least) const {
  Hits hits;
  for (size_t tree = 0; tree < kTrees; ++tree) {
    const int64_t threshold = std::clamp<int64_t>(noise_of(tree), 1, min_threshold());
    append_hits(tree, search(trees_[tree], std::max(least, threshold), beam()).keys, hits);
  }
  return hits;
}

Hits DyadicSketch::candidates() const { return candidates_from(1); }

// A search finds the same keys above any threshold, however far below that it goes. A narrow one
// shows how far is enough.
Hits DyadicSketch::largest(size_t k) const {
  const size_t narrow_beam = 2 * k;
  if (narrow_beam > beam() / 32) return candidates();
  Array<int64_t> estimates;
  for (const Tree& tree : trees_) {
    for (const TreeNode& node : search(tree, 1, narrow_beam).keys) {
      estimates.push_back(node.estimate);
    }
  }
  if (estimates.size() < k) return candidates();
  const Hits hits = candidates_from(select_descending(estimates, k - 1));
  return hits.size() >= k ? hits : candidates();
}

double DyadicSketch::second_moment() const {
  double sum = 0;
  for (const Tree& tree : trees_) {
    if (tree.is_planted()) sum += second_moment_without_signs(tree.leaves());
  }
  return sum;
}

Int128 DyadicSketch::inner_product(const Sketch& other) const {
  Int128 sum = 0;
  for (size_t tree = 0; tree < kTrees; ++tree) {
    const Tree& theirs = static_cast<const DyadicSketch&>(other).trees_[tree];
    if (!trees_[tree].is_planted() || !theirs.is_planted()) continue;
    sum += least_dot_product(trees_[tree].leaves(), theirs.leaves());
  }
  return sum;
}

}  // namespace countmin
