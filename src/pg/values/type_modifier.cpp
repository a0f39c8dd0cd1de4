#include "pg/values/type_modifier.h"

#include <cctype>
#include <cmath>
#include <cstdlib>

#include "core/methods/table.h"
#include "core/operations/sizing.h"

namespace countmin {
namespace {

// From the lowest bit: the digits, the places, and 1 + the method's number or 0. Never change it.
constexpr int kDigitsBits = 20;
constexpr int kPlacesBits = 5;
constexpr int kMethodShift = kDigitsBits + kPlacesBits;

constexpr int32_t kMaxDigits = 999999;

[[noreturn]] void fail_modifier(const Text& message) {
  host::fail(Fault::kInvalidArgument, message,
             Text("Give a method, an epsilon or both: "
                  "cms(dyadic), cms(0.0001) or cms(dyadic, 0.0001)."));
}

// The narrowest keys leave the most room for counters.
Shape shape_of(Method method, double epsilon) {
  return make_shape({.method = method, .epsilon = epsilon, .key_bytes = 1});
}

}  // namespace

TypeModifier TypeModifier::parse(std::span<const char* const> words) {
  TypeModifier modifier;
  if (!words.empty() && std::isalpha(static_cast<unsigned char>(words[0][0])) != 0) {
    modifier.method_ = method_named(words[0]);
    words = words.subspan(1);
  }
  if (words.size() > 1 || (words.empty() && !modifier.method_)) {
    fail_modifier(Text("invalid modifiers for type cms"));
  }
  if (!words.empty()) modifier.set_epsilon(words[0]);
  return modifier;
}

void TypeModifier::set_epsilon(const char* word) {
  char* end = nullptr;
  const double epsilon = std::strtod(word, &end);
  if (end == word || *end != '\0' || !(epsilon > 0 && epsilon < 1)) {
    fail_modifier(Text("the epsilon of type cms must be a number between 0 and 1"));
  }
  shape_of(method(), epsilon);  // refuses one that no sketch could meet
  for (double scale = 10; std::round(epsilon * scale) <= kMaxDigits; scale *= 10) {
    ++places_;
    digits_ = static_cast<int32_t>(std::round(epsilon * scale));
    if (digits_ / scale == epsilon) return;
  }
  host::fail(Fault::kInvalidArgument,
             Text("the epsilon of type cms can have at most 6 significant digits"),
             Text("Round it, as to %.3g.", epsilon));
}

TypeModifier TypeModifier::unpack(int32_t typmod) {
  const auto method = static_cast<size_t>(typmod >> kMethodShift);
  if (method > all_methods().size()) {
    fail_modifier(Text("invalid modifier %d for type cms", typmod));
  }
  TypeModifier modifier;
  if (method > 0) modifier.method_ = static_cast<Method>(method - 1);
  modifier.places_ = typmod >> kDigitsBits & ((1 << kPlacesBits) - 1);
  modifier.digits_ = typmod & ((1 << kDigitsBits) - 1);
  return modifier;
}

int32_t TypeModifier::pack() const {
  const int32_t method = method_ ? static_cast<int32_t>(*method_) + 1 : 0;
  return method << kMethodShift | places_ << kDigitsBits | digits_;
}

Text TypeModifier::text() const {
  const char* name = traits_of(method()).name;
  if (!has_epsilon()) return Text("(%s)", name);
  if (!method_) return Text("(%s)", epsilon_text().c_str());
  return Text("(%s,%s)", name, epsilon_text().c_str());
}

Text TypeModifier::epsilon_text() const { return Text("0.%0*d", places_, digits_); }

Shape TypeModifier::least_shape() const {
  return shape_of(method(), std::strtod(epsilon_text().c_str(), nullptr));
}

Shape TypeModifier::fitting_shape() const {
  return has_epsilon() ? least_shape() : make_shape({.method = method()});
}

Text TypeModifier::building_hint() const {
  const MethodTraits& traits = traits_of(method());
  Text sizes("%s", "");
  if (has_epsilon()) {
    // A fine shape may be within the limits only with shorter keys than the default.
    const uint32_t longest = longest_key_at(method(), std::strtod(epsilon_text().c_str(), nullptr));
    sizes = Text(", epsilon => %s", epsilon_text().c_str());
    if (longest < traits.default_key_bytes) {
      sizes = Text("%s, key_bytes => %u", sizes.c_str(), longest);
    }
  }
  return Text("Build it, and all that is merged into it, with %scms_empty(method => '%s'%s).",
              traits.counts_distinct() ? "cms_spread_agg() and " : "", traits.name, sizes.c_str());
}

void TypeModifier::require_fit(const Shape& shape) const {
  if (shape.method != method()) {
    host::fail(Fault::kInvalidArgument,
               Text("a %s sketch does not fit type cms%s, whose method is %s",
                    traits_of(shape.method).name, text().c_str(), traits_of(method()).name),
               traits_of(shape.method).counts_distinct()
                   ? Text("Distinct counts need the type cms(%s).", traits_of(shape.method).name)
                   : building_hint());
  }
  if (!has_epsilon()) return;
  const Shape least = least_shape();
  if (shape.width >= least.width && shape.capacity >= least.capacity) return;
  host::fail(Fault::kInvalidArgument,
             Text("a sketch of width %u and capacity %u is too coarse for type cms%s, "
                  "which needs %u and %u",
                  shape.width, shape.capacity, text().c_str(), least.width, least.capacity),
             building_hint());
}

}  // namespace countmin
