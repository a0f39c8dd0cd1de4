#include "core/keys/range_key.h"
#include "pg/keys/codec.h"
#include "pg/keys/range_text.h"
#include "pg/keys/range_types.h"

extern "C" {
#include "access/htup_details.h"
#include "catalog/pg_range.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/multirangetypes.h"
#include "utils/rangetypes.h"
#include "utils/syscache.h"
}

namespace countmin {
namespace {

void put_bound(const Codec& codec, const RangeBound& bound, size_t key_start, Writer& out) {
  out.push_back(bound.inclusive && !bound.infinite ? 1 : 0);
  codec.encode_member(bound.val, bound.infinite, key_start, out);
}

// The keys of bounds follow the equality of their type, which an operator class can replace.
void require_usual_equality(const TypeCacheEntry& range) {
  const Oid opclass =
      GetSysCacheOid1(RANGETYPE, Anum_pg_range_rngsubopc, ObjectIdGetDatum(range.type_id));
  const Oid equality = lookup_type_cache(range.rngelemtype->type_id, TYPECACHE_EQ_OPR)->eq_opr;
  if (op_in_opfamily(equality, get_opclass_family(opclass))) return;
  ereport(
      ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
      errmsg("type %s cannot be a sketch key", format_type_be(range.type_id)),
      errdetail("It compares its bounds by another equality than that of their type."),
      errhint("Cast it, as in key::text. Equal values that print differently will count apart."));
}

class RangeCodec final : public Codec::Compound {
 public:
  RangeCodec(Oid source, const CodecPlace& place, KeyType& type)
      : is_multirange_(type_is_multirange(source)),
        range_(lookup_type_cache(is_multirange_ ? get_multirange_range(source) : source,
                                 TYPECACHE_RANGE_INFO)) {
    const Family family = family_of_range(range_->type_id, is_multirange_);
    type.append(family);
    // Other bounds would make another range: [1,3) holds two integers, but many numerics.
    CodecPlace inside = place.inside(family);
    inside.wanted.reset();
    bounds_ = plan_codec({range_->rngelemtype->type_id, -1, range_->rng_collation}, inside, type);
    require_usual_equality(*range_);
  }

  void encode(Datum value, Writer& out) override {
    const Datum fetched = PointerGetDatum(detoast_key(value));
    const size_t start = out.size();
    RangeBound lower{};
    RangeBound upper{};
    const auto put_bounds = [&] {
      put_bound(bounds_, lower, start, out);
      put_bound(bounds_, upper, start, out);
    };
    if (is_multirange_) {
      const MultirangeType* ranges = DatumGetMultirangeTypeP(fetched);
      for (uint32 i = 0; i < ranges->rangeCount; ++i) {
        multirange_get_bounds(range_, ranges, i, &lower, &upper);
        put_bounds();
      }
    } else {
      bool is_empty = false;
      range_deserialize(range_, DatumGetRangeTypeP(fetched), &lower, &upper, &is_empty);
      if (!is_empty) put_bounds();
    }
  }

  bool was_planned_for(std::optional<Datum> /*value*/) override {
    return bounds_.was_planned_for(std::nullopt);
  }

 private:
  bool is_multirange_;
  TypeCacheEntry* range_;
  Codec bounds_{};
};

// Without the type's definition, bounds cannot be put in order, nor ranges joined. So this takes
// them as they are written, and refuses what it can see to be out of the canonical form.
class RangeLiteralCodec final : public Codec::Compound {
 public:
  RangeLiteralCodec(TypeNode wanted, const CodecPlace& place, KeyType& type) : wanted_(wanted) {
    type.append(wanted.family());
    bounds_ = plan_codec({TEXTOID}, place.inside(wanted.family()), type);
  }

  void encode(Datum value, Writer& out) override {
    const char* literal = DatumGetCString(value);
    const size_t start = out.size();
    for (const BoundText& bound : parse_ranges(literal, is_multirange(wanted_.family()))) {
      const bool is_unbounded = bound.value == nullptr;
      const Datum text = is_unbounded ? Datum{} : CStringGetTextDatum(bound.value);
      put_bound(bounds_, {text, is_unbounded, bound.is_included, false}, start, out);
    }
    if (!is_valid_range(wanted_, Bytes(out).subspan(start))) fail_range_literal(literal);
  }

 private:
  TypeNode wanted_;
  Codec bounds_{};
};

}  // namespace

Codec plan_range(const KeySource& source, const CodecPlace& place, KeyType& type) {
  return place.make<RangeCodec>(source.type, place, type);
}

Codec plan_range_literal(TypeNode wanted, const CodecPlace& place, KeyType& type) {
  return place.make<RangeLiteralCodec>(wanted, place, type);
}

}  // namespace countmin
