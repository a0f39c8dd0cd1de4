// Bound parameters through libpq, on the server that the environment names.
#include <gtest/gtest.h>
#include <libpq-fe.h>

#include <memory>
#include <string>
#include <vector>

namespace {

using namespace std::string_literals;

constexpr Oid kUntyped = 0;
constexpr Oid kInt8 = 20;
constexpr Oid kInt4 = 23;
constexpr Oid kText = 25;
constexpr Oid kInet = 869;
constexpr Oid kVarchar = 1043;

enum Format { kAsText = 0, kAsBinary = 1 };

struct Parameter {
  Oid type;
  Format format;
  std::string value;
};

// The first value of the result, or the SQLSTATE of the error.
std::string ask(const std::string& query, const std::vector<Parameter>& parameters,
                Format result_format = kAsText) {
  static const std::unique_ptr<PGconn, decltype(&PQfinish)> connection(PQconnectdb(""), PQfinish);
  std::vector<Oid> types;
  std::vector<const char*> values;
  std::vector<int> lengths;
  std::vector<int> formats;
  for (const Parameter& parameter : parameters) {
    types.push_back(parameter.type);
    values.push_back(parameter.value.c_str());
    lengths.push_back(static_cast<int>(parameter.value.size()));
    formats.push_back(parameter.format);
  }
  const std::unique_ptr<PGresult, decltype(&PQclear)> result(
      PQexecParams(connection.get(), ("SELECT " + query).c_str(), static_cast<int>(types.size()),
                   types.data(), values.data(), lengths.data(), formats.data(), result_format),
      PQclear);
  if (PQresultStatus(result.get()) != PGRES_TUPLES_OK) {
    const char* state = PQresultErrorField(result.get(), PG_DIAG_SQLSTATE);
    return state != nullptr ? state : PQerrorMessage(connection.get());
  }
  return {PQgetvalue(result.get(), 0, 0), static_cast<size_t>(PQgetlength(result.get(), 0, 0))};
}

TEST(Parameters, ProbeAnAddressAsAnyDriverSendsIt) {
  for (const Parameter& key : std::vector<Parameter>{{kUntyped, kAsText, "10.0.0.1"},
                                                     {kUntyped, kAsBinary, "10.0.0.1"},
                                                     {kText, kAsBinary, "10.0.0.1"},
                                                     {kVarchar, kAsText, "10.0.0.1"},
                                                     {kInet, kAsText, "10.0.0.1"},
                                                     {kInet, kAsBinary, "\2\x20\0\4\x0a\0\0\1"s}}) {
    EXPECT_EQ(ask("cms_estimate(cms_add(NULL, inet '10.0.0.1', 7), $1)", {key}), "7");
    EXPECT_EQ(ask("cms_bounds(cms_add(NULL, inet '10.0.0.1', 7), $1)", {key}), "(7,7)");
  }
}

TEST(Parameters, ProbeIntegersAndRows) {
  EXPECT_EQ(
      ask("cms_estimate(cms_add(NULL, 443::bigint), $1)", {{kInt4, kAsBinary, "\0\0\1\xbb"s}}),
      "1");
  EXPECT_EQ(
      ask("cms_estimate(cms_add(NULL, (inet '::1', 80)), $1)", {{kUntyped, kAsText, "(::1,80)"}}),
      "1");
  EXPECT_EQ(ask("cms_range(cms_add(cms_empty(method => 'dyadic'), 443), $1, $2)",
                {{kUntyped, kAsText, "1"}, {kUntyped, kAsText, "1023"}}),
            "1");
}

TEST(Parameters, OfAnotherFamilyAreRefused) {
  EXPECT_EQ(ask("cms_estimate(cms_add(NULL, inet '::1'), $1)", {{kInt4, kAsText, "1"}}), "42804");
}

TEST(Parameters, CarryWeights) {
  for (const Parameter& weight : std::vector<Parameter>{{kUntyped, kAsText, "4294967296"},
                                                        {kInt8, kAsBinary, "\0\0\0\1\0\0\0\0"s}}) {
    EXPECT_EQ(ask("cms_total(cms_add(NULL, 1, $1))", {weight}), "4294967296");
    EXPECT_EQ(ask("cms_total(cms_agg(1, $1))", {weight}), "4294967296");
  }
}

TEST(Parameters, CarrySketchesBothWays) {
  for (const Format format : {kAsText, kAsBinary}) {
    const std::string sketch =
        ask("cms_agg(i % 3000, i) FROM generate_series(1, 9000) AS i", {}, format);
    EXPECT_EQ(ask("cms_total($1)", {{kUntyped, format, sketch}}), "40504500");
    EXPECT_TRUE(ask("$1::cms", {{kUntyped, format, sketch}}, format) == sketch);
    EXPECT_EQ(ask("cms_total($1)", {{kUntyped, format, sketch.substr(0, 1000)}}),
              format == kAsText ? "22P02" : "22P03");
  }
}

TEST(Parameters, MustFitATypeModifier) {
  for (const Format format : {kAsText, kAsBinary}) {
    for (const std::string query :
         {"cms_total($1::cms(0.0001))", "cms_total((ARRAY[$1::cms]::cms(0.0001)[])[1])"}) {
      EXPECT_EQ(ask(query, {{kUntyped, format, ask("cms_empty(0.0001)", {}, format)}}), "0");
      EXPECT_EQ(ask(query, {{kUntyped, format, ask("cms_empty()", {}, format)}}), "22023");
    }
  }
}

}  // namespace
