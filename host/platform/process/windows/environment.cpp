#include "platform/process/environment.hpp"

#include <fcntl.h>
#include <io.h>

#include <cstdlib>

#include "platform/windows/system.hpp"
// This one needs windows.h before it.
#include <shellapi.h>

namespace riskset::cli {
namespace {

// The console outlives the command, and gets its own code page back. Without one that is 0.
void use_utf8_on_console() {
  static const UINT page_before = ::GetConsoleOutputCP();
  ::SetConsoleOutputCP(CP_UTF8);
  static_cast<void>(std::atexit([] { ::SetConsoleOutputCP(page_before); }));
  // The first handler is the last to run. Wine's own would end with the status of a success.
  ::SetConsoleCtrlHandler(
      [](DWORD /*event*/) -> BOOL {
        ::SetConsoleOutputCP(page_before);
        ::ExitProcess(STATUS_CONTROL_C_EXIT);
      },
      TRUE);
}

}  // namespace

// main()'s own words are in the system's code page, which may lack their letters.
std::vector<std::string> begin_process(int count, const char* const* /*words*/) {
  use_utf8_on_console();
  for (const int stream : {1, 2}) ::_setmode(stream, _O_BINARY);
  wchar_t** const wide = ::CommandLineToArgvW(::GetCommandLineW(), &count);
  if (wide == nullptr) return {"riskset"};
  std::vector<std::string> words(count);
  for (int k = 0; k < count; ++k) words[k] = detail::to_utf8(wide[k]);
  ::LocalFree(wide);
  return words;
}

std::optional<std::string> environment_variable(const char* name) {
  const wchar_t* const text = ::_wgetenv(detail::to_utf16(name).c_str());
  if (text == nullptr) return std::nullopt;
  return detail::to_utf8(text);
}

// Progress is shown by escape sequences, which a console has to be asked to follow.
bool standard_error_is_terminal() {
  HANDLE console = ::GetStdHandle(STD_ERROR_HANDLE);
  DWORD mode = 0;
  return ::GetConsoleMode(console, &mode) != 0 &&
         ::SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0;
}

}  // namespace riskset::cli
