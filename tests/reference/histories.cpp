#include "reference/histories.hpp"

#include <algorithm>
#include <numeric>

#include "reference/random.hpp"

namespace reference {
namespace {

using riskset::detail::DrawKind;
using riskset::detail::DrawnHistories;
using riskset::detail::Plan;

double copies_of(const Plan& plan, int row) {
  return plan.model.copies.empty() ? 1 : plan.model.copies[row];
}

void draw_multipliers(const Plan& plan, const Random& random, std::vector<double>& multiplier) {
  std::vector<double> of_ticket(plan.draw.tickets);
  for (int ticket = 0; ticket < plan.draw.tickets; ++ticket) {
    if (plan.draw.kind == DrawKind::kExponentials) {
      of_ticket[ticket] = random.exponential(ticket);
    } else {
      ++of_ticket[plan.draw.pool_begin[ticket] + random.below(plan.draw.pool_size[ticket], ticket)];
    }
  }
  for (int row = 0; row < plan.model.layout.rows; ++row) {
    multiplier[row] = std::accumulate(of_ticket.begin() + plan.draw.row_ticket_begin[row],
                                      of_ticket.begin() + plan.draw.row_ticket_end[row], 0.0);
    if (plan.draw.clustered) multiplier[row] *= copies_of(plan, row);
  }
}

// Each failure goes to whoever, of those left, has the shortest exponential lifetime.
void draw_permutation(const Plan& plan, const Random& random, std::vector<int>& subject) {
  const auto& layout = plan.model.layout;
  std::vector<double> log_lifetime(layout.rows);
  for (int row = 0; row < layout.rows; ++row)
    log_lifetime[row] = std::log(random.exponential(row)) - plan.draw.log_risk[row];
  for (int stratum = 0; stratum < layout.strata; ++stratum) {
    const int begin = layout.stratum_begin[stratum];
    for (int place = layout.stratum_begin[stratum + 1] - 1; place >= begin; --place) {
      auto chosen = subject.begin() + begin + random.below(place - begin + 1, place);
      if (layout.row_group[place] >= 0) {
        chosen = std::min_element(
            subject.begin() + begin, subject.begin() + place + 1, [&](int a, int b) {
              return std::pair(log_lifetime[a], a) < std::pair(log_lifetime[b], b);
            });
      }
      std::swap(*chosen, subject[place]);
    }
  }
}

}  // namespace

DrawnHistories draw(const Plan& plan, std::int64_t replicate) {
  const int rows = plan.model.layout.rows;
  const Random random{plan.draw.seed, static_cast<std::uint64_t>(replicate)};
  DrawnHistories history{std::vector<int>(rows), std::vector<double>(rows, 1)};
  std::iota(history.subject.begin(), history.subject.end(), 0);
  if (plan.draw.kind == DrawKind::kPermutation) {
    draw_permutation(plan, random, history.subject);
  } else {
    draw_multipliers(plan, random, history.multiplier);
  }
  return history;
}

Data spell_out(const Plan& plan, const riskset::detail::SortedTimes& times,
               const DrawnHistories& history) {
  const auto& model = plan.model;
  Data data{{}, model.efron};
  for (int row = 0; row < model.layout.rows; ++row) {
    const double* const x = &model.x[riskset::detail::cell(history.subject[row], model.columns, 0)];
    Subject subject;
    subject.x.assign(x, x + model.terms);
    if (model.columns > model.terms) subject.offset = x[model.terms];
    if (!model.weights.empty()) subject.weight = model.weights[row];
    if (!times.start.empty()) subject.start = times.start[row];
    subject.stop = times.stop[row];
    subject.event = times.status[row] != 0;
    subject.stratum = times.stratum[row];
    double copies = history.multiplier[row];
    if (plan.draw.kind == DrawKind::kExponentials) {
      copies = copies_of(plan, row);
      subject.weight *= history.multiplier[row] / copies;
    }
    data.subjects.insert(data.subjects.end(), static_cast<std::size_t>(copies), subject);
  }
  return data;
}

}  // namespace reference
