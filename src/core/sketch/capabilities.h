// What only some methods do. A method derives from those that it has, and names them in the
// Capabilities that it gives to Sketch.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "core/base/fraction.h"
#include "core/keys/key_table.h"
#include "core/keys/key_type.h"
#include "core/sketch/answers.h"
#include "core/sketch/interest.h"

namespace countmin {

// Keeps a limited number of keys by name, and is exact until it has to drop one. It misses no key
// above its noise floor.
class KeyKeeping {
 public:
  [[nodiscard]] virtual bool is_exact() const = 0;
  // None if its keys are not a fair sample.
  [[nodiscard]] virtual std::optional<SampledRows> sampled_rows() const = 0;

  // While it takes rows, it may hold more than it stores.
  [[nodiscard]] virtual bool has_surplus() const = 0;
  virtual void drop_surplus() = 0;

  // The state as it is, with any surplus: see Sketch::save().
  virtual void save_body(Writer& out) const = 0;
  virtual void restore_body(Reader& in) = 0;

 protected:
  ~KeyKeeping() = default;
};

// Multiplies its weights by a fraction, and rounds them.
class Fading {
 public:
  // Returns the new total; the header still has the old one.
  virtual int64_t decay_body(const Fraction& factor) = 0;
  // The most that the rounding has added to N.
  [[nodiscard]] virtual int64_t total_slack() const = 0;
  // The most that N may lack.
  [[nodiscard]] virtual int64_t total_shortfall() const = 0;

 protected:
  ~Fading() = default;
};

// Takes keys out, with what it has counted for them. Every other key keeps its bounds.
class Forgetting {
 public:
  // For a settled sketch, which stays so. The keys have fingerprints for its seed, and those that
  // it does not list change nothing. Returns the new total; the header still has the old one.
  virtual int64_t forget_body(const KeyTable& keys) = 0;

 protected:
  ~Forgetting() = default;
};

// Answers some questions from a part of its stored body. Its traits say which.
class Excerpting {
 public:
  virtual void read_excerpt_body(Reader& in, const Interest& interest) = 0;

 protected:
  ~Excerpting() = default;
};

// Has the upper bound of sum() without the work of its estimate, and so from an excerpt too.
class JointlyBounded {
 public:
  // The keys differ, and their lower bounds add up to `least`.
  [[nodiscard]] virtual Int128 most_together(std::span<const Bytes> keys, Int128 least) const = 0;

 protected:
  ~JointlyBounded() = default;
};

// Has several stored forms, and stays in the one that it was read from until it changes.
class OlderFormats {
 public:
  virtual void adopt_latest_format() = 0;

 protected:
  ~OlderFormats() = default;
};

// Takes only some types of key, and can come to hold what it has no answers for.
class Restricted {
 public:
  virtual void check_key_type(const KeyType& type) const = 0;
  virtual void require_answerable() const = 0;

 protected:
  ~Restricted() = default;
};

// Has keys that weigh less than zero. So its shares are not of N, but of a norm that it measures.
class OwnNorm {
 public:
  [[nodiscard]] virtual double first_moment() const = 0;
  // A weight as a share of the norm, and the inverse.
  [[nodiscard]] virtual double share_in_norm(double weight) const = 0;
  [[nodiscard]] virtual double weight_in_norm(double share) const = 0;
  // What is left of the norm once the estimates of `top` are taken out.
  [[nodiscard]] virtual double residual(std::span<const Hit> top) const = 0;
  // Keys that may reach the share, in no order.
  [[nodiscard]] virtual Hits heavy(double phi) const = 0;
  // Without the bounds, for which the norm would have to be measured.
  [[nodiscard]] virtual int64_t point_estimate(Bytes key) const = 0;

 protected:
  ~OwnNorm() = default;
};

// Counts the distinct items of each key, in rows of pairs: see pair_rows.h. Its traits say so too.
// N is an estimate rather than a sum, so it has a total and answers only once it is settled.
class DistinctCounting {
 public:
  [[nodiscard]] virtual int64_t estimate_total() const = 0;
  // Of all other keys. The fingerprints are for this sketch's seed.
  [[nodiscard]] virtual Estimate sum_without(const KeyTable& keys) const = 0;

 protected:
  ~DistinctCounting() = default;
};

// Each is the sketch itself, or null.
struct Capabilities {
  KeyKeeping* key_keeping = nullptr;
  Fading* fading = nullptr;
  Forgetting* forgetting = nullptr;
  Excerpting* excerpting = nullptr;
  OlderFormats* older_formats = nullptr;
  const Restricted* restricted = nullptr;
  const JointlyBounded* jointly_bounded = nullptr;
  const OwnNorm* own_norm = nullptr;
  const DistinctCounting* distinct_counting = nullptr;
};

}  // namespace countmin
