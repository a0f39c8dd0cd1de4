#include "pg/rollups/owner.h"

extern "C" {
#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
}

namespace countmin {
namespace {

struct FixedSetting {
  const char* name;
  const char* value;
};

// Those by which an expression could give another key, or a scan other rows or another order.
constexpr auto kFixedSettings = std::to_array<FixedSetting>({
    {"search_path", "pg_catalog, pg_temp"},
    {"datestyle", "ISO, MDY"},
    {"intervalstyle", "postgres"},
    {"extra_float_digits", "1"},
    {"bytea_output", "hex"},
    {"xmlbinary", "base64"},
    {"array_nulls", "on"},
    {"lc_monetary", "C"},
    {"lc_numeric", "C"},
    {"lc_time", "C"},
    {"row_security", "on"},
    {"gin_fuzzy_search_limit", "0"},
    {"synchronize_seqscans", "off"},
    {"quote_all_identifiers", "off"},
});

void set(const FixedSetting& setting) {
  set_config_option(setting.name, setting.value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true,
                    0, false);
}

// One that is gone passes.
void require_owner(Oid relation) {
  const char* name = get_rel_name(relation);
  if (name == nullptr) return;
#if PG_VERSION_NUM >= 160000
  if (object_ownercheck(RelationRelationId, relation, GetUserId())) return;
#else
  if (pg_class_ownercheck(relation, GetUserId())) return;
#endif
  ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
          errmsg("must be owner of rollup \"%s\"", name),
          errhint("Connect as its owner, or as a member of that role."));
}

}  // namespace

Relation open_relation(Oid relation, LOCKMODE lock) {
  Relation opened = try_relation_open(relation, lock);
  if (opened != nullptr) return opened;
  ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
          errmsg("relation with OID %u does not exist", relation),
          errhint("It may just have been dropped."));
  pg_unreachable();
}

Relation open_as_owner(Oid relation, LOCKMODE lock) {
  require_owner(relation);
  Relation opened = open_relation(relation, lock);
  require_owner(relation);  // which may have changed during the wait
  return opened;
}

Oid lock_as_owner(const RangeVar* name, LOCKMODE lock) {
  const auto check = [](const RangeVar* /*name*/, Oid found, Oid /*found_before*/,
                        void* /*unused*/) { require_owner(found); };
  return RangeVarGetRelidExtended(name, lock, RVR_MISSING_OK, check, nullptr);
}

OwnerScope::OwnerScope(Oid owner, const char* time_zone)
    : owner_(owner), settings_level_(NewGUCNestLevel()) {
  GetUserIdAndSecContext(&caller_, &caller_context_);
  become_owner(RowSecurity::kNotForced);
  for (const FixedSetting& setting : kFixedSettings) set(setting);
  set({"timezone", time_zone});
}

void OwnerScope::explain_context(void* /*unused*/) {
  errcontext("reading the source as the rollup's owner, with pg_catalog as the search path");
}

void OwnerScope::become_owner(RowSecurity row_security) const {
  int context = (caller_context_ & ~SECURITY_NOFORCE_RLS) | SECURITY_RESTRICTED_OPERATION;
  if (row_security == RowSecurity::kNotForced) context |= SECURITY_NOFORCE_RLS;
  SetUserIdAndSecContext(owner_, context);
}

void OwnerScope::restore() const {
  AtEOXact_GUC(false, settings_level_);
  SetUserIdAndSecContext(caller_, caller_context_);
}

}  // namespace countmin
