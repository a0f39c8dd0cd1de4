// The arguments of cms_create_rollup(), checked against the source without reading a row.
#pragma once

#include "pg/calendar/layout.h"
#include "pg/rollups/planned_sketch.h"

namespace countmin {

struct Request {
  struct Sketch {
    const char* name;
    Expr* from;
    PlannedSketch planned{};
  };

  // These two refuse whatever a refresh would fail on for any rows, and complete the request. The
  // second calls the definition's functions, and so must run as the rollup's owner.
  void analyze();
  void plan_sketches();

  // Quoted, and in the order of the query's targets.
  [[nodiscard]] Array<const char*> columns() const;

  RangeVar* name;
  Oid source;
  const char* time_column;
  const char* sketch_list;
  Array<const char*> group_by;
  Schedule schedule;
  bool has_time_zone;  // else the schedule has the session's

  const char* query = nullptr;
  Array<Sketch> sketches{};
};

const char* column_definition(const Request::Sketch& sketch);

}  // namespace countmin
