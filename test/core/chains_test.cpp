// Tracked sketches that are stored and changed again and again, and what is read of them.
#include "harness.h"

#include <rapidcheck/gtest.h>

#include <set>

#include "core/counters/matrix.h"
#include "core/counters/packing.h"
#include "core/keys/key_list.h"
#include "core/keys/key_order.h"
#include "core/operations/format.h"
#include "core/questions/key_lists.h"
#include "support/excerpts.h"

namespace countmin::test {
namespace {

Input batch(Random& random, int64_t rows, double heaviest = 1e9) {
  Input input;
  for (int64_t i = 0; i < rows; ++i) {
    input.emplace_back(integer_key(random.zipf(400)), random.zipf(heaviest));
  }
  return input;
}

Shape tracked_shape(Random& random) {
  return make_shape({.width = int64_t{1} << random.between(0, 8),
                     .depth = random.between(1, 6),
                     .capacity = random.between(1, 70)});
}

// As the first release would have stored these rows, written from docs/format.md: the largest
// keys are listed, and T is the largest of the others. None if that leaves no list or no matrix.
std::optional<std::string> in_format_1(const Shape& shape, const Weights& weights) {
  Matrix matrix(host::scratch(), coefficients(shape.seed, Stream::kPoints), shape.depth,
                shape.width);
  std::vector<int64_t> sorted{0};
  int64_t total = 0;
  for (const auto& [key, weight] : weights) total += sorted.emplace_back(weight);
  std::sort(sorted.rbegin(), sorted.rend());
  if (sorted.size() <= shape.capacity + 1 || sorted[0] == sorted[shape.capacity]) {
    return std::nullopt;
  }
  const int64_t ceiling = sorted[shape.capacity];
  Writer entries;
  uint64_t listed = 0;
  for (const auto& [key, weight] : weights) {
    const uint64_t print = fingerprint(bytes_of(key), shape.seed);
    if (weight <= ceiling) {
      matrix.add({&print, 1}, &weight);
      continue;
    }
    ++listed;
    entries.sized(bytes_of(key));
    entries.varint(static_cast<uint64_t>(weight));
    entries.varint(0);
  }
  Writer out;
  out.append(bytes_of({1, 1, 1, 0, 0, static_cast<char>(std::countr_zero(shape.width)),
                       static_cast<char>(shape.depth)}));
  for (const uint64_t number : {uint64_t{shape.capacity}, uint64_t{shape.key_bytes},
                                to_zigzag(total), static_cast<uint64_t>(ceiling), listed}) {
    out.varint(number);
  }
  out.append(entries);
  pack(matrix.counters(), out);
  return with_checksum_repaired(string_of(out) + std::string(8, '\0'));
}

// A sketch, and what it should hold. After a decay that is not whole.
struct Chain {
  Sketch* sketch = nullptr;
  std::map<Key, long double> truth;
  bool has_decayed = false;
  bool has_forgotten = false;

  void add(const Sketch& part, const Input& input, Random& random) {
    sketch = sketch == nullptr || random.sign() > 0
                 ? merge(host::scratch(), sketch, part)
                 : merge(host::scratch(), reopened(part), *sketch);
    for (const auto& [key, weight] : input) truth[key] += weight;
  }

  void multiply(long double factor) {
    for (auto& [key, weight] : truth) weight *= factor;
  }

  // What the key has in the matrix stays in the total, and may show again if the key comes back.
  void forget(const Key& key) {
    sketch = reopened(*sketch);
    truth[key] -= bounds(*sketch, bytes_of(key)).lower_bound;
    sketch = without(*sketch, {key});
    RC_ASSERT(!estimates_of(top(*sketch, kMaxTopK)).contains(key));
    has_forgotten = true;
  }

