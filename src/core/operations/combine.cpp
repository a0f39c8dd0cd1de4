#include "core/operations/combine.h"

#include "core/methods/table.h"
#include "core/operations/sizing.h"

namespace countmin {
namespace {

bool holds_nothing(const Sketch* sketch) { return sketch == nullptr || sketch->is_empty(); }

void require_weights(const Sketch* sketch, const char* action, const char* hint) {
  if (holds_nothing(sketch) || !sketch->traits().counts_distinct()) return;
  host::fail(Fault::kUnsupported,
             Text("a %s sketch has no weights, so it cannot %s", sketch->traits().name, action),
             Text("%s", hint));
}

Sketch* replace(Sketch* old, Sketch* replacement) {
  if (old != nullptr) old->destroy();
  return replacement;
}

Sketch* accumulate(Arena* arena, Sketch* target, const Sketch& other, int64_t sign) {
  if (target != nullptr && other.is_empty()) return target;
  if (holds_nothing(target)) return replace(target, convert(arena, other, other.shape(), sign));
  const Shape shape = coarser_of(target->shape(), other.shape());
  if (shape != target->shape()) target = replace(target, convert(arena, *target, shape));
  target->absorb(other, sign);
  return target;
}

}  // namespace

Sketch* convert(Arena* arena, const Sketch& source, const Shape& shape, int64_t factor) {
  Sketch* result = create_sketch(arena, shape);
  result->absorb(source, factor);
  return result;
}

Sketch* merge(Arena* arena, Sketch* target, const Sketch& addend) {
  return accumulate(arena, target, addend, 1);
}

Sketch* subtract(Arena* arena, Sketch* target, const Sketch& subtrahend) {
  for (const Sketch* operand : {static_cast<const Sketch*>(target), &subtrahend}) {
    require_weights(operand, "be subtracted",
                    "Merge only the sketches that you want. To count the pairs that are new in b, "
                    "take cms_estimate(a + b, key) - cms_estimate(a, key).");
    if (holds_nothing(operand) || operand->traits().linear) continue;
    host::fail(Fault::kUnsupported,
               Text("%s sketches cannot be subtracted", operand->traits().name),
               Text("The methods dyadic, signed and countsketch can: "
                    "build with cms_empty(method => 'signed'), for example."));
  }
  return accumulate(arena, target, subtrahend, -1);
}

Sketch* scale(Arena* arena, const Sketch& source, int64_t factor) {
  require_weights(&source, "be scaled", "Multiply its estimates instead.");
  if (factor < 0 && !source.traits().linear) fail_negative_weights(source, "factor");
  return convert(arena, source, source.shape(), factor);
}

void decay(Sketch& sketch, double factor) {
  if (!(factor > 0 && factor <= 1)) {
    host::fail(Fault::kInvalidArgument,
               Text("factor must be above 0 and at most 1, not %g", factor),
               Text("0.5 halves every weight. To multiply them, use cms_scale()."));
  }
  if (sketch.is_empty()) return;
  require_weights(&sketch, "decay", "Merge only the recent sketches, with cms_merge_agg().");
  if (sketch.fading() == nullptr) {
    host::fail(
        Fault::kUnsupported, Text("a %s sketch cannot decay", sketch.traits().name),
        Text("The methods tracked and sample can: build with cms_empty(method => 'tracked'). "
             "With this one, subtract old sketches instead."));
  }
  if (factor < 1) sketch.decay(Fraction(factor));
}

void forget(Sketch& sketch, const KeyTable& keys) {
  if (sketch.is_empty()) return;
  if (sketch.forgetting() == nullptr) {
    host::fail(Fault::kUnsupported,
               Text("a %s sketch lists no keys to forget", sketch.traits().name),
               Text("Subtract their rows instead: s - cms_agg(key, weight, s), "
                    "over the rows that have those keys."));
  }
  sketch.settle();
  sketch.forget(keys);
}

Sketch* shrink(Arena* arena, const Sketch& source, const Shape& wanted) {
  const Shape& own = source.shape();
  Shape shape = coarser_of(own, wanted);
  shape.key_bytes = own.key_bytes;
  if (shape == own &&
      (wanted.width > own.width || wanted.depth > own.depth || wanted.capacity > own.capacity)) {
    host::fail(Fault::kInvalidArgument,
               Text("cannot shrink a sketch of %s to the larger %s", describe_sizes(own).c_str(),
                    describe_sizes(wanted).c_str()),
               Text("A sketch cannot regain detail. Build a finer one from the rows."));
  }
  Sketch* result = convert(arena, source, shape);
  if (OlderFormats* formats = result->older_formats()) formats->adopt_latest_format();
  return result;
}

}  // namespace countmin
