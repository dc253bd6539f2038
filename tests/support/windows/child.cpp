#include "support/child.hpp"

#include <filesystem>
#include <stdexcept>

#include "platform/windows/system.hpp"

namespace support {
namespace {

using riskset::detail::to_utf16;

// As CommandLineToArgvW reads it: backslashes count only before a quote.
std::string in_quotes(const std::string& word) {
  std::string quoted = "\"";
  std::size_t slashes = 0;
  for (const char c : word) {
    if (c == '"') quoted.append(slashes + 1, '\\');
    slashes = c == '\\' ? slashes + 1 : 0;
    quoted += c;
  }
  return quoted.append(slashes, '\\') + "\" ";
}

HANDLE inherited(const std::filesystem::path& path, DWORD access, DWORD disposition) {
  SECURITY_ATTRIBUTES passed_on{sizeof passed_on, nullptr, TRUE};
  return CreateFileW(path.c_str(), access, FILE_SHARE_READ | FILE_SHARE_WRITE, &passed_on,
                     disposition, 0, nullptr);
}

HANDLE process_of(Child child) {
  return reinterpret_cast<HANDLE>(child);  // NOLINT(*-no-int-to-ptr)
}

}  // namespace

Child start_child(Words words, const Surroundings& surroundings) {
  const auto& [name_of_folder, input, output, errors, variables] = surroundings;
  const std::filesystem::path folder = to_utf16(name_of_folder);
  words.front() = std::filesystem::absolute(words.front() + ".exe").string();
  std::wstring line;
  for (const std::string& word : words) line += to_utf16(in_quotes(word));
  STARTUPINFOW streams{.cb = sizeof streams, .dwFlags = STARTF_USESTDHANDLES};
  const std::filesystem::path source = to_utf16(input.empty() ? "NUL" : input);
  streams.hStdInput =
      inherited(input.empty() || source.has_root_directory() ? source : folder / source,
                GENERIC_READ, OPEN_EXISTING);
  streams.hStdOutput = inherited(folder / to_utf16(output), GENERIC_WRITE, CREATE_ALWAYS);
  streams.hStdError = inherited(folder / to_utf16(errors), GENERIC_WRITE, CREATE_ALWAYS);
  for (const auto& [name, value] : variables) SetEnvironmentVariableA(name.c_str(), value.c_str());
  PROCESS_INFORMATION child{};
  const BOOL started = CreateProcessW(nullptr, line.data(), nullptr, nullptr, TRUE, 0, nullptr,
                                      folder.c_str(), &streams, &child);
  for (const auto& [name, value] : variables) SetEnvironmentVariableA(name.c_str(), nullptr);
  for (HANDLE handle : {streams.hStdInput, streams.hStdOutput, streams.hStdError, child.hThread})
    CloseHandle(handle);
  if (started == 0) throw std::runtime_error("cannot start " + words.front());
  return reinterpret_cast<Child>(child.hProcess);
}

int wait_for_child(Child child) {
  DWORD status = 0;
  WaitForSingleObject(process_of(child), INFINITE);
  GetExitCodeProcess(process_of(child), &status);
  CloseHandle(process_of(child));
  return static_cast<int>(status);
}

void kill_child(Child child) { TerminateProcess(process_of(child), static_cast<UINT>(kKilled)); }

}  // namespace support
