// Runs nvcc's output in the PTX interpreter, and prints the work of drawing and solving one
// replicate. It fails if a count is above its limit.
//
// riskset_instructions JOB ROWS TERMS prints one job's counts for each device function instead.
#include <cxxabi.h>
#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "jobs.hpp"
#include "ptx/interpreter.hpp"
#include "runtime/stand_in.hpp"
#include "support/simulate.hpp"
#include "work.hpp"

namespace {

struct Case {
  std::string job;
  bench::Size size;
  std::int64_t most_instructions = 0;  // 0 for no limit
  std::int64_t most_sectors =
      0;  // global and of the stack, so that traffic cannot buy instructions
};

std::vector<Case> cases() {
  return {{"case", {60, 1}, 1'500, 800},
          {"case", {228, 3}, 8'000, 3'600},
          {"case", {1000, 5}, 45'000, 21'000},
          {"case", {10000, 10}, 500'000, 620'000},
          {"case", {1000, 30}, 500'000, 300'000},
          {"model", {1000, 5}, 86'000, 113'000},
          {"permutation", {1000, 5}, 116'000, 124'000},
          {"permute", {1000, 5}, 70'000, 61'000},
          {"curve", {1000, 5}, 190'000, 530'000},
          {"start_stop", {1000, 5}, 80'000, 40'000},
          {"firth", {1000, 5}, 600'000, 570'000},
          {"case_tied", {1000, 5}},
          {"bayes", {1000, 5}},
          {"model", {60, 1}},
          {"permute", {60, 1}}};
}

// Enough to fill whole blocks, and to meet the replicates that take more steps.
int replicates_for(bench::Size size) {
  return size.rows < 1000 ? 512 : (size.rows == 1000 ? 24 : 12);
}

// The reductions are left out, since their work does not grow with the rows.
std::map<std::string, ptx::Counts> count(const Case& one) {
  const std::vector<bench::Job> jobs = bench::jobs();
  const auto job = std::find_if(jobs.begin(), jobs.end(),
                                [&](const bench::Job& known) { return known.name == one.job; });
  if (job == jobs.end()) throw riskset::InputError("there is no job " + one.job);
  ptx::start_counting();
  job->run(support::to_table(support::simulate(one.size.rows, one.size.terms, 1, job->time_grid)),
           support::sum_of_terms(one.size.terms),
           {.replicates = replicates_for(one.size), .backend = riskset::BackendChoice::kCuda});
  std::map<std::string, ptx::Counts> counts = ptx::counts_by_function();
  std::erase_if(counts, [](const auto& entry) { return entry.first.starts_with("_ZN3cub"); });
  return counts;
}

// A projection, not a measurement: the microseconds if an A100 never waited. In each of 1.41
// billion cycles, each of its 108 multiprocessors can start four warp instructions, one of them in
// double.
double least_microseconds(const ptx::Counts& counts) {
  constexpr double kCyclesPerMicrosecond = 108 * 1410.0;
  return std::max(static_cast<double>(counts.instructions) / 4,
                  static_cast<double>(counts.doubles)) /
         kCyclesPerMicrosecond;
}

void print_row(const std::string& name, const ptx::Counts& counts, int replicates) {
  fmt::print("| {} |", name);
  for (const std::int64_t total :
       {counts.instructions, counts.doubles, counts.singles, counts.global_sectors,
        counts.local_sectors, counts.bank_conflicts, counts.barriers})
    fmt::print(" {} |", (total + replicates / 2) / replicates);
  fmt::print(" {:.2g} |\n", least_microseconds(counts) / replicates);
}

std::string readable(const std::string& mangled) {
  constexpr std::size_t kLongest = 70;
  const std::unique_ptr<char, decltype(&std::free)> whole(
      abi::__cxa_demangle(mangled.c_str(), nullptr, nullptr, nullptr), std::free);
  std::string name = whole ? whole.get() : mangled;
  for (const std::string_view prefix : {"riskset::detail::", "(anonymous namespace)::"}) {
    for (std::size_t at = name.find(prefix); at != std::string::npos; at = name.find(prefix))
      name.erase(at, prefix.size());
  }
  if (const std::size_t at = name.find("_INTERNAL_"); at != std::string::npos)
    name.erase(at, name.find("::", at) + 2 - at);
  return name.substr(0, kLongest);
}

bool print_all() {
  bool within_limits = true;
  for (const Case& one : cases()) {
    ptx::Counts total;
    for (const auto& [function, counts] : count(one)) total += counts;
    const int replicates = replicates_for(one.size);
    print_row(fmt::format("`{}`, {} x {}", one.job, one.size.rows, one.size.terms), total,
              replicates);
    if (one.most_instructions == 0 ||
        (total.instructions <= one.most_instructions * replicates &&
         total.global_sectors + total.local_sectors <= one.most_sectors * replicates))
      continue;
    fmt::print("That is above the limit of {} instructions or {} sectors.\n", one.most_instructions,
               one.most_sectors);
    within_limits = false;
  }
  return within_limits;
}

}  // namespace

int main(int count_of_words, char** words) try {
  // As an A100.
  stand_in::settings() = {
      .multiprocessors = 108, .shared_per_block = 163 << 10, .architecture = 80};
  fmt::print(
      "| job, n x p | warp instructions | double | single | global sectors | stack sectors | bank "
      "conflicts | barriers | projected floor on an A100 (us) "
      "|\n|---|--:|--:|--:|--:|--:|--:|--:|--:|\n");
  if (count_of_words != 4) return print_all() ? 0 : 1;
  const Case one{words[1], {std::stoi(words[2]), std::stoi(words[3])}};
  for (const auto& [function, counts] : count(one))
    print_row(readable(function), counts, replicates_for(one.size));
  return 0;
} catch (const std::exception& error) {
  static_cast<void>(std::fputs(error.what(), stderr));
  return 2;
}
