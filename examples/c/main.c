/* Bootstraps the leukaemia trial through the C API: example path/to/leukaemia.csv */
#include <math.h>
#include <riskset/riskset.h>
#include <stdio.h>

int main(int count, char** words) {
  if (count != 2) return 2;
  riskset_table* table = NULL;
  riskset_options* options = NULL;
  riskset_result* result = NULL;
  riskset_error* error = NULL;
  const char* term = NULL;
  double estimate = 0;
  double lower = 0;
  double upper = 0;

  const int failed =
      riskset_table_read(words[1], &table, &error) || riskset_options_new(&options, &error) ||
      riskset_options_add(options, "interval", "bca", &error) ||
      riskset_run("boot", table, "Surv(time, status) ~ group", options, &result, &error) ||
      riskset_result_text(result, "intervals", 0, "term", &term, &error) ||
      riskset_result_number(result, "estimates", 0, "estimate", &estimate, &error) ||
      riskset_result_number(result, "intervals", 0, "lower", &lower, &error) ||
      riskset_result_number(result, "intervals", 0, "upper", &upper, &error);
  if (failed) {
    (void)fprintf(stderr, "%s\n", riskset_error_message(error));
  } else {
    printf("%s: hazard ratio %.4g (%.4g to %.4g)\n", term, exp(estimate), exp(lower), exp(upper));
  }

  riskset_error_free(error);
  riskset_result_free(result);
  riskset_options_free(options);
  riskset_table_free(table);
  return failed;
}
