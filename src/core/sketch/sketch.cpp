#include "core/sketch/sketch.h"

#include <algorithm>
#include <cmath>

#include "core/counters/kernels.h"
#include "core/keys/ordered.h"

namespace countmin {
namespace {

int64_t checked_total(Int128 sum) {
  if (sum != saturate(sum)) fail_overflow();
  return static_cast<int64_t>(sum);
}

[[noreturn, gnu::noinline]] void fail_long_key(const Sketch& sketch, uint32_t size) {
  const MethodTraits& method = sketch.traits();
  host::fail(Fault::kLimit,
             Text("key of %u bytes is longer than this sketch's key_bytes of %u", size,
                  sketch.shape().key_bytes),
             Text("Raise key_bytes in cms_empty(), up to %u for method %s, "
                  "or count a digest of the key, such as md5(key::text)::uuid.",
                  method.max_key_bytes, method.name));
}

}  // namespace

Hits ranked(Hits hits) {
  sort_polling(hits, [](const Hit& a, const Hit& b) {
    const uint64_t size_a = magnitude(a.estimate.value);
    const uint64_t size_b = magnitude(b.estimate.value);
    return size_a != size_b ? size_a > size_b : compare(a.key, b.key) < 0;
  });
  return hits;
}

Estimate EstimateSum::around(Int128 whole, double rest) const {
  const Int128 estimate =
      whole + static_cast<Int128>(std::round(std::clamp(rest, -0x1p100, 0x1p100)));
  return {saturate(std::clamp(estimate, lower_bound, upper_bound)), saturate(lower_bound),
          saturate(upper_bound)};
}

void fail_negative_weights(const Sketch& sketch, const char* what) {
  host::fail(Fault::kInvalidArgument,
             Text("a %s sketch cannot take a negative %s", sketch.traits().name, what),
             is_ordered(sketch.key_type())
                 ? Text("The methods dyadic, signed and countsketch can: "
                        "build with cms_empty(method => 'dyadic'), for example.")
                 : Text("For these keys, the methods signed and countsketch can: "
                        "build with cms_empty(method => 'signed'), for example."));
}

void Sketch::admit(const KeyType& type) {
  require_matching(key_type(), type);
  if (!type.empty()) check_key_type(type);
  header_.key_type = key_type().united_with(type);
}

void Sketch::add(const Rows& rows) {
  if (rows.longest_key() > shape().key_bytes) fail_long_key(*this, rows.longest_key());
  const std::span weights(rows.weights, rows.size());
  const CounterSummary summary = kernels().summarize(weights);
  if (summary.has_negative()) {
    if (!traits().linear) fail_negative_weights(*this, "weight");
    if (std::find(weights.begin(), weights.end(), INT64_MIN) != weights.end()) fail_overflow();
  }
  header_.total = checked_total(summary.sum + total());
  add_rows(rows);
}

void Sketch::absorb(const Sketch& other, int64_t factor) {
  admit(other.key_type());
  header_.total = checked_total(Int128{other.total()} * factor + total());
  if (factor != 0) absorb_body(other, factor);
}

void Sketch::take_header(const Header& header) {
  admit(header.key_type);
  header_.total = header.total;
  header_.format = header.format;
}

void Sketch::read(const Header& header, Reader& body) {
  take_header(header);
  if (!key_type().empty()) read_body(body);
  require_valid(body.finished(), "wrong length");
  require_valid(key_type().empty() ? total() == 0 : !is_empty(), "header and body disagree");
  require_valid(format() == header.format, "wrong format for its content");
}

void Sketch::read_excerpt(const Header& header, Reader& body, const Interest& interest) {
  take_header(header);
  if (!key_type().empty()) read_excerpt_body(body, interest);
  require_valid(body.ok(), "wrong length");
}

void Sketch::restore(const Header& header, Reader& body) {
  take_header(header);
  if (!body.finished()) restore_body(body);
}

void Sketch::destroy() {
  release_body();
  host::release(this);
}

double Sketch::min_phi() const {
  return std::max(1.0 / shape().capacity, traits().phi_per_epsilon * traits().epsilon_of(shape()));
}

double Sketch::share_of(double weight) const { return weight / first_moment(); }

double Sketch::weight_of(double share) const { return share * first_moment(); }

// The margin outweighs all rounding here and in threshold_for().
double Sketch::phi_above(int64_t weight) const {
  return weight == 0 ? 0 : static_cast<double>(weight) / weight_of(1) * (1 + 0x1p-48);
}

double Sketch::residual(std::span<const Hit> top) const {
  Int128 left = least_total();
  for (const Hit& hit : top) left -= hit.estimate.value;
  return static_cast<double>(std::max<Int128>(left, 0));
}

// The double nearest to 0.001 is above it, yet a key at exactly N / 1000 must be listed.
int64_t Sketch::threshold_for(double phi) const {
  return std::max<int64_t>(1, saturate(std::ceil(weight_of(phi) * (1 - 0x1p-50))));
}

}  // namespace countmin
