/* A user's program for the release, which calls every function of the C API: program leukaemia.csv
 */
#include <math.h>
#include <riskset/riskset.h>
#include <stdio.h>
#include <string.h>

static const char* const kFormula = "Surv(time, status) ~ group";
static const double kCoxph = 1.5721251; /* the log hazard ratio of placebo, from R */
static int failures = 0;

static void check(int holds, int line) {
  if (holds) return;
  (void)fprintf(stderr, "the check on line %d fails\n", line);
  ++failures;
}
#define CHECK(condition) check(condition, __LINE__)

static int go_on_while_allowed(int64_t done, int64_t total, void* allowed) {
  return done <= total && *(const int*)allowed;
}

static double number_in(const riskset_result* result, const char* table, const char* field) {
  double number = NAN;
  CHECK(riskset_result_number(result, table, 0, field, &number, NULL) == RISKSET_OK);
  return number;
}

/* With one failure in each group at the same time, the likelihood is symmetric about 0. */
static void build_table(void) {
  const double ones[] = {1, 1};
  const int32_t codes[] = {0, 1};
  const char* const levels[] = {"a", "b"};
  riskset_table* table = NULL;
  riskset_result* result = NULL;
  riskset_error* error = NULL;
  CHECK(!riskset_table_new(&table, &error));
  CHECK(!riskset_table_add_numbers(table, "time", ones, 2, &error));
  CHECK(!riskset_table_add_numbers(table, "status", ones, 2, &error));
  CHECK(riskset_run("fit", table, kFormula, NULL, &result, &error) == RISKSET_BAD_INPUT);
  CHECK(strstr(riskset_error_message(error), "group") != NULL);
  riskset_error_free(error);
  CHECK(!riskset_table_add_factor(table, "group", codes, 2, levels, 2, NULL));
  CHECK(!riskset_run("fit", table, kFormula, NULL, &result, NULL));
  CHECK(fabs(number_in(result, "estimates", "estimate")) < 1e-6);
  riskset_result_free(result);
  riskset_table_free(table);
}

static void resample(const riskset_table* table) {
  int allowed = 1;
  riskset_options* options = NULL;
  riskset_result* result = NULL;
  const char* text = "";
  const double* values = NULL;
  const double* errors = NULL;
  size_t count = 0;
  CHECK(!riskset_options_new(&options, NULL));
  CHECK(!riskset_options_add(options, "replicates", "199", NULL));
  CHECK(!riskset_options_add(options, "keep-replicates", NULL, NULL));
  riskset_options_set_progress(options, go_on_while_allowed, &allowed);
  riskset_options_set_cuda_stream(options, NULL);
  CHECK(!riskset_run("boot", table, kFormula, options, &result, NULL));
  CHECK(fabs(number_in(result, "estimates", "estimate") - kCoxph) < 1e-6);
  CHECK(number_in(result, "model", "converged") == 1 &&
        riskset_result_rows(result, "intervals") >= 4);
  /* Rows are picked by their numbers. */
  CHECK(!riskset_result_text(result, "intervals", 2, "method", &text, NULL) &&
        !strcmp(text, "bca"));
  CHECK(!riskset_result_replicates(result, "groupplacebo", &values, &errors, &count, NULL));
  CHECK(count == 199 && values[0] > 0 && errors[0] > 0);
  CHECK(!riskset_result_render(result, "json", &text, NULL) && strstr(text, "\"schema\": 1"));
  riskset_result_free(result);
  allowed = 0;
  CHECK(riskset_run("permute", table, kFormula, options, &result, NULL) == RISKSET_CANCELLED);
  riskset_options_free(options);
}

static void simulate(void) {
  riskset_result* result = NULL;
  CHECK(
      !riskset_run_design("version = 1\nn = 30\ndata_sets = 5\n[[covariate]]\nname = 'x'\nvalues = "
                          "[0, 1]\ncoefficient = 0.5\n[[method]]\ncommand = 'fit'\n",
                          NULL, &result, NULL));
  CHECK(number_in(result, "intervals", "truth") == 0.5);
  riskset_result_free(result);
}

int main(int count, char** words) {
  riskset_table* table = NULL;
  if (count != 2 || riskset_table_read(words[1], &table, NULL)) return 1;
  CHECK(strlen(riskset_version()) > 0);
  CHECK(RISKSET_OK == 0 && RISKSET_FAILED == 1 && RISKSET_BAD_INPUT == 2);
  CHECK(RISKSET_CANCELLED == 3 && RISKSET_OUT_OF_MEMORY == 4);
  build_table();
  resample(table);
  simulate();
  riskset_table_free(table);
  return failures != 0;
}
