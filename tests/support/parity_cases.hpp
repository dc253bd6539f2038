// The data, models and draws on which the back ends are held to the reference.
#pragma once

#include <ostream>

#include "names.hpp"
#include "schemes/resampling_plan.hpp"
#include "support/simulate.hpp"

namespace parity {

using namespace riskset;
using namespace riskset::detail;

struct Case {
  std::string name;
  support::Columns columns;
  std::string formula;
  FitOptions fit;
  PlanOptions plan_options;
  int replicates = 0;
  std::string generate{};
};

inline std::ostream& operator<<(std::ostream& stream, const Case& test) {
  return stream << test.name;
}

inline constexpr std::uint64_t kSeed = 0x123456789ABCDEF;

struct Draws {
  const char* name;
  PlanOptions plan_options;
};

inline constexpr Draws kCase{"case", {Scheme::kCase, Statistic::kEstimate, true, kSeed}};
inline constexpr Draws kCluster{"cluster", {Scheme::kCluster, Statistic::kEstimate, false, kSeed}};
// As they are drawn with strata.
inline constexpr Draws kWeightedCase{"weighted_case",
                                     {.scheme = Scheme::kCase, .seed = kSeed, .copies_tie = false}};
inline constexpr Draws kWeightedCluster{
    "weighted_cluster", {.scheme = Scheme::kCluster, .seed = kSeed, .copies_tie = false}};
inline constexpr Draws kBayes{"bayes", {Scheme::kBayes, Statistic::kEstimate, false, kSeed}};
inline constexpr Draws kModel{"model", {Scheme::kModel, Statistic::kEstimate, true, kSeed}};
inline constexpr Draws kConditional{"conditional",
                                    {Scheme::kConditional, Statistic::kEstimate, false, kSeed}};
inline constexpr Draws kFixed{"fixed", {Scheme::kFixed, Statistic::kEstimate, false, kSeed}};
inline constexpr Draws kPermutation{"permutation",
                                    {Scheme::kPermutation, Statistic::kEstimate, true, kSeed}};
inline constexpr Draws kScore{"score",
                              {Scheme::kPermutation, Statistic::kStudentizedScore, false, kSeed}};

class Cases {
 public:
  void add(const std::string& name, const support::Columns& columns, const std::string& formula,
           int replicates, const std::vector<Draws>& draws = {kCase, kModel, kPermutation, kScore},
           const FitOptions& fit = {}) {
    for (const Draws& draw : draws)
      all.push_back({name + "_" + draw.name, columns, formula, fit, draw.plan_options, replicates});
  }

  void add_size(int rows, int terms, int replicates, double time_grid = 0) {
    add("n" + std::to_string(rows) + "_p" + std::to_string(terms),
        support::simulate(rows, terms, rows + terms, time_grid), support::plain_formula(terms),
        replicates);
  }

