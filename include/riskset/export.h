/* Marks what the shared library exports. MinGW imports from a DLL without a mark. */
#pragma once

#if !defined(_WIN32)
#define RISKSET_API __attribute__((visibility("default")))
#elif defined(RISKSET_BUILDING)
#define RISKSET_API __declspec(dllexport)
#else
#define RISKSET_API
#endif
