#include "core/keys/key_table.h"
#include "core/methods/table.h"
#include "core/operations/builder.h"
#include "harness.h"

namespace countmin::test {
namespace {

// With a capacity of 1, the matrix alone has to keep the promise.
TEST(Tracked, KeepsTheEpsilonAndDeltaPromise) {
  Rate too_high;
  for_each_seed([&](int64_t seed, Random& random) {
    Input input;
    // Keys just above epsilon are the worst case: one collision is a failure.
    for (int64_t key = 0; key < 40; ++key) input.emplace_back(integer_key(key), 1000);
    for (int i = 0; i < 3000; ++i) input.emplace_back(integer_key(random.between(40, 1000)), 1);
    const Sketch* sketch = reopened(*build_integers(
        make_shape({.epsilon = 0.022, .delta = 0.05, .seed = seed, .capacity = 1}), input));
    for (const auto& [key, weight] : exact(input)) {
      too_high.count(real(estimate(*sketch, bytes_of(key)) - weight) >
                     0.022 * real(sketch->total()));
    }
  });
  EXPECT_GT(too_high.value(), 0) << "the input is too easy to test anything";
  EXPECT_LE(too_high.value(), 0.05);
}

// Long enough that the ceiling is raised ahead of need.
TEST(Tracked, KeepsItsBoundsOnLongFlatStreams) {
  for_each_seed(
      [](int64_t seed, Random& random) {
        Input input;
        for (int i = 0; i < 100000; ++i) {
          const bool late_riser = i > 80000 && i % 2 == 0;
          input.emplace_back(integer_key(late_riser ? -1 : random.between(0, 5000)), 1);
        }
        const Sketch* sketch = reopened(*build_integers(
            make_shape({.seed = seed, .width = 8 << seed % 5, .capacity = 20}), input));
        EXPECT_LE(sketch->min_threshold() - 1, sketch->total() / 21);
        EXPECT_TRUE(estimates_of(heavy(*sketch, 0.05)).contains(integer_key(-1)));
        for (const auto& [key, weight] : exact(input)) {
          const Estimate found = bounds(*sketch, bytes_of(key));
          ASSERT_TRUE(found.lower_bound <= weight && weight <= found.upper_bound);
        }
      },
      10);
}

TEST(Tracked, AnswersAtItsSmallestPhiAndRefusesBelow) {
  for_each_seed([](int64_t seed, Random& random) {
    Input input;
    const int64_t unit = int64_t{1} << random.between(0, 50);
    for (int i = 0; i < 500; ++i) input.emplace_back(integer_key(random.zipf(1000)), unit + i);
    const Sketch* sketch =
        reopened(*build_integers(make_shape({.seed = seed, .capacity = 10}), input));
    EXPECT_GE(sketch->threshold_for(sketch->min_phi()), sketch->min_threshold());
    EXPECT_EQ(fault_of([&] { heavy(*sketch, sketch->min_phi()); }), std::nullopt);
    EXPECT_EQ(fault_of([&] { heavy(*sketch, sketch->min_phi() * 0.999); }),
              Fault::kInvalidArgument);
    EXPECT_EQ(fault_of([&] { above(*sketch, sketch->min_threshold() - 1); }),
              Fault::kInvalidArgument);
  });
}

TEST(Tracked, ListsAKeyAtExactlyPhi) {
  const Sketch* sketch =
      build_integers(make_shape({}), {{integer_key(1), 7}, {integer_key(2), 93}});
  EXPECT_EQ(heavy(*sketch, 0.07).size(), 2U);  // 0.07 * 100 is 7.000000000000001
}

TEST(Tracked, SecondMomentIsCloseOnFlatAndSkewedData) {
  for_each_seed(
      [](int64_t seed, Random& random) {
        Input input;
        for (int i = 0; i < 50000; ++i) {
          input.emplace_back(integer_key(seed % 2 == 0 ? i : random.zipf(1e6)), 1);
        }
        double squares = 0;
        for (const auto& [key, weight] : exact(input)) squares += real(weight * weight);
        const Sketch* sketch = reopened(*build_integers(make_shape({.seed = seed}), input));
        EXPECT_NEAR(norm(*sketch, 2) / std::sqrt(squares), 1, 0.1);
      },
      10);
}

TEST(Builder, AskingForAResultChangesNoLaterOne) {
  Random random(1);
  Input input;
  for (int i = 0; i < 3000; ++i) input.emplace_back(integer_key(random.zipf(1000)), i + 1);
  const Shape shape = make_shape({.width = 16, .capacity = 10});
  Sketch* sketch = create_sketch(host::scratch(), shape);
  sketch->admit(type_of({Family::kInteger}));
  Builder builder(sketch);
  for (auto row = input.begin(); row != input.end(); ++row) {
    builder.add(row->second, [&](Writer& out) { out.append(bytes_of(row->first)); });
    const std::string so_far = stored(builder.result_so_far());
    if (row->second % 97 != 0) continue;
    ASSERT_EQ(so_far, stored(*build_integers(shape, {input.begin(), row + 1})));
  }
}

TEST(KeyTable, TellsLongKeysApartWhenTheirFingerprintsCollide) {
  KeyTable table(host::scratch());
  const std::vector<Key> keys{"123456789", "123456780", "1234567890", Key(40, 'a'),
                              Key(39, 'a') + 'b'};
  for (size_t i = 0; i < keys.size(); ++i) {
    EXPECT_EQ(table.find(7, bytes_of(keys[i])), nullptr);
    table.insert(7, bytes_of(keys[i]), static_cast<int64_t>(i), 0);
  }
  for (size_t i = 0; i < keys.size(); ++i) EXPECT_EQ(table.find(7, bytes_of(keys[i]))->count, i);
}

}  // namespace
}  // namespace countmin::test
