#include "cli/invocation.hpp"

#include <iostream>

#include "cli/outputs.hpp"
#include "cli/progress_line.hpp"
#include "cli/saved_files.hpp"
#include "data/text.hpp"
#include "files/bytes.hpp"
#include "platform/process/environment.hpp"
#include "report/formats.hpp"
#include "request/execute.hpp"
#include "riskset/error.hpp"
#include "study/study.hpp"

namespace riskset::cli {
namespace {

using detail::Command;

class Invocation {
 public:
  Invocation(detail::Arguments arguments, std::string command_line, detail::Ranks* ranks)
      : arguments_(std::move(arguments)),
        command_line_(std::move(command_line)),
        ranks_(ranks),
        leads_(ranks == nullptr || ranks->rank() == 0),
        outputs_(arguments_, leads_) {
    if (arguments_.quiet || !leads_) return;
    arguments_.boot.run.on_notice =
        arguments_.study.study.on_notice = [](const std::string& notice) {
          std::cerr << "riskset: " << detail::printable(notice) << '\n';
        };
  }

  void run() {
    if (arguments_.command == Command::kDevices) {
      if (leads_) outputs_.main->write(detail::render(devices(), arguments_.format));
    } else if (arguments_.command == Command::kStudy) {
      write(simulate());
    } else {
      Result result = analyse();
      if (outputs_.replicates != nullptr) write_replicates(result, *outputs_.replicates);
      if (outputs_.influence != nullptr && result.influence)
        write_influence(*result.influence, *outputs_.influence);
      if (outputs_.report != nullptr) outputs_.report->write(report(result, command_line_));
      if (outputs_.influence == nullptr) result.influence.reset();  // it was for the report alone
      write(result);
    }
    outputs_.commit();
  }

 private:
  static std::string input_name(const std::string& path) {
    return path == "-" ? "standard input" : path;
  }

  [[nodiscard]] std::string read_input(const std::string& path) const {
    std::string bytes;
    if (leads_) {
      bytes = path == "-" ? detail::read_standard_input() : detail::read_file(path);
    }
    if (ranks_ != nullptr) bytes = std::move(ranks_->exchange(std::move(bytes)).front());
    return bytes;
  }

  [[nodiscard]] Table read_table() const {
    return Table::parse(read_input(arguments_.data), input_name(arguments_.data), arguments_.read);
  }

  // It is read as the data are, but from its first sheet.
  void read_external() {
    const std::string& path = arguments_.external_file;
    if (path.empty()) return;
    if (path == "-" && arguments_.data == "-")
      throw InputError("DATA and --external cannot both be standard input");
    ReadOptions options = arguments_.read;
    options.sheet.clear();
    arguments_.validate.external = Table::parse(read_input(path), input_name(path), options);
  }

  [[nodiscard]] std::function<bool(std::int64_t, std::int64_t)> shown_on(ProgressLine& line) const {
    if (arguments_.quiet || !leads_ || !standard_error_is_terminal()) return {};
    return [&line](std::int64_t done, std::int64_t total) {
      line.show(done, total);
      return true;
    };
  }

  Study simulate() {
    ProgressLine progress("data sets");
    StudyOptions& options = arguments_.study.study;
    options.on_progress = shown_on(progress);
    if (outputs_.data_sets != nullptr) {
      options.on_data_set = [this, first = true](const SimulatedData& data) mutable {
        write_data_set(data, std::exchange(first, false), *outputs_.data_sets);
      };
    }
    Study study = arguments_.formula.empty()
                      ? detail::study_design(read_input(arguments_.data),
                                             input_name(arguments_.data), options, ranks_)
                      : detail::study_table(arguments_, read_table(), ranks_);
    if (outputs_.report != nullptr) outputs_.report->write(report(study, command_line_));
    return study;
  }

  Result analyse() {
    ProgressLine progress("replicates");
    RunOptions& run = arguments_.boot.run;
    const bool reports = outputs_.report != nullptr;
    arguments_.extras.influence = outputs_.influence != nullptr || reports;
    run.keep_replicates =
        outputs_.replicates != nullptr || (reports && arguments_.command < Command::kTest);
    run.on_progress = shown_on(progress);
    if (outputs_.histories != nullptr) {
      run.on_history = [this](std::int64_t replicate, const std::vector<HistoryRow>& rows) {
        write_history(replicate, rows, *outputs_.histories);
      };
    }
    read_external();
    return detail::analyse(arguments_, read_table(), ranks_);
  }

  template <class Subject>
  void write(const Subject& subject) const {
    if (!leads_) return;
    outputs_.main->write(
        render(subject, detail::with_details(arguments_.format, arguments_.details)));
    if (arguments_.format != Format::kCsv && arguments_.output.empty()) return;
    for (const Warning& warning : subject.warnings)
      std::cerr << "riskset: warning: " << detail::printable(warning.message) << '\n';
  }

  detail::Arguments arguments_;
  std::string command_line_;
  detail::Ranks* ranks_;
  bool leads_;
  Outputs outputs_;
};

}  // namespace

bool asks_only_for_text(int count, const char* const* words) {
  try {
    return !detail::parse_command_line(count, words).answer.empty();
  } catch (const Error&) {
    return false;
  }
}

void invoke(int count, const char* const* words, detail::Ranks* ranks) {
  detail::Arguments arguments = detail::parse_command_line(count, words);
  if (!arguments.answer.empty()) {
    if (ranks == nullptr || ranks->rank() == 0) std::cout << arguments.answer << std::flush;
    return;
  }
  std::vector<std::string> typed(words, words + count);
  typed.front() = "riskset";
  Invocation(std::move(arguments), detail::shell_command(typed), ranks).run();
}

}  // namespace riskset::cli
