/* The C API, for R, Julia, Rust, Fortran and the like. docs/library.md has an example.
 *
 * Text is UTF-8. What a function is given, it copies. Any number of threads may share a const
 * handle. Each function that can fail takes a last argument that may be null; on failure it is set
 * to an error, which the caller frees, and the other outputs are left as they were. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "riskset/export.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum riskset_status {
  RISKSET_OK = 0,
  RISKSET_FAILED = 1,
  RISKSET_BAD_INPUT = 2,
  RISKSET_CANCELLED = 3,
  RISKSET_OUT_OF_MEMORY = 4
} riskset_status;

typedef struct riskset_error riskset_error;
typedef struct riskset_table riskset_table;
typedef struct riskset_options riskset_options;
typedef struct riskset_result riskset_result;

RISKSET_API const char* riskset_version(void);

/* It lasts as long as the error. Every _free function takes null too. */
RISKSET_API const char* riskset_error_message(const riskset_error* error);
RISKSET_API void riskset_error_free(riskset_error* error);

RISKSET_API riskset_status riskset_table_new(riskset_table** table, riskset_error** error);
RISKSET_API riskset_status riskset_table_read(const char* path, riskset_table** table,
                                              riskset_error** error);
/* The options may be "sheet", "encoding" and "decimal", and no others. */
RISKSET_API riskset_status riskset_table_read_with(const char* path, const riskset_options* options,
                                                   riskset_table** table, riskset_error** error);
/* NaN is a missing value. */
RISKSET_API riskset_status riskset_table_add_numbers(riskset_table* table, const char* name,
                                                     const double* values, size_t count,
                                                     riskset_error** error);
/* The first level is the reference. Codes count from 0, and a negative one is missing. */
RISKSET_API riskset_status riskset_table_add_factor(riskset_table* table, const char* name,
                                                    const int32_t* codes, size_t count,
                                                    const char* const* levels, size_t level_count,
                                                    riskset_error** error);

/* A column as a covariate profile sets it: to a label, or if that is null to a number. */
typedef struct riskset_setting {
  const char* column;
  const char* label;
  double number;
} riskset_setting;

/* A variable that the caller works out from columns of the table: numbers, a matrix or a factor.
 * A formula names it in braces, {nsk(age, 3)}, with a backslash before each } or \ in the name.
 * Matrices lie column after column, and NaN is a missing value. Unused members are zero. */
typedef struct riskset_variable {
  const char* name;
  const char* const* sources; /* the columns that it is made of */
  size_t source_count;
  const double* values;      /* for each row: a number, `width` numbers, or a code from 0 */
  const char* const* levels; /* of a factor */
  size_t level_count;
  const char* const* suffixes; /* which follow the name: of a matrix's columns, or of contrasts */
  size_t width;
  const double* contrasts; /* `level_count` by `width`. With them, unused levels stay. */
  /* For profiles: overwrites `values` with those that the rows have when some sources are set, with
   * -1 for a new level, and returns null; or else returns why it cannot. It is called on the thread
   * of a run, and `context` must last as long as the table. */
  const char* (*evaluate)(const riskset_setting* settings, size_t count, double* values,
                          void* context);
  void* context;
} riskset_variable;

/* After the columns. */
RISKSET_API riskset_status riskset_table_add_variable(riskset_table* table,
                                                      const riskset_variable* variable,
                                                      riskset_error** error);
RISKSET_API void riskset_table_free(riskset_table* table);

RISKSET_API riskset_status riskset_options_new(riskset_options** options, riskset_error** error);
/* As a flag of the command line, without its dashes: ("scheme", "model"), or ("firth", NULL) for
 * a switch. The run checks them. docs/library.md lists those that only programs have. */
RISKSET_API riskset_status riskset_options_add(riskset_options* options, const char* name,
                                               const char* value, riskset_error** error);
/* Called on the thread of the run, which it cancels by returning 0. */
RISKSET_API void riskset_options_set_progress(riskset_options* options,
                                              int (*progress)(int64_t done, int64_t total,
                                                              void* context),
                                              void* context);
/* Told of a long wait before it begins, on the thread of the run. */
RISKSET_API void riskset_options_set_notice(riskset_options* options,
                                            void (*notice)(const char* text, void* context),
                                            void* context);
/* What the HTML report shows as the way to repeat the run, in place of a command line. */
RISKSET_API riskset_status riskset_options_set_call(riskset_options* options, const char* call,
                                                    riskset_error** error);
/* A cudaStream_t, on which all the GPU's work is then done. NULL is none, so CUDA's default stream
   is given as cudaStreamLegacy. */
RISKSET_API void riskset_options_set_cuda_stream(riskset_options* options, void* stream);
/* For "validate": the external data, in place of the file that the option "external" names. */
RISKSET_API void riskset_options_set_external(riskset_options* options, const riskset_table* table);
RISKSET_API void riskset_options_free(riskset_options* options);

/* `command` is "fit", "boot", "permute", "test", "validate" or "study". The options may be null. */
RISKSET_API riskset_status riskset_run(const char* command, const riskset_table* table,
                                       const char* formula, const riskset_options* options,
                                       riskset_result** result, riskset_error** error);
/* `design` is the text of a design, in TOML. */
RISKSET_API riskset_status riskset_run_design(const char* design, const riskset_options* options,
                                              riskset_result** result, riskset_error** error);
/* The result has the table "devices". */
RISKSET_API riskset_status riskset_devices(riskset_result** result, riskset_error** error);

/* A result has the tables and fields of the JSON output: ("intervals", 0, "lower"). An object such
 * as "model" is a table of one row, and a table that is left out has none. */
RISKSET_API size_t riskset_result_rows(const riskset_result* result, const char* table);
/* NaN for what cannot be estimated; 1 and 0 for true and false. */
RISKSET_API riskset_status riskset_result_number(const riskset_result* result, const char* table,
                                                 size_t row, const char* field, double* number,
                                                 riskset_error** error);
/* The text, like the arrays and the text below, lasts as long as the result. */
RISKSET_API riskset_status riskset_result_text(const riskset_result* result, const char* table,
                                               size_t row, const char* field, const char** text,
                                               riskset_error** error);
/* Of one target, such as "age", after a run with "keep-replicates". Any of the outputs may be null.
 */
RISKSET_API riskset_status riskset_result_replicates(const riskset_result* result, const char* term,
                                                     const double** values,
                                                     const double** std_errors, size_t* count,
                                                     riskset_error** error);
/* The matrices "replicates", "std_errors" and "influence" have a named column for each target that
 * was kept, and "outcomes" has one column; docs/library.md says what they hold. */
RISKSET_API size_t riskset_result_columns(const riskset_result* result, const char* matrix);
RISKSET_API riskset_status riskset_result_column(const riskset_result* result, const char* matrix,
                                                 size_t column, const char** name,
                                                 const double** values, size_t* count,
                                                 riskset_error** error);
/* `format` is "text", "details", "json", "csv" or "html". */
RISKSET_API riskset_status riskset_result_render(const riskset_result* result, const char* format,
                                                 const char** text, riskset_error** error);
RISKSET_API void riskset_result_free(riskset_result* result);

#ifdef __cplusplus
}
#endif
