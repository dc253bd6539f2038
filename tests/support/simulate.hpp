// Seeded data sets for tests and benchmarks.
#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <numbers>
#include <random>
#include <string>
#include <vector>

#include "riskset/table.hpp"

namespace support {

using Columns = std::map<std::string, std::vector<double>>;

inline riskset::Table to_table(const Columns& columns) {
  riskset::Table table;
  for (const auto& [name, values] : columns) table.add_numbers(name, values);
  return table;
}

// The standard distributions differ between libraries; the engine does not.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}
  double uniform() { return (static_cast<double>(engine_() >> 11) + 0.5) * 0x1p-53; }
  double exponential() { return -std::log(uniform()); }
  double below(int count) { return std::floor(uniform() * count); }
  double normal() {
    const double radius = std::sqrt(2 * exponential());
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::mt19937_64 engine_;
};

// x1 to xp are normal, but for every third, which is binary. About a quarter of the times are
// censored; with `time_grid` they are rounded up to its multiples. The other columns are for the
// formula to use or not: limit (the censoring time), start, stratum, id, o (an offset), w and f
// (weights).
inline Columns simulate(int rows, int terms, std::uint64_t seed, double time_grid = 0) {
  Dice dice(seed);
  Columns columns;
  for (int row = 0; row < rows; ++row) {
    double log_risk = 0;
    for (int term = 1; term <= terms; ++term) {
      const double x = term % 3 == 0 ? dice.below(2) : dice.normal();
      columns["x" + std::to_string(term)].push_back(x);
      log_risk += x * 0.6 / std::sqrt(terms);
    }
    const double lifetime = dice.exponential() / std::exp(log_risk);
    const double censoring = 3 * dice.exponential();
    const double time = std::min(lifetime, censoring);
    const double rounded = time_grid > 0 ? std::ceil(time / time_grid) * time_grid : time;
    columns["time"].push_back(rounded);
    columns["status"].push_back(lifetime < censoring || row == 0 ? 1 : 0);
    columns["limit"].push_back(lifetime < censoring || row == 0 ? std::max(censoring, rounded)
                                                                : rounded);
    columns["start"].push_back(row % 4 == 0 ? 0 : time * dice.uniform() * 0.9);
    columns["stratum"].push_back(dice.below(3));
    columns["id"].push_back(dice.below(rows / 3 + 2));
    columns["o"].push_back(dice.normal() / 2);
    columns["w"].push_back(0.2 + dice.exponential());
    columns["f"].push_back(1 + dice.below(3));
  }
  return columns;
}

inline std::string sum_of_terms(int terms) {
  std::string sum = "x1";
  for (int term = 2; term <= terms; ++term) sum += " + x" + std::to_string(term);
  return sum;
}

inline std::string plain_formula(int terms) {
  return "Surv(time, status) ~ " + sum_of_terms(terms);
}

}  // namespace support
