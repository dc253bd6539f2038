// What the calls to Windows share. Paths and words are UTF-8 everywhere else.
#pragma once

#ifndef NOMINMAX
#define NOMINMAX
#endif
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <string>
#include <string_view>

namespace riskset::detail {

std::wstring to_utf16(std::string_view text);
std::string to_utf8(std::wstring_view text);

// Sets errno from the last error of Windows, so that messages are the same on every system.
void set_errno_from_windows();

// A binary descriptor of a file that others may read, write and remove meanwhile; or -1, with
// errno.
int open_shared(const std::string& path, DWORD access, DWORD disposition);
HANDLE handle_of(int descriptor);

}  // namespace riskset::detail
