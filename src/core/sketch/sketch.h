// What every method provides. In comments, f(x) is the summed weight of key x, N the sum of all
// weights, F1 the sum of |f| and F2 the sum of f^2.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "core/base/bytes.h"
#include "core/base/fraction.h"
#include "core/keys/key_table.h"
#include "core/keys/key_type.h"
#include "core/sketch/traits.h"

namespace countmin {

struct Header {
  Shape shape;
  KeyType key_type{};
  int64_t total = 0;
  uint8_t format = 1;  // of the bytes that it was read from
};

// The questions that an excerpt of a stored sketch must answer as the whole would.
struct Interest {
  std::span<const Bytes> keys{};  // their estimates and bounds
  size_t largest = 0;             // listings of at most this many keys
};

// At most kBatchRows keys with their fingerprints and weights. No weight is zero.
struct Rows {
  std::span<const uint64_t> prints;
  const int64_t* weights;
  const uint32_t* key_offsets;  // one more than there are rows
  const uint8_t* key_bytes;

  [[nodiscard]] size_t size() const { return prints.size(); }
  [[nodiscard]] Bytes key(size_t row) const {
    return {key_bytes + key_offsets[row], key_bytes + key_offsets[row + 1]};
  }
  [[nodiscard]] uint32_t longest_key() const {
    uint32_t longest = 0;
    for (size_t i = 0; i < size(); ++i) {
      longest = std::max(longest, key_offsets[i + 1] - key_offsets[i]);
    }
    return longest;
  }
};

struct Estimate {
  int64_t value;
  int64_t lower_bound;
  int64_t upper_bound;
};

// The estimates of several keys, added up.
struct EstimateSum {
  Int128 value = 0;
  Int128 lower_bound = 0;
  Int128 upper_bound = 0;

  void add(const Estimate& part) {
    value += part.value;
    lower_bound += part.lower_bound;
    upper_bound += part.upper_bound;
  }

  // These bounds, around a better estimate than the sum of the parts'.
  [[nodiscard]] Estimate around(Int128 whole, double rest) const;
};

// A key that a sketch names. The bytes last as long as the sketch and the scratch arena.
struct Hit {
  Bytes key;
  Estimate estimate;
};

using Hits = Array<Hit>;

// A key with a weight that is unbiased, so that any subset of such rows can be added up.
struct SampledRow {
  Bytes key;
  int64_t weight;
  double variance;
};

using SampledRows = Array<SampledRow>;

// Sorts by magnitude, largest first, and ties by the keys' bytes.
Hits ranked(Hits hits);

// The virtual functions trust their arguments: combine.h and questions.h check them first.
class Sketch {
 public:
  Sketch(const Sketch&) = delete;
  Sketch& operator=(const Sketch&) = delete;

  [[nodiscard]] Arena* arena() const { return arena_; }
  [[nodiscard]] const MethodTraits& traits() const { return *traits_; }
  [[nodiscard]] const Header& header() const { return header_; }
  [[nodiscard]] const Shape& shape() const { return header_.shape; }
  [[nodiscard]] const KeyType& key_type() const { return header_.key_type; }
  [[nodiscard]] int64_t total() const { return header_.total; }

  // Building

  // Comes before keys of this type are added. Refuses a second family.
  void admit(const KeyType& type);
  void add(const Rows& rows);
  // Adds other * factor. `other` has the same method and seed, and no smaller size.
  void absorb(const Sketch& other, int64_t factor);
  // Multiplies every weight. Not for a linear method, whose counters could not be rounded.
  void decay(const Fraction& factor) { header_.total = decay_body(factor); }
  [[nodiscard]] virtual bool is_empty() const = 0;

  // Storing

