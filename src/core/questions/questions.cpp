#include "core/questions/questions.h"

#include <cinttypes>
#include <cmath>
#include <cstdlib>

#include "core/base/limits.h"
#include "core/keys/scalars.h"
#include "core/operations/combine.h"
#include "core/operations/sizing.h"

namespace countmin {
namespace {

// The nearest number of three digits on one side of `value`, so that a figure in a message works
// when it is pasted back.
double three_digits(double value, int direction) {
  double shown = std::strtod(Text("%.2e", value).c_str(), nullptr);
  if ((shown - value) * direction < 0) {
    shown += direction * std::pow(10, std::floor(std::log10(value)) - 2);
  }
  return shown;
}

double rounded_up(double value) { return three_digits(value, 1); }

// As far as the sketch can tell.
size_t longest_key(const Sketch& sketch) {
  size_t longest = sketch.key_type().root().family() == Family::kInet ? kIpv6Bytes + 1 : 1;
  if (const ScalarTraits* scalar = find_scalar(sketch.key_type().root().family())) {
    longest = std::max<size_t>(longest, scalar->size);
  }
  if (!sketch.traits().has_negative_sums()) return longest;
  for (const Hit& hit : sketch.candidates()) longest = std::max(longest, hit.key.size());
  return longest;
}

Text finer_sketch_hint(const Sketch& sketch, double phi) {
  const std::optional<Text> shape = finer_shape(sketch, phi);
  return Text("%s, or use cms_top() for a list without the guarantee.",
              (shape ? Text("Build a finer sketch with %s", shape->c_str())
                     : Text("No %s sketch of these keys can be that fine. Ask for a larger share",
                            sketch.traits().name))
                  .c_str());
}

const Sketch& in_shape(const Sketch& sketch, const Shape& shape) {
  if (!sketch.traits().has_counters()) return sketch;
  if (sketch.shape().width == shape.width && sketch.shape().depth == shape.depth) return sketch;
  Shape folded = sketch.shape();
  folded.width = shape.width;
  folded.depth = shape.depth;
  return *convert(host::scratch(), sketch, folded);
}

}  // namespace

std::optional<Text> finer_shape(const Sketch& sketch, double phi) {
  const MethodTraits& method = sketch.traits();
  const Shape& shape = sketch.shape();
  const double epsilon = three_digits(phi / method.phi_per_epsilon, -1);
  const uint32_t key_bytes = std::min(shape.key_bytes, longest_key_at(shape.method, epsilon));
  if (key_bytes < std::min<size_t>(shape.key_bytes, longest_key(sketch))) return std::nullopt;
  const bool limits_keys = method.has_negative_sums() && key_bytes != method.default_key_bytes;
  return Text("cms_empty(method => '%s', epsilon => %.3g%s)", method.name, epsilon,
              limits_keys ? Text(", key_bytes => %u", key_bytes).c_str() : "");
}

bool has_answers(const Sketch& sketch) {
  if (sketch.key_type().empty()) return false;
  if (sketch.restricted() != nullptr) sketch.restricted()->require_answerable();
  return sketch.total() != 0 || !sketch.is_empty();
}

int64_t estimate(const Sketch& sketch, Bytes key) {
  if (!has_answers(sketch)) return 0;
  const OwnNorm* own = sketch.own_norm();
  return own != nullptr ? own->point_estimate(key) : sketch.estimate(key).value;
}

Estimate bounds(const Sketch& sketch, Bytes key) {
  return has_answers(sketch) ? sketch.estimate(key) : Estimate{};
}

bool has_answers_at(const Sketch& sketch, double phi) {
  if (!(phi > 0 && phi <= 1)) {
    host::fail(Fault::kInvalidArgument, Text("phi must be above 0 and at most 1, not %g", phi),
               Text("Phi is a share of the whole: 0.01 asks for keys with at least 1%%."));
  }
  if (!has_answers(sketch)) return false;
  if (phi < sketch.min_phi()) {
    host::fail(Fault::kInvalidArgument,
               Text("phi %g could miss keys: the smallest phi that this sketch answers is %.3g",
                    phi, rounded_up(sketch.min_phi())),
               finer_sketch_hint(sketch, phi));
  }
  return true;
}

Hits heavy(const Sketch& sketch, double phi) {
  if (!has_answers_at(sketch, phi)) return {};
  const OwnNorm* own = sketch.own_norm();
  return ranked(own != nullptr ? own->heavy(phi) : sketch.above(sketch.threshold_for(phi)));
}

Hits above(const Sketch& sketch, int64_t threshold) {
  if (threshold < 1) {
    host::fail(Fault::kInvalidArgument,
               Text("threshold must be at least 1, not %" PRId64, threshold),
               Text("The threshold is a magnitude: it finds negative weights too."));
  }
  if (!has_answers(sketch)) return {};
  const int64_t least = sketch.min_threshold();
  if (threshold < least) {
    host::fail(
        Fault::kInvalidArgument,
        Text("threshold %" PRId64 " could miss keys: the smallest that this sketch answers "
             "is %" PRId64 " (phi %.3g)",
             threshold, least, rounded_up(sketch.min_phi())),
        finer_sketch_hint(sketch, std::min(1.0, sketch.share_of(static_cast<double>(threshold)))));
  }
  return ranked(sketch.above(threshold));
}

void require_valid_k(int64_t k) {
  if (k < 0 || k > kMaxTopK) {
    host::fail(k < 0 ? Fault::kInvalidArgument : Fault::kLimit,
               Text("k must be between 0 and %" PRId64 ", not %" PRId64, kMaxTopK, k),
               Text("No sketch names more than %" PRId64 " keys.", kMaxTopK));
  }
}

Hits top(const Sketch& sketch, int64_t k) {
  require_valid_k(k);
  if (!has_answers(sketch) || k == 0) return {};
  Hits hits = ranked(sketch.largest(static_cast<size_t>(k)));
  hits.truncate(static_cast<size_t>(k));
  return hits;
}

Doubt doubt_about(const Sketch& sketch, std::span<const Hit> hits) {
  const int64_t floor = hits.empty() ? 0 : sketch.noise_floor();
  Doubt doubt;
  // The bounds of a linear method are those of the worst case, and its floor allows for the errors.
  for (const Hit& hit : hits) {
    doubt.count(sketch.traits().linear ? std::abs(hit.estimate.value) : hit.estimate.lower_bound,
                floor);
  }
  return doubt;
}

double share(const Sketch& sketch, int64_t weight) {
  return weight == 0 ? 0 : sketch.share_of(static_cast<double>(magnitude(weight)));
}

SampledRows sampled_rows(const Sketch& sketch) {
  if (sketch.key_type().empty()) return {};
  const KeyKeeping* keys = sketch.key_keeping();
  if (const std::optional rows = keys != nullptr ? keys->sampled_rows() : std::nullopt) {
    return *rows;
  }
  host::fail(
      Fault::kUnsupported,
      keys == nullptr
          ? Text("a %s sketch does not keep rows", sketch.traits().name)
          : Text("this %s sketch is not exact, so its rows would not add up", sketch.traits().name),
      Text(
          "Build it with cms_empty(method => 'sample'), or list its largest keys with cms_top()."));
}

bool is_exact(const Sketch& sketch) {
  return (sketch.key_keeping() != nullptr && sketch.key_keeping()->is_exact()) || sketch.is_empty();
}

double norm(const Sketch& sketch, double p) {
  if (p != 1 && p != 2) {
    host::fail(Fault::kInvalidArgument, Text("p must be 1 or 2, not %g", p),
               Text("1 gives the sum of magnitudes, 2 the root of the sum of squares."));
  }
  if (!has_answers(sketch)) return 0;
  if (p == 2) return std::sqrt(sketch.second_moment());
  const OwnNorm* own = sketch.own_norm();
  return own != nullptr ? own->first_moment() : static_cast<double>(sketch.total());
}

double residual(const Sketch& sketch, int64_t k) {
  const Hits hits = top(sketch, k);
  if (!has_answers(sketch)) return 0;
  if (sketch.own_norm() != nullptr) return sketch.own_norm()->residual(hits);
  Int128 left = sketch.traits().counts_distinct() ? sketch.total() : sketch.least_total();
  for (const Hit& hit : hits) left -= hit.estimate.value;
  return static_cast<double>(std::max<Int128>(left, 0));
}

Int128 inner_product(const Sketch& a, const Sketch& b) {
  const bool a_answers = has_answers(a);
  if (!has_answers(b) || !a_answers) return 0;
  const Shape shape = coarser_of(a.shape(), b.shape());
  require_matching(a.key_type(), b.key_type());
  return in_shape(a, shape).inner_product(in_shape(b, shape));
}

}  // namespace countmin
