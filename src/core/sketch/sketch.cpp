#include "core/sketch/sketch.h"

#include <algorithm>
#include <cmath>

#include "core/counters/kernels.h"
#include "core/keys/ordered.h"
#include "core/sketch/pair_rows.h"
#include "core/sketch/summed_rows.h"

namespace countmin {
namespace {

[[noreturn, gnu::noinline]] void fail_long_key(const Sketch& sketch, uint32_t size) {
  const MethodTraits& method = sketch.traits();
  host::fail(Fault::kLimit,
             Text("key of %u bytes is longer than this sketch's key_bytes of %u", size,
                  sketch.shape().key_bytes),
             Text("Raise key_bytes in cms_empty(), up to %u for method %s, "
                  "or count a digest of the key, such as md5(key::text)::uuid.",
                  method.max_key_bytes, method.name));
}

void require_short_keys(const Sketch& sketch, const Rows& rows) {
  if (rows.longest_key() <= sketch.shape().key_bytes) return;
  if (!sketch.traits().counts_distinct()) fail_long_key(sketch, rows.longest_key());
  for (size_t row = 0; row < rows.size(); ++row) {
    const auto size = static_cast<uint32_t>(key_of_pair(rows.key(row)).size());
    if (size > sketch.shape().key_bytes) fail_long_key(sketch, size);
  }
}

}  // namespace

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
  if (!type.empty() && restricted() != nullptr) restricted()->check_key_type(type);
  header_.key_type = key_type().united_with(type);
}

void Sketch::add(const Rows& rows) {
  require_short_keys(*this, rows);
  if (!traits().counts_distinct()) add_to_total(rows);
  if (!traits().linear) return add_rows(rows);
  SummedRows summed(rows);
  add_rows(summed.rows());
  summed.release();
}

void Sketch::add_to_total(const Rows& rows) {
  const std::span weights(rows.weights, rows.size());
  const CounterSummary summary = kernels().summarize(weights);
  if (summary.has_negative()) {
    if (!traits().linear) fail_negative_weights(*this, "weight");
    if (std::find(weights.begin(), weights.end(), INT64_MIN) != weights.end()) fail_overflow();
  }
  header_.total = checked_total(summary.sum + total());
}

void Sketch::absorb(const Sketch& other, int64_t factor) {
  admit(other.key_type());
  if (!traits().counts_distinct()) {
    header_.total = checked_total(Int128{other.total()} * factor + total());
  }
  if (factor != 0) absorb_body(other, factor);
}

bool Sketch::is_settled() const {
  return key_keeping() == nullptr || !key_keeping()->has_surplus();
}

void Sketch::settle() {
  if (is_settled()) return;
  capabilities_.key_keeping->drop_surplus();
  if (distinct_counting() != nullptr) header_.total = distinct_counting()->estimate_total();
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
  if (!key_type().empty()) capabilities_.excerpting->read_excerpt_body(body, interest);
  require_valid(body.ok(), "wrong length");
}

void Sketch::save(Writer& out) const {
  if (key_keeping() != nullptr) {
    key_keeping()->save_body(out);
  } else {
    write_body(out);
  }
}

void Sketch::restore(const Header& header, Reader& body) {
  take_header(header);
  if (body.finished()) return;
  if (key_keeping() != nullptr) {
    capabilities_.key_keeping->restore_body(body);
  } else {
    read_body(body);
  }
}

void Sketch::destroy() {
  release_body();
  host::release(this);
}

int64_t Sketch::least_total() const {
  if (distinct_counting() != nullptr) {
    return distinct_counting()->sum_without(KeyTable(arena_)).lower_bound;
  }
  return fading() != nullptr ? total() - fading()->total_slack() : total();
}

int64_t Sketch::most_total() const {
  return fading() != nullptr ? saturate(Int128{total()} + fading()->total_shortfall()) : total();
}

double Sketch::share_of(double weight) const {
  if (own_norm() != nullptr) return own_norm()->share_in_norm(weight);
  return weight / static_cast<double>(std::max<int64_t>(1, total()));
}

// Of the least total, so that rounding N up cannot lift a threshold past a heavy key.
double Sketch::weight_of(double share) const {
  if (own_norm() != nullptr) return own_norm()->weight_in_norm(share);
  return share * static_cast<double>(std::max<int64_t>(1, least_total()));
}

// The double nearest to 0.001 is above it, yet a key at exactly N / 1000 must be listed.
int64_t Sketch::threshold_for(double phi) const {
  return std::max<int64_t>(1, saturate(std::ceil(weight_of(phi) * (1 - 0x1p-50))));
}

double Sketch::min_phi() const {
  if (key_keeping() == nullptr) {
    const double for_width = traits().phi_per_epsilon * traits().epsilon_of(shape());
    return std::max(1.0 / shape().capacity, for_width);
  }
  // The margin outweighs all rounding here and in threshold_for().
  return static_cast<double>(noise_floor()) / weight_of(1) * (1 + 0x1p-48);
}

int64_t Sketch::min_threshold() const {
  return key_keeping() != nullptr ? saturate(Int128{noise_floor()} + 1) : threshold_for(min_phi());
}

}  // namespace countmin
