#include "core/questions/questions.h"

#include <cinttypes>
#include <cmath>
#include <cstdlib>

#include "core/base/limits.h"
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

Text finer_sketch_hint(const Sketch& sketch, double phi) {
  const MethodTraits& method = sketch.traits();
  return Text(
      "Build a finer sketch with cms_empty(method => '%s', epsilon => %.3g), "
      "or use cms_top() for a list without the guarantee.",
      method.name, three_digits(phi / method.phi_per_epsilon, -1));
}

const Sketch& in_shape(const Sketch& sketch, const Shape& shape) {
  if (sketch.shape().width == shape.width && sketch.shape().depth == shape.depth) return sketch;
  Shape folded = sketch.shape();
  folded.width = shape.width;
  folded.depth = shape.depth;
  return *convert(host::scratch(), sketch, folded);
}

}  // namespace

bool has_answers(const Sketch& sketch) {
  if (sketch.key_type().empty()) return false;
  sketch.require_answerable();
  return sketch.total() != 0 || !sketch.is_empty();
}

int64_t estimate(const Sketch& sketch, Bytes key) {
  return has_answers(sketch) ? sketch.point_estimate(key) : 0;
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
  return has_answers_at(sketch, phi) ? ranked(sketch.heavy(phi)) : Hits();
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
    host::fail(Fault::kInvalidArgument,
               Text("threshold %" PRId64 " could miss keys: the smallest that this sketch answers "
                    "is %" PRId64 " (phi %.3g)",
                    threshold, least, rounded_up(sketch.min_phi())),
               finer_sketch_hint(sketch, sketch.share_of(static_cast<double>(threshold))));
  }
  return ranked(sketch.above(threshold));
}

Hits top(const Sketch& sketch, int64_t k) {
  if (k < 0 || k > kMaxTopK) {
    host::fail(k < 0 ? Fault::kInvalidArgument : Fault::kLimit,
               Text("k must be between 0 and %" PRId64 ", not %" PRId64, kMaxTopK, k),
               Text("No sketch names more than %" PRId64 " keys.", kMaxTopK));
  }
  if (!has_answers(sketch) || k == 0) return {};
  Hits hits = ranked(sketch.candidates());
  hits.truncate(static_cast<size_t>(k));
  return hits;
}

double share(const Sketch& sketch, const Hit& hit) {
  return sketch.share_of(static_cast<double>(magnitude(hit.estimate.value)));
}

bool is_exact(const Sketch& sketch) { return sketch.is_exact() || sketch.is_empty(); }

double norm(const Sketch& sketch, double p) {
  if (p != 1 && p != 2) {
    host::fail(Fault::kInvalidArgument, Text("p must be 1 or 2, not %g", p),
               Text("1 gives the sum of magnitudes, 2 the root of the sum of squares."));
  }
  if (!has_answers(sketch)) return 0;
  return p == 1 ? sketch.first_moment() : std::sqrt(sketch.second_moment());
}

double residual(const Sketch& sketch, int64_t k) {
  const Hits hits = top(sketch, k);
  return has_answers(sketch) ? sketch.residual(hits) : 0;
}

Int128 inner_product(const Sketch& a, const Sketch& b) {
  const bool a_answers = has_answers(a);
  if (!has_answers(b) || !a_answers) return 0;
  const Shape shape = coarser_of(a.shape(), b.shape());
  require_matching(a.key_type(), b.key_type());
  return in_shape(a, shape).inner_product(in_shape(b, shape));
}

}  // namespace countmin
