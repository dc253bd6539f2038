#include "support/fixtures.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>

#include "names.hpp"

namespace support {
namespace {

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

template <class Enumeration>
Enumeration named(const std::string& name) {
  const auto names = riskset::detail::names_of(Enumeration{});
  return static_cast<Enumeration>(std::find(names.begin(), names.end(), name) - names.begin());
}

std::vector<double> numbers_in(const std::string& text) {
  std::vector<double> numbers;
  for (const std::string& part : split(text, ',')) numbers.push_back(std::stod(part));
  return numbers;
}

// Flags such as "--rmst=365", separated by semicolons.
void add_adjustments(const std::string& flags, riskset::FitOptions& options) {
  riskset::CurveOptions& curves = options.curves;
  for (const std::string& word : split(flags, ';')) {
    const std::string flag = word.substr(0, word.find('='));
    const std::string value = word.substr(word.find('=') + 1);
    if (flag == "--at") curves.at.push_back(value);
    if (flag == "--times") curves.times = numbers_in(value);
    if (flag == "--quantiles") curves.quantiles = numbers_in(value);
    if (flag == "--rmst") curves.rmst = numbers_in(value);
    if (flag == "--difference") curves.difference = true;
    if (flag == "--ratio") curves.ratio = true;
    if (flag == "--average") curves.average = true;
    if (flag == "--over") curves.over = value;
    if (flag == "--propensity") options.propensity.formula = value;
    if (flag == "--estimand") options.propensity.estimand = named<riskset::Estimand>(value);
    if (flag == "--stabilize") options.propensity.stabilize = true;
    if (flag == "--trim") options.propensity.trim = std::stod(value);
    if (flag == "--cause") options.competing.cause = value;
    if (flag == "--fine-gray") options.competing.fine_gray = true;
    if (flag == "--baseline")
      riskset::detail::parse_baseline(flag, value, options.baseline.emplace());
  }
}

}  // namespace

double Record::number(const std::string& field) const {
  return at(field) == "NA" ? riskset::kNotEstimated : std::stod(at(field));
}

riskset::Table Fixture::table() const { return read_data((*this)["data"]); }

riskset::FitOptions Fixture::fit_options() const {
  riskset::FitOptions options;
  options.ties = named<riskset::Ties>((*this)["ties"]);
  options.weights = (*this)["weights"];
  if (!options.weights.empty()) options.weight_type = named<riskset::WeightType>((*this)["type"]);
  const Record& first = records.front();
  if (first.contains("risk"))
    options.risk_power = riskset::detail::parse_risk("risk", first.at("risk"));
  if (first.contains("baseline"))
    riskset::detail::parse_baseline("baseline", first.at("baseline"), options.baseline.emplace());
  if (first.contains("level")) options.level = first.number("level");
  if (first.contains("contrast") && !first.at("contrast").empty())
    options.contrasts = {first.at("contrast")};
  if (first.contains("flags")) add_adjustments(first.at("flags"), options);
  return options;
}

riskset::BootOptions Fixture::boot_options() const {
  riskset::BootOptions options;
  options.fit = fit_options();
  const Record& last = records.back();
  if (last.contains("scheme")) options.scheme = named<riskset::Scheme>(last.at("scheme"));
  if (last.contains("within")) options.within = last.at("within");
  options.run.replicates =
      std::stoll(last.at(last.contains("replicates") ? "replicates" : "replicate"));
  return options;
}

std::ostream& operator<<(std::ostream& stream, const Fixture& fixture) {
  return stream << fixture["name"];
}

std::vector<Fixture> read_fixtures(const std::string& name) {
  const std::vector<std::string> lines =
      split(read_text(RISKSET_SOURCE_DIR "/tests/fixtures/" + name + ".tsv"), '\n');
  const std::vector<std::string> fields = split(lines.at(0), '\t');
  std::vector<Fixture> fixtures;
  for (std::size_t line = 1; line < lines.size(); ++line) {
    const std::vector<std::string> values = split(lines[line], '\t');
    Record record;
    for (std::size_t k = 0; k < fields.size(); ++k) record[fields[k]] = values.at(k);
    if (fixtures.empty() || fixtures.back()["name"] != record["name"]) fixtures.emplace_back();
    fixtures.back().records.push_back(record);
  }
  return fixtures;
}

std::string data_path(const std::string& name) {
  const bool shipped =
      name == "veteran" || name == "leukaemia" || name == "rotterdam" || name == "mgus";
  return RISKSET_SOURCE_DIR + std::string(shipped ? "/examples/" : "/tests/fixtures/data/") + name +
         ".csv";
}

riskset::Table read_data(const std::string& name) { return riskset::Table::read(data_path(name)); }

std::string read_text(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(native(path), std::ios::binary).rdbuf();
  return text.str();
}

}  // namespace support
