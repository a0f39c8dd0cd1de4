// Properties over inputs that RapidCheck generates and shrinks. RC_PARAMS fixes its seed.
#include "harness.h"

#include <rapidcheck/gtest.h>

#include <algorithm>

#include "core/base/selection.h"
#include "core/counters/packing.h"
#include "core/keys/composite.h"

namespace countmin::test {
namespace {

// Up to a few thousand rows over few keys, so that small shapes prune often.
Input generated_input(int64_t least_weight) {
  const auto row = rc::gen::pair(
      rc::gen::oneOf(rc::gen::inRange<int64_t>(-3, 4), rc::gen::inRange<int64_t>(-300, 300)),
      rc::gen::oneOf(rc::gen::just<int64_t>(1), rc::gen::inRange<int64_t>(least_weight, 1000),
                     rc::gen::inRange<int64_t>(least_weight, int64_t{1} << 40)));
  Input input;
  for (const auto& [key, weight] :
       *rc::gen::scale(20, rc::gen::container<std::vector<std::pair<int64_t, int64_t>>>(
                               rc::gen::resize(100, row)))) {
    input.emplace_back(integer_key(key), weight);
  }
  return input;
}

Method generated_linear_method() {
  return *rc::gen::element(Method::kDyadic, Method::kSigned, Method::kCountSketch);
}

Shape small_shape(Method method, Random& random) {
  return make_shape({.method = method,
                     .width = int64_t{1} << random.between(0, 9),
                     .depth = random.between(1, 6),
                     .capacity = random.between(1, 40)});
}

void check_certain_bounds(const Sketch& sketch, const Weights& truth) {
  int64_t total = 0;
  for (const auto& [key, weight] : truth) total += weight;
  RC_ASSERT(sketch.total() == total);
  const double phi = 1.0 / sketch.shape().capacity;
  const Weights listed = estimates_of(heavy(sketch, phi));
  const Weights named = estimates_of(above(sketch, sketch.min_threshold()));
  for (const auto& [key, weight] : truth) {
    const Estimate found = bounds(sketch, bytes_of(key));
    RC_ASSERT(found.lower_bound <= weight && weight <= found.upper_bound);
    RC_ASSERT(found.value == found.upper_bound);
    RC_ASSERT(!is_exact(sketch) || found.lower_bound == found.upper_bound);
    RC_ASSERT(listed.contains(key) || Int128{weight} * sketch.shape().capacity < total);
    RC_ASSERT(named.contains(key) || weight < sketch.min_threshold());
  }
}

RC_GTEST_PROP(Tracked, LosesNoHeavyKeyAndBreaksNoBoundInAnyMergeTree, (int64_t seed)) {
  sweep();
  const Input input = generated_input(0);
  Random random(seed);
  const Sketch* sketch =
      merge_tree(input, random, [&] { return small_shape(Method::kTracked, random); });
  check_certain_bounds(*sketch, exact(input));
  check_certain_bounds(*reopened(*scale(host::scratch(), *sketch, 7)), exact(joined({}, input, 7)));
  const Shape least = make_shape({.width = 1, .depth = 1, .capacity = 1});
  check_certain_bounds(*reopened(*shrink(host::scratch(), *sketch, least)), exact(input));
}

RC_GTEST_PROP(Tracked, InnerProductIsNeverLow, (int64_t seed)) {
  sweep();
  const Input a = generated_input(0);
  const Input b = generated_input(0);
  Random random(seed);
  Weights in_b = exact(b);
  Int128 truth = 0;
  for (const auto& [key, weight] : exact(a)) truth += Int128{weight} * in_b[key];
  const Sketch* sketch_a = reopened(*build_integers(small_shape(Method::kTracked, random), a));
  const Sketch* sketch_b = reopened(*build_integers(small_shape(Method::kTracked, random), b));
  const bool never_low = inner_product(*sketch_a, *sketch_b) >= truth;
  RC_ASSERT(never_low);
}

RC_GTEST_PROP(Linear, AnyOrderAndMergeTreeGiveTheSameBytes, (int64_t seed)) {
  sweep();
  Input input = generated_input(-1000);
  Random random(seed);
  const Shape shape = small_shape(generated_linear_method(), random);
  const std::string whole = stored(*build_integers(shape, input));
  std::sort(input.begin(), input.end());
  RC_ASSERT(stored(*merge_tree(input, random, [&] { return shape; })) == whole);
}

RC_GTEST_PROP(Linear, SubtractingUndoesAdding, (int64_t seed)) {
  sweep();
  const Input a = generated_input(-1000);
  const Input b = generated_input(-1000);
  Random random(seed);
  const Shape shape = small_shape(generated_linear_method(), random);
  Sketch* sum = reopened(*build_integers(shape, joined(a, b)));
  const Sketch* difference = subtract(host::scratch(), sum, *build_integers(shape, b));
  RC_ASSERT(stored(*difference) == stored(*build_integers(shape, a)));
}

RC_GTEST_PROP(Linear, ShrinkingAndScalingEqualBuildingThatWay, (int64_t seed)) {
  sweep();
  const Input input = generated_input(-1000);
  Random random(seed);
  const Method method = generated_linear_method();
  const Shape fine = make_shape({.method = method, .width = 512, .depth = 6, .capacity = 40});
  const Shape coarse = small_shape(method, random);
  const Sketch* sketch = build_integers(fine, input);
  RC_ASSERT(stored(*shrink(host::scratch(), *sketch, coarse)) ==
            stored(*build_integers(coarse, input)));
  RC_ASSERT(stored(*scale(host::scratch(), *sketch, -3)) ==
            stored(*build_integers(fine, joined({}, input, -3))));
}

RC_GTEST_PROP(Counters, SurviveStorageAtEveryBitWidth, (const std::vector<int64_t>& values)) {
  sweep();
  const int shift = *rc::gen::resize(100, rc::gen::inRange(0, 64));
  Counters counters(host::scratch(), 5, 32);
  const int zeros = *rc::gen::resize(100, rc::gen::inRange(0, shift + 1));
  const auto value = [&](size_t i) { return i < values.size() ? values[i] >> shift << zeros : 0; };
  for (size_t i = 0; i < values.size(); ++i) counters.add(i, value(i));
  Writer out;
  pack(counters, out, zeros);
  Reader in(out);
  Counters copy(host::scratch(), 5, 32);
  unpack(in, copy, zeros);
  RC_ASSERT(in.finished());
  for (size_t i = 0; i < copy.size(); ++i) {
    RC_ASSERT(copy.get(i) == value(i));
  }
}

RC_GTEST_PROP(Selection, AgreesWithSorting, (std::vector<int64_t> values, bool with_ties)) {
  RC_PRE(!values.empty());
  for (int64_t& value : values) value = with_ties ? value % 3 : value;
  const auto rank = *rc::gen::inRange<size_t>(0, values.size());
  std::vector<int64_t> sorted = values;
  std::sort(sorted.rbegin(), sorted.rend());
  RC_ASSERT(select_descending(values, rank) == sorted[rank]);
}

RC_GTEST_PROP(Bytes, NumbersAndMembersReadBack, (uint64_t plain, int64_t with_sign, char filler)) {
  const std::string member(*rc::gen::element<size_t>(0, 3, 9, 126, 127, 128, 16383, 20000), filler);
  Writer out;
  out.varint(plain);
  put_member(out, [&] { out.append(bytes_of(member)); });
  put_null_member(out);
  out.zigzag(with_sign);
  Reader in(out);
  RC_ASSERT(in.varint() == plain);
  RC_ASSERT(string_of(get_member(in).value_or(bytes_of("null"))) == member);
  RC_ASSERT(!get_member(in).has_value());
  RC_ASSERT(in.zigzag() == with_sign);
  RC_ASSERT(in.finished());
}

}  // namespace
}  // namespace countmin::test
