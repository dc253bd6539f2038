// The numbers that a model is fitted to: the complete rows of a table, in the table's order.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "replicate/plan/plan.hpp"
#include "riskset/options.hpp"
#include "riskset/table.hpp"

namespace riskset::detail {

// The covariates of one curve.
struct CovariateProfile {
  int number = 1;  // of the --at that it comes from
  int stratum = 0;
  std::string stratum_name;
  std::vector<double> x;
  double offset = 0;
};

// Every row as one --at sets it, for a curve that is averaged over the rows.
struct SetRows {
  std::vector<double> x;  // row after row: the terms, and then the offset
  std::vector<int> stratum;
};

// Who was treated, and the columns of the propensity model.
struct Treatment {
  std::string name;                 // empty if there is no such model
  std::array<std::string, 2> arms;  // the controls' label, and then that of the treated
  std::vector<std::string> terms;
  std::vector<double> x;  // row after row: the terms, and then 1 if it was treated and else 0

  [[nodiscard]] bool exists() const { return !name.empty(); }
  [[nodiscard]] std::span<const double> row(int index) const {
    const std::size_t width = exists() ? terms.size() + 1 : 0;
    return std::span(x).subspan(index * width, width);
  }
};

// The log hazard ratio at each value of a column, against the reference, is a contrast.
struct RatioCurve {
  std::string column;
  double reference = 0;
  int number = 0;            // of the --at that it comes from, if there is any
  std::string stratum_name;  // if the curve depends on the stratum
  std::vector<double> values;
  std::vector<std::vector<double>> contrasts;
};

// The terms of the richer model that lifetimes are drawn from (Hjort 1992, scheme 4 of 7C).
struct Generator {
  std::string formula;  // empty if there is none
  std::vector<std::string> terms;
  int excess_terms = 0;
  std::vector<double> x;  // row after row: the terms, and then the offset

  [[nodiscard]] bool exists() const { return !formula.empty(); }
  [[nodiscard]] std::span<const double> row(int index) const {
    const std::size_t width = exists() ? terms.size() + 1 : 0;
    return std::span(x).subspan(index * width, width);
  }
};

// Each array has one element for each row, or none if the model has no such part.
struct Design {
  std::string formula;
  std::vector<std::string> terms;
  std::vector<std::string> term_sources;  // the part of the formula that each comes from
  std::vector<TimeShape> time_shapes;     // of each term, if any is in tt()
  int excess_terms = 0;                   // so many, the last, are in excess()
  std::vector<double> x;                  // row after row
  std::vector<double> start;
  std::vector<double> stop;
  std::vector<std::uint8_t> status;
  std::vector<double> censor_time;
  std::vector<double> offset;
  std::vector<double> weights;  // sampling weights
  std::vector<double> copies;   // frequency weights
  // Numbered from 0, without gaps.
  std::vector<int> stratum;
  std::vector<int> cluster;
  std::vector<int> within;
  std::vector<int> table_row;

  std::vector<std::string> stratum_names;
  std::vector<CovariateProfile> profiles;  // empty unless curves are wanted
  std::vector<RatioCurve> ratio_curves;
  Generator generator;
  std::int64_t dropped = 0;
  std::vector<Warning> warnings;

  std::vector<SetRows> averages{};  // one for each --at, if the curves are averaged
  std::vector<std::uint8_t> averaged_over{};
  Treatment treatment{};
  // With competing risks: 0 for the censored, 1 for a failure, and more for each other cause.
  std::vector<int> cause{};
  bool fine_gray = false;
  // For each term, the numbers of the variables in its source, which tell what is a margin of what.
  std::vector<std::vector<int>> term_variables{};

  // Whether the likelihood has weights that come from a model of their own.
  [[nodiscard]] bool estimates_weights() const { return treatment.exists() || fine_gray; }
  // Whether its rows stand for a population, whose law of the covariates is a part of the answer.
  [[nodiscard]] bool estimates_population() const {
    return !averages.empty() || treatment.exists();
  }
  // Whether all its curves are MeanCurves. Else only restricted means and ratios are.
  [[nodiscard]] bool adjusts_curves() const { return estimates_population() || !cause.empty(); }

  [[nodiscard]] int rows() const { return static_cast<int>(stop.size()); }
  [[nodiscard]] int first_excess() const { return static_cast<int>(terms.size()) - excess_terms; }
  [[nodiscard]] double copies_of(int row) const { return copies.empty() ? 1 : copies[row]; }
  [[nodiscard]] double weight_of(int row) const { return weights.empty() ? 1 : weights[row]; }
  [[nodiscard]] int stratum_of(int row) const { return stratum.empty() ? 0 : stratum[row]; }
  // The least and the greatest value.
  [[nodiscard]] std::pair<double, double> range_of(std::size_t term) const;
  [[nodiscard]] int clusters() const {
    return cluster.empty() ? 0 : *std::max_element(cluster.begin(), cluster.end()) + 1;
  }
};

// What only a bootstrap asks of a design; see BootOptions.
struct DesignExtras {
  std::string within;
  std::string censor_time;
  bool band = false;
  std::string generate{};
};

Design build_design(const Table& table, std::string_view formula, const FitOptions& options,
                    const DesignExtras& extras = {});

// The same model's rows in other data, with the levels, knots and centres of the `development`
// data.
Design build_external_design(const Table& development, const Table& external,
                             std::string_view formula, const FitOptions& options);

// The terms that `typed` stands for: one, all those of a factor, or none. Spaces do not matter.
std::vector<int> terms_named(const Design& design, std::string_view typed);

// Each row as often as its frequency weight says, and those weights gone.
void spell_out_copies(Design& design);

// Clusters with one event at most need no sandwich, as when they are subjects with a row for each
// interval of time.
bool has_one_event_each(const Design& design);

// The same model on these rows, in this order. It has no warnings.
Design take_rows(const Design& design, const std::vector<int>& rows);

}  // namespace riskset::detail
