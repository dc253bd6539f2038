/* The part of POSIX's iconv that riskset and ReadStat use, which Windows lacks: into UTF-8 only. */
#pragma once

#include <stddef.h> /* NOLINT(modernize-deprecated-headers): C reads this too */

/* Other names, since R and Python may bring an iconv of their own. */
#define iconv_open riskset_iconv_open
#define iconv riskset_iconv
#define iconv_close riskset_iconv_close

#ifdef __cplusplus
extern "C" {
#endif

typedef struct RisksetDecoder* iconv_t; /* NOLINT(modernize-use-using) */

iconv_t iconv_open(const char* to, const char* from);
size_t iconv(iconv_t decoder, char** in, size_t* in_left, char** out, size_t* out_left);
int iconv_close(iconv_t decoder);

#ifdef __cplusplus
}
#endif
