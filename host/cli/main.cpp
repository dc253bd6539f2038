#include <iostream>

#include "cli/invocation.hpp"
#include "cli/mpi_job.hpp"
#include "data/text.hpp"
#include "platform/process/environment.hpp"
#include "platform/process/output_file.hpp"
#include "riskset/error.hpp"

namespace riskset::cli {
namespace {

constexpr int kFailure = 1;
constexpr int kBadInput = 2;

std::optional<Failure> attempt(int count, const char* const* words, MpiJob* job) {
  std::optional<Failure> failure;
  try {
    // mpirun terminates the ranks that are slower to leave after an error.
    install_signal_handlers(/*announces=*/job == nullptr);
    if (job != nullptr) require_same_arguments(count, words, *job);
    invoke(count, words, job);
  } catch (const PeerFailed& found) {
    return found.failure;
  } catch (const InputError& error) {
    failure = {kBadInput, error.what()};
  } catch (const std::bad_alloc&) {
    failure = {kFailure, "out of memory"};
  } catch (const std::exception& error) {
    failure = {kFailure, error.what()};
  }
  return job == nullptr ? failure : job->finish(failure);
}

int run_process(int count, const char* const* words) {
  const Launch launch = find_launch();
  const std::unique_ptr<MpiJob> job = launch.size == 1 ? nullptr : join_mpi_job();
  const std::string fault = launch.size == 1 ? "" : launch_fault(launch, job.get());
  // Processes that are not joined cannot leave the talking to one of them.
  MpiJob* const joined = fault.empty() ? job.get() : nullptr;
  const std::optional<Failure> failure = fault.empty() || asks_only_for_text(count, words)
                                             ? attempt(count, words, joined)
                                             : Failure{kBadInput, fault};
  if (!failure) return 0;
  if (joined == nullptr || joined->rank() == 0)
    std::cerr << "riskset: " + detail::printable(failure->message) + "\n";
  return failure->status;
}

}  // namespace
}  // namespace riskset::cli

int main(int count, char** given) {
  const std::vector<std::string> texts = riskset::cli::begin_process(count, given);
  std::vector<const char*> words(texts.size());
  for (std::size_t k = 0; k < texts.size(); ++k) words[k] = texts[k].c_str();
  return riskset::cli::run_process(static_cast<int>(words.size()), words.data());
}