  std::vector<Case> all;
};

inline std::vector<Case> awkward_sizes() {
  Cases cases;
  cases.add("n2", {{"time", {1, 1}}, {"status", {1, 1}}, {"x1", {0, 1}}}, support::plain_formula(1),
            13);
  cases.add("n2_monotone", {{"time", {1, 2}}, {"status", {1, 0}}, {"x1", {0, 1}}},
            support::plain_formula(1), 13, {kCase});
  cases.add_size(7, 1, 67);
  cases.add_size(31, 1, 37);
  cases.add_size(31, 7, 19);
  cases.add_size(33, 2, 37, 0.25);
  for (const int terms : {3, 4, 5, 6, 8, 9}) cases.add_size(64 + terms, terms, 9, 0.05);
  // Ties that span runs and stretches, in strata that end within them.
  cases.add("long_ties", support::simulate(420, 5, 6, 0.4),
            support::plain_formula(5) + " + strata(stratum)", 3,
            {kCase, kWeightedCase, kBayes, kModel, kScore});
  cases.add("matched_sets", support::simulate(300, 2, 7, 0.5),
            support::plain_formula(2) + " + strata(id)", 3, {kWeightedCase, kBayes, kPermutation});
  cases.add("drawn_sets", support::simulate(200, 2, 7, 0.1),
            support::plain_formula(2) + " + strata(id) + cluster(id)", 5, {kWeightedCluster});
  cases.add_size(257, 7, 11);
  cases.add_size(257, 20, 3, 0.02);
  cases.add("SLOW_n257_p50", support::simulate(257, 50, 307), support::plain_formula(50), 1);
  cases.add_size(2203, 2, 1, 0.001);  // past shared memory, in the largest blocks
  const support::Columns tied = support::simulate(131, 2, 5, 1000);
  cases.add("all_tied", tied, support::plain_formula(2), 11);
  cases.add("all_tied_breslow", tied, support::plain_formula(2), 11, {kCase, kPermutation, kScore},
            {.ties = Ties::kBreslow});
  return cases.all;
}

inline std::vector<Case> model_features() {
  Cases cases;
  const support::Columns columns = support::simulate(90, 3, 11, 0.03);
  const std::string plain = support::plain_formula(3);
  const std::string counting = "Surv(start, time, status) ~ x1 + x2 + x3";
  for (const Ties ties : {Ties::kEfron, Ties::kBreslow}) {
    const std::string suffix = ties == Ties::kEfron ? "_efron" : "_breslow";
    const FitOptions sampled{.ties = ties, .weights = "w"};
    const FitOptions counted{.ties = ties, .weights = "f", .weight_type = WeightType::kFrequency};
    cases.add("strata_offset_contrast" + suffix, columns, plain + " + strata(stratum) + offset(o)",
              11, {kCase, kBayes, kModel, kConditional, kFixed, kPermutation, kScore},
              {.ties = ties, .contrasts = {"x1 - 2*x3"}});
    cases.add("start_stop" + suffix, columns, counting, 11, {kCase, kBayes}, {.ties = ties});
    cases.add("sampling" + suffix, columns, plain, 9, {kCase, kBayes}, sampled);
    cases.add("frequency" + suffix, columns, plain, 9, {kCase, kBayes}, counted);
    cases.add("clusters" + suffix, columns, plain + " + cluster(id)", 9, {kCluster, kBayes},
              counted);
    cases.add("everything" + suffix, columns,
              counting + " + strata(stratum) + offset(o) + cluster(id)", 9,
              {kCase, kCluster, kBayes}, sampled);
    cases.add("firth" + suffix, support::simulate(17, 3, 3, 0.2), plain, 13,
              {kCase, kBayes, kModel, kPermutation}, {.ties = ties, .firth = true});
    cases.add("firth_everything" + suffix, columns, counting + " + strata(stratum) + cluster(id)",
              3, {kCluster}, {.ties = ties, .weights = "w", .firth = true});
  }
  for (const Draws& draws : {kModel, kConditional, kFixed}) {
    cases.add("generated", columns, "Surv(time, status) ~ x1 + x3 + strata(stratum)", 5, {draws},
              {.curves = {.times = {0.5}}});
    cases.all.back().generate = "ns(x1, 3) + x2 + x3";
  }
  // With more rows, a GPU's thread block takes what one of its threads would.
  const support::Columns longer = support::simulate(270, 3, 12, 0.01);
  cases.add("block_sampling", longer, plain + " + offset(o)", 2, {kCase}, {.weights = "w"});
  cases.add("block_frequency", longer, plain + " + cluster(id)", 2, {kCase, kCluster},
            {.weights = "f", .weight_type = WeightType::kFrequency});
  cases.add("block_breslow", longer, plain + " + strata(stratum)", 2, {kCase, kModel},
            {.ties = Ties::kBreslow});
  cases.add("strata_frequency", columns, plain + " + strata(stratum) + cluster(id)", 5,
            {kWeightedCluster}, {.weights = "f", .weight_type = WeightType::kFrequency});
  cases.add("strata_everything", columns, counting + " + strata(stratum) + cluster(id)", 3,
            {kWeightedCase, kWeightedCluster},
            {.weights = "w", .firth = true, .curves = {.times = {0.5}}});
  cases.add("firth_all_tied", support::simulate(40, 2, 5, 1000), support::plain_formula(2), 5,
            {kCase}, {.firth = true});
  cases.add("start_stop_untied", support::simulate(300, 2, 8),
            "Surv(start, time, status) ~ x1 + x2", 5, {kCase});
  return cases.all;
}

inline std::vector<Case> hard_data() {
  Cases cases;
  support::Columns columns = support::simulate(40, 2, 21);
  // The reference level has one subject, and another level has two.
  std::vector<double>& level = columns["level"];
  for (int row = 0; row < 40; ++row) level.push_back(row < 3 ? std::min(row, 1) : 2 + row % 2);
  cases.add("rare_levels", columns, "Surv(time, status) ~ x1 + factor(level)", 61,
            {kCase, kPermutation}, {.contrasts = {"factor(level)2 - factor(level)3"}});

  support::Columns few = support::simulate(100, 3, 4);
  for (int row = 3; row < 100; ++row) few["status"][row] = 0;
  cases.add("few_events", few, "Surv(time, status) ~ x3", 61);
  cases.add("few_events_curves", few, "Surv(time, status) ~ x3 + strata(stratum)", 41,
            {kCase, kModel}, {.curves = {.times = {0.5}, .quantiles = {0.01}}});

  // The first to fail has a log risk in the thousands, and so has another who enters late.
  columns["x1"][0] = 5000;
  columns["time"][0] = 1e-4;
  cases.add("outlier", columns, support::plain_formula(2), 21);
  columns["start"][0] = 0.4;
  columns["time"][0] = 0.4001;
  cases.add("huge_risk_leaves", columns, "Surv(start, time, status) ~ x1 + x2", 21,
            {kCase, kBayes});
  return cases.all;
}

inline std::vector<Case> curve_targets() {
  Cases cases;
  const support::Columns columns = support::simulate(50, 2, 31, 0.04);
  const std::string plain = support::plain_formula(2);
  const std::vector<Draws> all = {kCase, kBayes, kModel, kConditional, kFixed, kPermutation};
  for (const CurveForm form : {CurveForm::kExponential, CurveForm::kProduct, CurveForm::kSmooth}) {
    const std::string name = name_of(form);
    const CurveOptions one{
        .times = {0.01, 0.21, 0.5, 1.7, 9}, .quantiles = {0.1, 0.5, 0.93}, .form = form};
    CurveOptions two = one;
    two.at = {"x1=-0.5", "x1=1,x2=0"};
    two.difference = true;
    cases.add(name, columns, plain, 11, all, {.curves = two});
    cases.add(name + "_strata", columns, plain + " + strata(stratum) + offset(o)", 7,
              {kCase, kModel}, {.ties = Ties::kBreslow, .curves = two});
    cases.add(name + "_no_terms", columns, "Surv(time, status) ~ strata(stratum)", 11,
              {kCase, kConditional}, {.curves = one});
    cases.add(name + "_everything", columns, "Surv(start, time, status) ~ x1 + x2 + cluster(id)", 5,
              {kCluster}, {.weights = "w", .firth = true, .curves = two});
  }
  support::Columns rare = columns;
  for (int row = 0; row < 50; ++row) rare["level"].push_back(row == 3 ? 1 : 0);
  cases.add("lost_level", rare, "Surv(time, status) ~ x1 + level", 19, {kCase},
            {.curves = {.at = {"level=0", "level=1"}, .times = {0.5}}});
  cases.add("SLOW_n1500", support::simulate(1500, 1, 2), support::plain_formula(1), 1,
            {kCase, kModel}, {.curves = {.times = {0.5}, .quantiles = {0.5}}});
  return cases.all;
}

}  // namespace parity
