// Questions that any method answers: argument checks, the empty sketch, and the order of results.
#pragma once

#include <cstdint>

#include "core/sketch/sketch.h"

namespace countmin {

// False for a sketch that holds nothing; refuses one whose answers would be meaningless.
bool has_answers(const Sketch& sketch);

int64_t estimate(const Sketch& sketch, Bytes key);
Estimate bounds(const Sketch& sketch, Bytes key);

// Largest magnitude first, ties in the order of the keys' bytes. heavy() and above() raise an
// error wherever they could miss a key.
Hits heavy(const Sketch& sketch, double phi);
Hits above(const Sketch& sketch, int64_t threshold);
Hits top(const Sketch& sketch, int64_t k);

void require_valid_k(int64_t k);

// The rows of a list that do not stand out from what the sketch cannot name.
struct Doubt {
  size_t rows = 0;
  size_t out_of = 0;
  int64_t noise_floor = 0;  // the highest that one of those rows is under

  // For each row of the list.
  void count(int64_t sure_weight, int64_t floor) {
    ++out_of;
    if (floor == 0 || sure_weight > floor) return;
    ++rows;
    noise_floor = std::max(noise_floor, floor);
  }
};

Doubt doubt_about(const Sketch& sketch, std::span<const Hit> hits);

// The magnitude of a weight on the scale of phi.
double share(const Sketch& sketch, int64_t weight);

// Refuses a sketch whose keys are not a fair sample.
SampledRows sampled_rows(const Sketch& sketch);

bool is_exact(const Sketch& sketch);

// The call of cms_empty() for a sketch of these keys that answers at phi, if the limits allow one.
std::optional<Text> finer_shape(const Sketch& sketch, double phi);

// Checks phi as heavy() does, and says whether there are keys to look for.
bool has_answers_at(const Sketch& sketch, double phi);

double norm(const Sketch& sketch, double p);
double residual(const Sketch& sketch, int64_t k);
Int128 inner_product(const Sketch& a, const Sketch& b);

}  // namespace countmin
