#include <unistd.h>

#include <filesystem>
#include <iostream>
#include <list>

#include "cli/arguments.hpp"
#include "cli/output_file.hpp"
#include "cli/progress_line.hpp"
#include "cli/saved_files.hpp"
#include "data/decode.hpp"
#include "data/text.hpp"

namespace riskset::cli {
namespace {

constexpr int kFailure = 1;
constexpr int kBadInput = 2;
constexpr const char* kStandardInput = "standard input";

bool same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (fs::exists(a, ignored))
    return fs::is_regular_file(a, ignored) && fs::equivalent(a, b, ignored);
  return fs::weakly_canonical(fs::absolute(a), ignored) ==
         fs::weakly_canonical(fs::absolute(b), ignored);
}

// Opened before the work starts, so that a bad path costs no run, and committed together.
class Outputs {
 public:
  explicit Outputs(const std::string& data) : data_(data == "-" ? "/dev/stdin" : data) {}

  OutputFile* open(const std::string& path) {
    if (path.empty()) return nullptr;
    if (path != "-" && same_file(path, data_))
      throw InputError(path + " is the data, and would be overwritten");
    for (const std::string& other : paths_) {
      if (!same_file(path, other)) continue;
      throw InputError((path == "-" ? "standard output" : path) + " is named for two outputs");
    }
    paths_.push_back(path);
    return &files_.emplace_back(path);
  }

  void commit() {
    for (OutputFile& file : files_) file.finish();
    for (OutputFile& file : files_) file.commit();
  }

 private:
  std::string data_;
  std::vector<std::string> paths_;
  std::list<OutputFile> files_;
};

Table read_table(const Arguments& arguments) {
  if (arguments.data != "-") return Table::read(arguments.data, arguments.read);
  return Table::parse(detail::read_bytes(STDIN_FILENO, kStandardInput), kStandardInput,
                      arguments.read);
}

std::function<bool(std::int64_t, std::int64_t)> shown_on(ProgressLine& line, bool quiet) {
  if (quiet || ::isatty(STDERR_FILENO) != 1) return {};
  return [&line](std::int64_t done, std::int64_t total) {
    line.show(done, total);
    return true;
  };
}

Study simulate(Arguments arguments, OutputFile* data_sets) {
  ProgressLine progress("data sets");
  StudyOptions& options = arguments.study.study;
  options.on_progress = shown_on(progress, arguments.quiet);
  if (data_sets != nullptr) {
    options.on_data_set = [data_sets, first = true](const SimulatedData& data) mutable {
      write_data_set(data, std::exchange(first, false), *data_sets);
    };
  }
  arguments.study.fit = arguments.boot.fit;
  if (!arguments.formula.empty())
    return study(read_table(arguments), arguments.formula, arguments.study);
  if (arguments.data != "-")
    return study(detail::read_file(arguments.data), arguments.data, options);
  return study(detail::read_bytes(STDIN_FILENO, kStandardInput), kStandardInput, options);
}

Result analyse(Arguments arguments, OutputFile* histories) {
  const Table table = read_table(arguments);
  ProgressLine progress("replicates");
  RunOptions& run = arguments.boot.run;
  arguments.extras.influence = !arguments.influence_file.empty();
  run.keep_replicates = !arguments.replicates_file.empty();
  run.on_progress = shown_on(progress, arguments.quiet);
  if (histories != nullptr) {
    run.on_history = [&](std::int64_t replicate, const std::vector<HistoryRow>& rows) {
      write_history(replicate, rows, *histories);
    };
  }
  if (arguments.command == Command::kFit)
    return fit(table, arguments.formula, arguments.boot.fit, arguments.extras);
  if (arguments.command == Command::kBoot) return boot(table, arguments.formula, arguments.boot);
  arguments.permute.fit = arguments.test.fit = arguments.boot.fit;
  arguments.permute.run = arguments.test.run = run;
  if (arguments.command == Command::kTest) return test(table, arguments.formula, arguments.test);
  return permute(table, arguments.formula, arguments.permute);
}

void run(const Arguments& arguments) {
  Outputs outputs(arguments.data.empty() ? "-" : arguments.data);
  OutputFile& output = *outputs.open(arguments.output.empty() ? "-" : arguments.output);
  OutputFile* const replicates = outputs.open(arguments.replicates_file);
  OutputFile* const histories = outputs.open(arguments.histories_file);
  OutputFile* const influence = outputs.open(arguments.influence_file);
  OutputFile* const data_sets = outputs.open(arguments.data_sets_file);
  const auto report = [&](const auto& result) {
    output.write(render(result, arguments.format));
    if (arguments.format != Format::kCsv && arguments.output.empty()) return;
    for (const Warning& warning : result.warnings)
      std::cerr << "riskset: warning: " << detail::printable(warning.message) << '\n';
  };
  if (arguments.command == Command::kDevices) {
    output.write(render(devices(), arguments.format));
  } else if (arguments.command == Command::kStudy) {
    report(simulate(arguments, data_sets));
  } else {
    const Result result = analyse(arguments, histories);
    report(result);
    if (replicates != nullptr) write_replicates(result, *replicates);
    if (influence != nullptr && result.influence) write_influence(*result.influence, *influence);
  }
  outputs.commit();
}

int fail(const char* cause, int status) {
  std::cerr << "riskset: " << detail::printable(cause) << '\n';
  return status;
}

}  // namespace
}  // namespace riskset::cli

int main(int count, char** words) {
  using namespace riskset::cli;
  try {
    install_signal_handlers();
    if (const std::optional<Arguments> arguments = parse_arguments(count, words)) run(*arguments);
    return 0;
  } catch (const riskset::InputError& error) {
    return fail(error.what(), kBadInput);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", kFailure);
  } catch (const std::exception& error) {
    return fail(error.what(), kFailure);
  }
}
