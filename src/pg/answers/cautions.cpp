#include "pg/answers/cautions.h"
#include "core/questions/questions.h"
#include "pg/answers/once_per_statement.h"

namespace countmin {
namespace {

OncePerStatement about_networks;
OncePerStatement about_top;

// A sketch that can name no key is given the benefit of the doubt.
NetworkPlaces networks_listed_by(const Sketch& sketch) {
  const Hits hits = sketch.candidates();
  NetworkPlaces networks = hits.empty() ? ~NetworkPlaces{0} : 0;
  for (size_t i = 0; i < hits.size(); ++i) {
    poll_at(i);
    networks |= networks_in(sketch.key_type(), hits[i].key);
  }
  return networks;
}

// For `k` keys, or if it already has room for those, ten times as fine.
Text advice_on(const Sketch& sketch, size_t k) {
  // A sketch of distinct pairs spends many of them on one key.
  const size_t capacity =
      sketch.shape().capacity / (sketch.traits().counts_distinct() ? kFullKeysInCapacity : 1);
  const std::optional<Text> shape =
      finer_shape(sketch, 1.0 / static_cast<double>(k > capacity ? k : 10 * capacity));
  return shape ? Text("Build it with a larger capacity, as by %s.", shape->c_str())
               : Text("No sketch of this method has a much larger capacity.");
}

}  // namespace

void warn_of_networks(CachedSketch& sketch, NetworkPlaces networks) {
  // The dyadic method refuses the question instead.
  if (about_networks.was_said() || sketch.header().shape.method == Method::kDyadic) return;
  if (!sketch.listed_networks) sketch.listed_networks = networks_listed_by(sketch.whole());
  if ((networks & ~*sketch.listed_networks) == 0) return;
  about_networks.note_said();
  ereport(
      WARNING, errcode(ERRCODE_WARNING),
      errmsg("the key is a network, but this sketch lists only hosts"),
      errdetail("The answer is for rows that have this very key, not for the hosts inside it."),
      errhint("Ask cms_prefix() of a dyadic sketch, cms_rows() of a sample, or cms_sum() with a "
              "list of the hosts. Or build a sketch of networks, "
              "as in cms_agg(network(set_masklen(src_ip, 24)), bytes)."));
}

void caution_on_top(const Sketch& sketch, std::span<const Hit> hits, size_t k) {
  if (about_top.was_said() || k == 0 || sketch.key_type().empty()) return;
  // A table of keys that is not full is inexact only from the rounding of a decay.
  const bool is_full = sketch.fading() == nullptr || hits.size() == sketch.shape().capacity;
  if (hits.size() < k && is_full && sketch.noise_floor() > 0) {
    about_top.note_said();
    ereport(NOTICE, errcode(ERRCODE_SUCCESSFUL_COMPLETION),
            errmsg("this sketch can name only %zu of the %zu keys asked for", hits.size(), k),
            errdetail("It has seen more, and its capacity is %u.", sketch.shape().capacity),
            errhint("%s", advice_on(sketch, k).c_str()));
  } else if (const size_t doubtful = count_doubtful(sketch, hits); doubtful > 0) {
    about_top.note_said();
    ereport(NOTICE, errcode(ERRCODE_SUCCESSFUL_COMPLETION),
            errmsg("listed keys do not stand out from the unlisted ones"),
            errdetail("A key that is not listed may weigh " INT64_FORMAT
                      ", and so outrank %zu of the %zu.",
                      int64{sketch.noise_floor()}, doubtful, hits.size()),
            errhint("%s Or ask cms_heavy(), which says when it could miss a key.",
                    advice_on(sketch, k).c_str()));
  }
}

}  // namespace countmin
