#include "cli/outputs.hpp"

namespace riskset::cli {
namespace {

std::string as_path(const std::string& name) { return name == "-" ? kStandardOutputPath : name; }

}  // namespace

Outputs::Outputs(const detail::Arguments& arguments, bool writes)
    : data_(arguments.data.empty() || arguments.data == "-" ? kStandardInputPath : arguments.data),
      external_(arguments.external_file == "-" ? kStandardInputPath : arguments.external_file) {
  if (!writes) return;
  for (const std::string& checkpoint :
       {arguments.boot.run.checkpoint, arguments.study.study.checkpoint}) {
    if (checkpoint == "-") throw InputError("--checkpoint needs a file, not standard output");
    if (!checkpoint.empty()) claim(checkpoint);
  }
  main = open(arguments.output.empty() ? "-" : arguments.output);
  report = open(arguments.report_file);
  replicates = open(arguments.replicates_file);
  histories = open(arguments.histories_file);
  influence = open(arguments.influence_file);
  data_sets = open(arguments.data_sets_file);
}

void Outputs::claim(const std::string& path) {
  if (path != "-" && (same_file(path, data_) || (!external_.empty() && same_file(path, external_))))
    throw InputError(path + " is the data, and would be overwritten");
  for (const std::string& other : paths_) {
    if (!(path == "-" && other == "-") && !same_file(as_path(path), as_path(other))) continue;
    throw InputError((path == "-" ? "standard output" : path) + " is named for two outputs");
  }
  paths_.push_back(path);
}

OutputFile* Outputs::open(const std::string& path) {
  if (path.empty()) return nullptr;
  claim(path);
  return &files_.emplace_back(path);
}

void Outputs::commit() {
  for (OutputFile& file : files_) file.finish();
  for (OutputFile& file : files_) file.commit();
}

}  // namespace riskset::cli
