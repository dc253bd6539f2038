// What the JSON documents share.
#pragma once

#include <cmath>
#include <nlohmann/json.hpp>

#include "riskset/result.hpp"

namespace riskset::detail {

using Json = nlohmann::ordered_json;

inline constexpr int kSchema = 1;

inline Json number(double value) {
  if (std::isnan(value)) return nullptr;
  if (std::isinf(value)) return value > 0 ? "Inf" : "-Inf";
  return value;
}

using Numbers = std::initializer_list<std::pair<const char*, double>>;

inline void add_numbers(Json& object, Numbers numbers) {
  for (const auto& [name, value] : numbers) object[name] = number(value);
}

inline Json row_of(const Target& target) {
  Json row;
  row["term"] = target.term;
  row["kind"] = target.kind;
  if (target.profile > 0) row["profile"] = target.profile;
  if (target.versus > 0) row["versus"] = target.versus;
  if (!target.stratum.empty()) row["stratum"] = target.stratum;
  if (!std::isnan(target.time)) row["time"] = target.time;
  if (!std::isnan(target.probability)) row["probability"] = target.probability;
  if (!std::isnan(target.value)) row["value"] = target.value;
  if (target.excess) row["excess"] = true;
  return row;
}

inline Json warnings_of(const std::vector<Warning>& warnings) {
  Json table = Json::array();
  for (const Warning& warning : warnings)
    table.push_back({{"code", warning.code}, {"message", warning.message}});
  return table;
}

inline Json document_for(const std::string& command) {
  return {{"schema", kSchema}, {"command", command}};
}

// A file's name, or a label passed in by a program, need not be valid UTF-8.
inline std::string dump(const Json& document) {
  return document.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace riskset::detail
