// A file of finished work. docs/scale.md gives its format.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "division/identity.hpp"
#include "platform/file.hpp"

namespace riskset::detail {

class Checkpoint {
 public:
  // Makes the file if there is none, and holds it against other runs. Throws InputError, having
  // changed nothing, if it is damaged or of another identity.
  Checkpoint(std::string path, Identity identity);

  // Identity::data of a file, which is left as it is; none unless it starts as a checkpoint does.
  static std::optional<std::uint64_t> data_of(const std::string& path);

  // The number of stored pieces of a task, whose records follow one another from piece to piece.
  [[nodiscard]] std::size_t pieces(std::uint64_t task) const;
  [[nodiscard]] std::string read(std::uint64_t task, std::size_t piece) const;
  // The records are on the disk on return.
  void append(std::uint64_t task, std::string_view records);

 private:
  struct Piece {
    std::uint64_t offset;
    std::uint64_t bytes;
  };

  [[nodiscard]] File open() const;
  void load(std::uint64_t file_bytes);
  void list_pieces();
  void commit(std::uint64_t length);
  [[nodiscard]] std::string read_at(Piece piece) const;
  void write_at(std::uint64_t offset, std::string_view bytes) const;
  [[noreturn]] void refuse(const std::string& cause) const;

  std::string path_;
  Identity identity_;
  File file_;
  std::uint64_t length_ = 0;  // what lies beyond was being written when a run was killed
  std::map<std::uint64_t, std::vector<Piece>> tasks_;
};

}  // namespace riskset::detail
