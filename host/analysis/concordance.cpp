#include "analysis/concordance.hpp"

#include <algorithm>
#include <numeric>

#include "schemes/resampling_plan.hpp"

namespace riskset::detail {
namespace {

// The weight of some pairs, and of those among them in which the failure has the higher risk.
struct Pairs {
  double all = 0;
  double concordant = 0;
};

// Weights by rank, in Fenwick's (1994) tree.
class RankedWeights {
 public:
  explicit RankedWeights(int ranks) : sums_(ranks + 1) {}

  void add(int rank, double weight) {
    total_ += weight;
    for (int node = rank + 1; node < std::ssize(sums_); node += node & -node) sums_[node] += weight;
  }
  [[nodiscard]] double total() const { return total_; }
  // With half the weight of the rank itself.
  [[nodiscard]] double below(int rank) const { return (before(rank) + before(rank + 1)) / 2; }

 private:
  [[nodiscard]] double before(int rank) const {
    double sum = 0;
    for (int node = rank; node > 0; node -= node & -node) sum += sums_[node];
    return sum;
  }

  std::vector<double> sums_;
  double total_ = 0;
};

// Goes back in time through one stratum, and adds to each row the pairs that it is a part of.
class PairCounter {
 public:
  PairCounter(const Model& model, int stratum, const std::vector<double>& log_risks,
              std::vector<Pairs>& pairs)
      : model_(model),
        stratum_(stratum),
        begin_(model.layout.stratum_begin[stratum]),
        end_(model.layout.stratum_begin[stratum + 1]),
        pairs_(pairs),
        at_risk_(end_ - begin_),
        failed_(end_ - begin_) {
    std::vector sorted(log_risks.begin() + begin_, log_risks.begin() + end_);
    std::sort(sorted.begin(), sorted.end());
    for (int row = begin_; row < end_; ++row) {
      ranks_.push_back(static_cast<int>(
          std::lower_bound(sorted.begin(), sorted.end(), log_risks[row]) - sorted.begin()));
    }
  }

  void count() {
    const Layout& layout = model_.layout;
    std::vector<int> leavers(end_ - begin_);
    std::iota(leavers.begin(), leavers.end(), begin_);
    std::stable_sort(leavers.begin(), leavers.end(),
                     [&](int a, int b) { return entry_of(a) > entry_of(b); });
    auto leaver = leavers.begin();
    int row = begin_;
    for (int group = layout.stratum_group_begin[stratum_];
         group < layout.stratum_group_begin[stratum_ + 1]; ++group) {
      for (; row < layout.group_begin[group]; ++row) move(row, 1);
      for (; leaver != leavers.end() && entry_of(*leaver) >= layout.group_time[group]; ++leaver)
        move(*leaver, -1);
      for (int failure = row; failure < layout.group_end[group]; ++failure) fail(failure);
    }
    for (; row < end_; ++row) move(row, 1);
    for (; leaver != leavers.end(); ++leaver) move(*leaver, -1);
  }

 private:
  [[nodiscard]] double entry_of(int row) const {
    return model_.start.empty() ? -kInfinity : model_.start[row];
  }
  [[nodiscard]] double weight_of(int row) const {
    return model_.copies_of(row) * (model_.weights.empty() ? 1 : model_.weights[row]);
  }

  // Into the risk set, or with -1 out of it. The row's pairs are with the failures in between.
  void move(int row, double sign) {
    const double weight = sign * weight_of(row);
    const int rank = ranks_[row - begin_];
    at_risk_.add(rank, weight);
    pairs_[row].all -= weight * failed_.total();
    pairs_[row].concordant -= weight * (failed_.total() - failed_.below(rank));
  }

  void fail(int row) {
    const int rank = ranks_[row - begin_];
    pairs_[row].all += weight_of(row) * at_risk_.total();
    pairs_[row].concordant += weight_of(row) * at_risk_.below(rank);
    failed_.add(rank, weight_of(row));
  }

  const Model& model_;
  int stratum_;
  int begin_;
  int end_;
  std::vector<Pairs>& pairs_;
  std::vector<int> ranks_;
  RankedWeights at_risk_;
  RankedWeights failed_;
};

}  // namespace

// The error is that of the infinitesimal jackknife, with the risks taken as given.
void add_concordance(const FittedModel& fitted, ModelSummary& summary) {
  const Model& model = fitted.model;
  if (model.varies_in_time() || fitted.design.fine_gray || fitted.design.terms.empty() ||
      fitted.fit.ending == Ending::kNotConverged)
    return;
  std::vector<double> log_risks = log_risks_at(model, fitted.fit.beta);
  // On the boundary a risk can be 0 less rounding error.
  std::replace_if(log_risks.begin(), log_risks.end(), is_missing, -model.power * kInfinity);
  std::vector<Pairs> pairs(model.layout.rows);
  for (int stratum = 0; stratum < model.layout.strata; ++stratum)
    PairCounter(model, stratum, log_risks, pairs).count();
  Pairs twice;
  for (const Pairs& own : pairs) twice = {twice.all + own.all, twice.concordant + own.concordant};
  summary.concordance = twice.concordant / twice.all;
  std::vector<double> influence(pairs.size());
  for (std::size_t row = 0; row < pairs.size(); ++row)
    influence[row] = 2 * (pairs[row].concordant - summary.concordance * pairs[row].all) / twice.all;
  summary.concordance_std_error =
      sandwich_error(model, fitted.data.sorted(fitted.design.cluster), influence.data());
}

}  // namespace riskset::detail