  // While it takes rows, a sketch may hold more than it stores. settle() gives that up.
  [[nodiscard]] virtual bool is_settled() const { return true; }
  virtual void settle() {}
  // A sketch that has not changed since it was read stays in its format, unless this is called.
  virtual void adopt_latest_format() {}
  // These two are for a settled sketch.
  [[nodiscard]] virtual uint8_t format() const { return 1; }
  virtual void write_body(Writer& out) const = 0;
  // Into a new sketch. Refuses a body that breaks an invariant on which the code relies.
  void read(const Header& header, Reader& body);
  // The same for a part, which is good for nothing but those questions.
  void read_excerpt(const Header& header, Reader& body, const Interest& interest);
  // The state as it is, settled or not, for this process alone. A sketch that is restored from it
  // goes on exactly as this one would.
  virtual void save_body(Writer& out) const { write_body(out); }
  void restore(const Header& header, Reader& body);
  // Gives all memory back, this object's too, before the arena ends.
  void destroy();

  // Asking, of a sketch that is not empty

  // Refuses a sketch whose answers would be meaningless.
  virtual void require_answerable() const {}
  [[nodiscard]] virtual Estimate estimate(Bytes key) const = 0;
  [[nodiscard]] virtual int64_t point_estimate(Bytes key) const { return estimate(key).value; }
  // Of at least one key, with fingerprints for this sketch's seed.
  [[nodiscard]] virtual Estimate sum(const KeyTable& keys) const = 0;
  // N, less what decays may have added to it in rounding.
  [[nodiscard]] virtual int64_t least_total() const { return total(); }
  // Below these, heavy() and above() could miss a key.
  [[nodiscard]] virtual double min_phi() const;
  [[nodiscard]] virtual int64_t min_threshold() const { return threshold_for(min_phi()); }
  [[nodiscard]] virtual bool is_exact() const { return false; }
  // A weight as a share of the method's norm, and the inverse.
  [[nodiscard]] virtual double share_of(double weight) const;
  [[nodiscard]] virtual double weight_of(double share) const;
  // Keys that may reach the threshold or the share, in no order.
  [[nodiscard]] virtual Hits above(int64_t threshold) const = 0;
  [[nodiscard]] virtual Hits heavy(double phi) const { return above(threshold_for(phi)); }
  // All the keys that it can name, in no order.
  [[nodiscard]] virtual Hits candidates() const = 0;
  // The magnitude that keys which it cannot name may have, or seem to have.
  [[nodiscard]] virtual int64_t noise_floor() const = 0;
  // None if its keys are not a fair sample.
  [[nodiscard]] virtual std::optional<SampledRows> sampled_rows() const { return std::nullopt; }
  [[nodiscard]] virtual double first_moment() const { return static_cast<double>(total()); }
  [[nodiscard]] virtual double second_moment() const = 0;
  // What is left, in the method's norm, once the estimates of `top` are taken out.
  [[nodiscard]] virtual double residual(std::span<const Hit> top) const;
  // `other` has the same method, seed, width and depth.
  [[nodiscard]] virtual Int128 inner_product(const Sketch& other) const = 0;

  // The least whole weight that has this share. Rounding never makes it too high.
  [[nodiscard]] int64_t threshold_for(double phi) const;

 protected:
  Sketch(Arena* arena, const Shape& shape, const MethodTraits& traits)
      : arena_(arena), traits_(&traits), header_{shape} {}
  ~Sketch() = default;

  // The least phi whose threshold is above this weight.
  [[nodiscard]] double phi_above(int64_t weight) const;

 private:
  void take_header(const Header& header);

  // The header is up to date when these are called.
  virtual void check_key_type(const KeyType& /*type*/) const {}
  virtual void add_rows(const Rows& rows) = 0;
  virtual void absorb_body(const Sketch& other, int64_t factor) = 0;
  // Returns the new total; the header still has the old one.
  virtual int64_t decay_body(const Fraction& /*factor*/) { return total(); }
  virtual void read_body(Reader& in) = 0;
  virtual void read_excerpt_body(Reader& in, const Interest& /*interest*/) { read_body(in); }
  virtual void restore_body(Reader& in) { read_body(in); }
  virtual void release_body() = 0;

  Arena* arena_;
  const MethodTraits* traits_;
  Header header_;
};

[[noreturn]] void fail_negative_weights(const Sketch& sketch, const char* what);

}  // namespace countmin
