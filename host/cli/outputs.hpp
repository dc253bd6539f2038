// The files that a command writes. They are opened before the work starts, so that a bad path costs
// no run, and committed together.
#pragma once

#include <list>
#include <utility>
#include <vector>

#include "platform/process/output_file.hpp"
#include "request/arguments.hpp"

namespace riskset::cli {

class Outputs {
 public:
  // Without `writes` there are no files.
  Outputs(const detail::Arguments& arguments, bool writes);

  void commit();

  // Each is null if it is not wanted.
  OutputFile* main = nullptr;
  OutputFile* report = nullptr;
  OutputFile* replicates = nullptr;
  OutputFile* histories = nullptr;
  OutputFile* influence = nullptr;
  OutputFile* data_sets = nullptr;

 private:
  void claim(const std::string& path);
  OutputFile* open(const std::string& path);

  std::string data_;
  std::string external_;
  std::vector<std::string> paths_;
  std::list<OutputFile> files_;
};

}  // namespace riskset::cli