  void check() const {
    long double total = 0;
    const Weights named = estimates_of(above(*sketch, sketch->min_threshold()));
    for (const auto& [key, weight] : truth) {
      const Estimate found = bounds(*sketch, bytes_of(key));
      RC_ASSERT(found.lower_bound <= weight + 1e-4L && weight - 1e-4L <= found.upper_bound);
      RC_ASSERT(named.contains(key) || weight < sketch->min_threshold());
      total += weight;
    }
    RC_ASSERT(sketch->least_total() <= total + 1e-3L && total - 1e-3L <= sketch->total());
    RC_ASSERT(has_decayed || has_forgotten ||
              (sketch->least_total() == sketch->total() &&
               sketch->noise_floor() <= sketch->total() / (sketch->shape().capacity + 1)));
  }
};

// reopened() also checks that the rounding has stayed within its limit.
RC_GTEST_PROP(Chains, KeepEveryBoundThroughUpsertsScalingShrinkingDecayForgettingAndAllFormats,
              (int64_t seed, bool decays, bool forgets)) {
  sweep();
  Random random(seed);
  const Shape shape = tracked_shape(random);
  const double heaviest = random.sign() > 0 ? 1e9 : 3;
  Chain chain;
  for (int64_t step = 0, steps = random.between(1, 150); step < steps; ++step) {
    const Input input = batch(random, random.zipf(200), heaviest);
    const std::optional<std::string> old =
        random.between(0, 3) == 0 ? in_format_1(shape, exact(input)) : std::nullopt;
    chain.add(old ? *read_sketch(host::scratch(), bytes_of(*old))
                  : *reopened(*build_integers(shape, input)),
              input, random);
    const int64_t choice = random.between(0, 30);
    if (choice == 0 && chain.sketch->total() < int64_t{1} << 40) {
      chain.sketch = scale(host::scratch(), *chain.sketch, 3);
      chain.multiply(3);
    } else if (choice == 1) {
      chain.sketch = shrink(host::scratch(), *chain.sketch,
                            coarser_of(chain.sketch->shape(), tracked_shape(random)));
    } else if (choice < 12 && decays) {
      const int64_t percent = random.between(1, 100);
      decay(*chain.sketch, real(percent) / 100);
      chain.multiply(percent / 100.0L);
      chain.has_decayed = true;
    } else if (choice > 20 && forgets) {
      chain.forget(integer_key(random.zipf(400)));
    }
    chain.sketch = reopened(*chain.sketch);
    if (step % 16 == 0) chain.check();
  }
  chain.check();
}

RC_GTEST_PROP(Formats, AnUnchangedSketchKeepsItsBytesAndAShrinkRenewsThem, (int64_t seed)) {
  sweep();
  Random random(seed);
  const Shape shape = tracked_shape(random);
  const std::optional<std::string> old = in_format_1(shape, exact(batch(random, 500)));
  RC_PRE(old.has_value());
  const auto read = [](const std::string& bytes) {
    return read_sketch(host::scratch(), bytes_of(bytes));
  };
  const std::string renewed = stored(*shrink(host::scratch(), *read(*old), shape));
  RC_ASSERT(renewed[0] == 2 && stored_compare(bytes_of(*old), bytes_of(renewed)) != 0);
  RC_ASSERT(stored(*shrink(host::scratch(), *read(renewed), shape)) == renewed);
  for (const std::string& bytes : {*old, renewed}) {
    RC_ASSERT(stored(*scale(host::scratch(), *read(bytes), 1)) == bytes);
    RC_ASSERT(stored(*merge(host::scratch(), nullptr, *read(bytes))) == bytes);
    RC_ASSERT(stored(*merge(host::scratch(), read(bytes), *build_integers(shape, {}))) == bytes);
  }
}

TEST(Formats, NothingIsRoundedNearTheLargestTotal) {
  Input input;
  for (int64_t key = 0; key < 100; ++key) input.emplace_back(integer_key(key), INT64_MAX / 100);
  const Sketch* sketch = reopened(*build_integers(make_shape({.width = 1, .capacity = 1}), input));
  Sketch* one_more = build_integers(sketch->shape(), {{integer_key(100), INT64_MAX % 100}});
  EXPECT_EQ(reopened(*merge(host::scratch(), one_more, *sketch))->total(), INT64_MAX);
}

RC_GTEST_PROP(Excerpts, AnswerAsTheWholeDoes, (int64_t seed)) {
  sweep();
  Random random(seed);
  const Shape shape = tracked_shape(random);
  const Input input = batch(random, random.zipf(2000), random.sign() > 0 ? 1e9 : 2);
  const std::string latest = stored(*build_integers(shape, input));
  const std::string fewer =
      stored(*without(*build_integers(shape, input), {integer_key(1), integer_key(2)}));
  for (const std::string& bytes :
       {latest, fewer, in_format_1(shape, exact(input)).value_or(latest)}) {
    const StoredSketch sketch(bytes_of(bytes));
    const Sketch& whole = *sketch.read(host::scratch());
    std::set<Key> keys;
    for (int64_t left = random.zipf(30); left > 0; --left) {
      keys.insert(integer_key(random.zipf(500) - 1));
    }
    const char* question = first_difference(sketch, &whole, {keys.begin(), keys.end()},
                                            static_cast<size_t>(random.zipf(100)));
    if (question != nullptr) RC_FAIL(question);
  }
}

// Clustered, so that ranges and networks hold several. One in four is an IPv6 address.
Key address(Random& random) {
  const Key low = ipv4_key(static_cast<uint32_t>(random.zipf(4e9)));
  return random.between(0, 3) == 0 ? Key(12, '\x20') + low : low;
}

// Small and large, as lists and as blocks, and in each state that has a stored form of its own.
const Sketch* any_sketch(Method method, Random& random) {
  const MethodTraits& traits = traits_of(method);
  const bool has_negatives = traits.linear && random.between(0, 2) == 0;
  const double heaviest = random.sign() > 0 ? 1e15 : 3;
  Input input;
  for (int64_t row = random.zipf(3000); row > 0; --row) {
    const int64_t sign = has_negatives && row % 100 == 1 ? -1 : 1;
    input.push_back(traits.counts_distinct()
                        ? pair_row(address(random), random.zipf(1000))
                        : Input::value_type(address(random), sign * random.zipf(heaviest)));
  }
  const Shape shape = make_shape({.method = method,
                                  .width = int64_t{1} << random.between(0, 10),
                                  .depth = random.between(1, 5),
                                  .capacity = random.zipf(traits.linear ? 20 : 1000)});
  Sketch* sketch = reopened(*build(shape, type_of({Family::kInet}), input));
  if (sketch->fading() != nullptr && random.sign() > 0) {
    input.resize(input.size() / 2);
    sketch = merge(host::scratch(), sketch, *build(shape, sketch->key_type(), input));
    decay(*sketch, 0.7);
  }
  if (sketch->forgetting() == nullptr || random.sign() > 0) return sketch;
  return without(*sketch, {ipv4_key(1), ipv4_key(2)});
}

TEST(Excerpts, OfEveryMethodAnswerAndRefuseAsTheWholeDoes) {
  for_each_seed([](int64_t /*seed*/, Random& random) {
    for (size_t method = 0; method < all_methods().size(); ++method) {
      const std::string bytes = stored(*any_sketch(static_cast<Method>(method), random));
      const StoredSketch sketch(bytes_of(bytes));
      std::set<Key> keys;
      for (int64_t left = random.zipf(30); left > 0; --left) keys.insert(address(random));
      EXPECT_STREQ(
          first_difference(sketch, sketch.read(host::scratch()), {keys.begin(), keys.end()},
                           static_cast<size_t>(random.zipf(100))),
          nullptr)
          << traits_of(sketch.header().shape.method).name;
    }
  });
}

TEST(TopLists, AreTheFirstOfAllCandidates) {
  for_each_seed(
      [](int64_t seed, Random& random) {
        Input input;
        for (int row = 0; row < 300; ++row) {
          input.emplace_back(address(random), random.zipf(seed % 2 == 0 ? 3 : 1e6));
        }
        const Shape shape = make_shape({.method = seed % 4 == 0 ? Method::kSigned : Method::kDyadic,
                                        .width = int64_t{1} << random.between(7, 11),
                                        .capacity = 100});
        const Sketch& sketch = *build(shape, type_of({Family::kInet}), input);
        const int64_t k = random.zipf(15);
        Hits all = ranked(sketch.candidates());
        all.truncate(static_cast<size_t>(k));
        EXPECT_EQ(estimates_of(top(sketch, k)), estimates_of(all));
      },
      seed_count() / 4);
}

TEST(Varints, ReadTheSameWhateverFollows) {
  for (unsigned bits = 0; bits < 64; ++bits) {
    for (const size_t padding : {0, 8}) {
      const uint64_t value = (0xd3a5c96b1e87f24d >> bits);
      Writer out;
      out.varint(value);
      const size_t size = out.size();
      std::fill_n(out.extend(padding), padding, 0xff);
      Reader in(out);
      EXPECT_EQ(in.varint(), value);
      EXPECT_EQ(in.rest().size(), padding);

      out.push_back(0xff);
      out[size - 1] |= 0x80;
      out[size] = 0;
      Reader overlong(out);
      overlong.varint();
      EXPECT_FALSE(overlong.ok());
    }
  }
}

// Short keys, keys that are prefixes of others, and long ones that agree for long.
RC_GTEST_PROP(KeyLists, SortFindAndReadBackAnyKeys,
              (const std::vector<std::pair<uint8_t, std::string>>& parts, bool fixed)) {
  sweep();
  std::set<Key> keys;
  KeyTable table(host::scratch());
  for (const auto& [run, rest] : parts) {
    for (const Key& key :
         {Key(size_t{run} % 4 * 30, '\0') + rest, Key(run, '\0'), rest.substr(0, 2)}) {
      const Key sized = fixed ? (key + Key(9, 'x')).substr(0, 9) : key;
      if (keys.insert(sized).second) {
        table.insert(fingerprint(bytes_of(sized), 0), bytes_of(sized), 1, 0);
      }
    }
  }
  Writer out;
  write_key_list(table, in_key_order(table), type_of({Family::kBytea}), out);
  Reader in(out);
  KeyList list(in, keys.size(), 1000);
  RC_ASSERT(in.finished());
  size_t index = 0;
  for (const Key& key : keys) {
    RC_ASSERT(string_of(list[index]) == key);
    RC_ASSERT(list.find(bytes_of(key)).value_or(SIZE_MAX) == index++);
    RC_ASSERT(list.find(bytes_of(key + '\1')).has_value() == keys.contains(key + '\1'));
  }
}

TEST(Decay, KeepsItsBoundsAndItsSizeOverAThousandRounds) {
  Random random(1);
  const Shape shape = make_shape({.width = 256, .capacity = 50});
  std::string bytes = stored(*build_integers(shape, {}));
  std::map<Key, long double> truth;
  std::array<size_t, 2> largest{};
  for (int round = 0; round < 1000; ++round) {
    const Input input = batch(random, 300);
    Sketch* sketch = read_sketch(host::scratch(), bytes_of(bytes));
    decay(*sketch, 0.9);
    bytes = stored(
        *merge(host::scratch(), reopened(*sketch), *reopened(*build_integers(shape, input))));
    for (auto& [key, weight] : truth) weight *= 0.9L;
    for (const auto& [key, weight] : input) truth[key] += weight;
    largest[round / 500] = std::max(largest[round / 500], bytes.size());
    sweep();
  }
  EXPECT_LE(largest[1], largest[0] * 21 / 20);
  const Sketch& sketch = *read_sketch(host::scratch(), bytes_of(bytes));
  for (const auto& [key, weight] : truth) {
    const Estimate found = bounds(sketch, bytes_of(key));
    EXPECT_TRUE(found.lower_bound <= weight && weight <= found.upper_bound);
  }
}

}  // namespace
}  // namespace countmin::test
