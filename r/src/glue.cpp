// R's entry points, over the C API. An error of R's jumps over destructors, so R owns every handle
// and every array here, and a jump out of R code that the engine calls waits until it returns.
#include <riskset/riskset.h>

#include <algorithm>
#include <csetjmp>
#include <cstring>
#include <new>

#include "json.hpp"
// This needs the types of the header above.
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

namespace {

template <class Handle, void (*Free)(Handle*)>
struct Owned {
  static void release(SEXP owner) {
    Free(static_cast<Handle*>(R_ExternalPtrAddr(owner)));
    R_ClearExternalPtr(owner);
  }
  static Handle* get(SEXP owner) { return static_cast<Handle*>(R_ExternalPtrAddr(owner)); }
  // `kept` lives as long as the handle.
  static SEXP make(SEXP kept = R_NilValue) {
    SEXP owner = PROTECT(R_MakeExternalPtr(nullptr, R_NilValue, kept));
    R_RegisterCFinalizer(owner, release);
    UNPROTECT(1);
    return owner;
  }
};
using Table = Owned<riskset_table, riskset_table_free>;
using Options = Owned<riskset_options, riskset_options_free>;
using Result = Owned<riskset_result, riskset_result_free>;
using Fault = Owned<riskset_error, riskset_error_free>;

SEXP string_of(const char* text) { return Rf_ScalarString(Rf_mkCharCE(text, CE_UTF8)); }

// Makes a call of the C API. The function engine_failed() in R raises its error.
template <class Call>
void checked(Call call) {
  riskset_error* error = nullptr;
  const riskset_status status = call(&error);
  if (status == RISKSET_OK) return;
  SEXP owner = PROTECT(Fault::make());
  R_SetExternalPtrAddr(owner, error);
  SEXP message = PROTECT(string_of(riskset_error_message(error)));
  SEXP code = PROTECT(Rf_ScalarInteger(status));
  SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("riskset"))));
  Rf_eval(PROTECT(Rf_lang3(Rf_install("engine_failed"), code, message)), package);
  UNPROTECT(6);
}

SEXP member(SEXP list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t k = 0; k < Rf_xlength(names); ++k) {
    if (std::strcmp(CHAR(STRING_ELT(names, k)), name) == 0) return VECTOR_ELT(list, k);
  }
  return R_NilValue;
}

const char* text_at(SEXP texts, R_xlen_t place = 0) {
  return Rf_translateCharUTF8(STRING_ELT(texts, place));
}

size_t count_of(SEXP vector) { return static_cast<size_t>(Rf_xlength(vector)); }

const char** texts_of(SEXP texts) {
  auto** const array = reinterpret_cast<const char**>(R_alloc(count_of(texts), sizeof(char*)));
  for (R_xlen_t k = 0; k < Rf_xlength(texts); ++k) array[k] = text_at(texts, k);
  return array;
}

// An error or an interrupt that is on its way out of R code which the engine has called.
struct Jump {
  SEXP continuation;
  bool pending = false;
};

// The context of a function that the engine calls.
struct Callback {
  SEXP object;
  Jump* jump;

  // It lasts until R's call of this library returns.
  static void* make(SEXP object, Jump& jump) {
    return new (R_alloc(1, sizeof(Callback))) Callback{object, &jump};
  }
};

// Calls work(the callback's object), unless a jump is pending. Returns whether none is afterwards.
template <class Work>
bool shielded(void* context, Work work) {
  const Callback& callback = *static_cast<const Callback*>(context);
  if (callback.jump->pending) return false;
  auto call = [&] { work(callback.object); };
  std::jmp_buf back;
  // NOLINTNEXTLINE(cert-err52-cpp): only frames of R's own lie between
  if (setjmp(back) != 0) {
    callback.jump->pending = true;
    return false;
  }
  R_UnwindProtect(
      [](void* data) {
        (*static_cast<decltype(call)*>(data))();
        return R_NilValue;
      },
      &call,
      [](void* place, Rboolean jumps) {
        // NOLINTNEXTLINE(cert-err52-cpp)
        if (jumps != FALSE) std::longjmp(*static_cast<std::jmp_buf*>(place), 1);
      },
      &back, callback.jump->continuation);
  return true;
}

// The function of R gives the values, or else the reason that there are none.
const char* evaluate_in_r(const riskset_setting* settings, size_t count, double* values,
                          void* context) {
  const char* fault = "the evaluation of a term was broken off";
  shielded(context, [&](SEXP own) {
    SEXP list = PROTECT(Rf_allocVector(VECSXP, static_cast<R_xlen_t>(count)));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, static_cast<R_xlen_t>(count)));
    for (R_xlen_t k = 0; k < Rf_xlength(list); ++k) {
      const auto& [column, label, number] = settings[k];
      SET_STRING_ELT(names, k, Rf_mkCharCE(column, CE_UTF8));
      SET_VECTOR_ELT(list, k, label != nullptr ? string_of(label) : Rf_ScalarReal(number));
    }
    Rf_setAttrib(list, R_NamesSymbol, names);
    SEXP found = PROTECT(Rf_eval(PROTECT(Rf_lang2(member(own, "evaluate"), list)), R_BaseEnv));
    // The engine copies a reason before R runs again.
    if (TYPEOF(found) == STRSXP) fault = CHAR(STRING_ELT(found, 0));
    if (TYPEOF(found) == REALSXP && count_of(found) == count_of(member(own, "values"))) {
      std::copy_n(REAL(found), count_of(found), values);
      fault = nullptr;
    }
    UNPROTECT(4);
  });
  return fault;
}

int report_progress(int64_t done, int64_t total, void* context) {
  const bool goes_on = shielded(context, [&](SEXP function) {
    R_CheckUserInterrupt();
    SEXP done_in_r = PROTECT(Rf_ScalarReal(static_cast<double>(done)));
    SEXP total_in_r = PROTECT(Rf_ScalarReal(static_cast<double>(total)));
    Rf_eval(PROTECT(Rf_lang3(function, done_in_r, total_in_r)), R_BaseEnv);
    UNPROTECT(3);
  });
  return goes_on ? 1 : 0;
}

void report_notice(const char* text, void* context) {
  shielded(context, [&](SEXP function) {
    SEXP notice = PROTECT(string_of(text));
    Rf_eval(PROTECT(Rf_lang2(function, notice)), R_BaseEnv);
    UNPROTECT(2);
  });
}

void add_column(riskset_table* table, const char* name, SEXP column) {
  if (TYPEOF(column) == REALSXP) {
    const double* const values = REAL(column);
    checked([&](auto error) {
      return riskset_table_add_numbers(table, name, values, count_of(column), error);
    });
    return;
  }
  // R's missing code is negative too.
  const int* const codes = INTEGER(column);
  SEXP levels = Rf_getAttrib(column, R_LevelsSymbol);
  const char** const labels = texts_of(levels);
  checked([&](auto error) {
    return riskset_table_add_factor(table, name, codes, count_of(column), labels, count_of(levels),
                                    error);
  });
}

void add_variable(riskset_table* table, SEXP variable, Jump& jump) {
  SEXP contrasts = member(variable, "contrasts");
  const riskset_variable plain = {
      .name = text_at(member(variable, "name")),
      .sources = texts_of(member(variable, "sources")),
      .source_count = count_of(member(variable, "sources")),
      .values = REAL(member(variable, "values")),
      .levels = texts_of(member(variable, "levels")),
      .level_count = count_of(member(variable, "levels")),
      .suffixes = texts_of(member(variable, "suffixes")),
      .width = count_of(member(variable, "suffixes")),
      .contrasts = contrasts == R_NilValue ? nullptr : REAL(contrasts),
      .evaluate = member(variable, "evaluate") == R_NilValue ? nullptr : evaluate_in_r,
      .context = Callback::make(variable, jump)};
  checked([&](auto error) { return riskset_table_add_variable(table, &plain, error); });
}

// `parts` has `columns`, which are doubles or a factor's codes from 0, and `variables`.
SEXP table_of(SEXP parts, Jump& jump) {
  SEXP owner = PROTECT(Table::make(parts));
  if (parts != R_NilValue) {
    riskset_table* table = nullptr;
    checked([&](auto error) { return riskset_table_new(&table, error); });
    R_SetExternalPtrAddr(owner, table);
    SEXP columns = member(parts, "columns");
    for (R_xlen_t k = 0; k < Rf_xlength(columns); ++k)
      add_column(table, text_at(Rf_getAttrib(columns, R_NamesSymbol), k), VECTOR_ELT(columns, k));
    SEXP variables = member(parts, "variables");
    for (R_xlen_t k = 0; k < Rf_xlength(variables); ++k)
      add_variable(table, VECTOR_ELT(variables, k), jump);
  }
  UNPROTECT(1);
  return owner;
}

// A switch has the value NA.
SEXP options_of(SEXP request, Jump& jump) {
  SEXP owner = PROTECT(Options::make(request));
  riskset_options* options = nullptr;
  checked([&](auto error) { return riskset_options_new(&options, error); });
  R_SetExternalPtrAddr(owner, options);
  SEXP flags = member(request, "flags");
  for (R_xlen_t k = 0; k < Rf_xlength(flags); ++k) {
    const char* const name = text_at(Rf_getAttrib(flags, R_NamesSymbol), k);
    const char* const value = STRING_ELT(flags, k) == NA_STRING ? nullptr : text_at(flags, k);
    checked([&](auto error) { return riskset_options_add(options, name, value, error); });
  }
  const char* const call = text_at(member(request, "call"));
  checked([&](auto error) { return riskset_options_set_call(options, call, error); });
  riskset_options_set_progress(options, report_progress,
                               Callback::make(member(request, "progress"), jump));
  riskset_options_set_notice(options, report_notice,
                             Callback::make(member(request, "notice"), jump));
  UNPROTECT(1);
  return owner;
}

SEXP run(SEXP request) {
  Jump jump{PROTECT(R_MakeUnwindCont())};
  SEXP options = PROTECT(options_of(request, jump));
  SEXP table = PROTECT(table_of(member(request, "table"), jump));
  SEXP external = PROTECT(table_of(member(request, "external"), jump));
  riskset_options_set_external(Options::get(options), Table::get(external));
  const char* const command = text_at(member(request, "command"));
  const bool designed = Table::get(table) == nullptr;
  const char* const text = text_at(member(request, designed ? "design" : "formula"));
  SEXP owner = PROTECT(Result::make());
  riskset_result* result = nullptr;
  checked([&](auto error) {
    const riskset_status status =
        designed
            ? riskset_run_design(text, Options::get(options), &result, error)
            : riskset_run(command, Table::get(table), text, Options::get(options), &result, error);
    Options::release(options);
    Table::release(table);
    Table::release(external);
    R_SetExternalPtrAddr(owner, result);
    if (!jump.pending) return status;
    riskset_error_free(*error);
    R_ContinueUnwind(jump.continuation);
  });
  UNPROTECT(5);
  return owner;
}

SEXP devices() {
  SEXP owner = PROTECT(Result::make());
  riskset_result* result = nullptr;
  checked([&](auto error) { return riskset_devices(&result, error); });
  R_SetExternalPtrAddr(owner, result);
  UNPROTECT(1);
  return owner;
}

const char* rendered(SEXP result, const char* format) {
  const char* text = nullptr;
  checked(
      [&](auto error) { return riskset_result_render(Result::get(result), format, &text, error); });
  return text;
}

SEXP render(SEXP result, SEXP format) { return string_of(rendered(result, text_at(format))); }

SEXP tables(SEXP result) { return list_of_json(rendered(result, "json")); }

// A named list of the matrix's columns.
SEXP columns(SEXP result, SEXP matrix) {
  const char* const which = text_at(matrix);
  const size_t width = riskset_result_columns(Result::get(result), which);
  SEXP list = PROTECT(Rf_allocVector(VECSXP, static_cast<R_xlen_t>(width)));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, static_cast<R_xlen_t>(width)));
  for (R_xlen_t k = 0; k < Rf_xlength(list); ++k) {
    const char* name = nullptr;
    const double* values = nullptr;
    size_t count = 0;
    checked([&](auto error) {
      return riskset_result_column(Result::get(result), which, k, &name, &values, &count, error);
    });
    SET_STRING_ELT(names, k, Rf_mkCharCE(name, CE_UTF8));
    SET_VECTOR_ELT(list, k, Rf_allocVector(REALSXP, static_cast<R_xlen_t>(count)));
    std::copy_n(values, count, REAL(VECTOR_ELT(list, k)));
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  UNPROTECT(2);
  return list;
}

SEXP release(SEXP result) {
  Result::release(result);
  return R_NilValue;
}

template <class... Arguments>
R_CallMethodDef entry(const char* name, SEXP (*function)(Arguments...)) {
  // Any function may be cast to this type, and from it.
  const auto plain = reinterpret_cast<void (*)()>(function);
  return {name, reinterpret_cast<DL_FUNC>(plain), sizeof...(Arguments)};
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name
extern "C" attribute_visible void R_init_riskset(DllInfo* library) {
  const R_CallMethodDef entries[] = {// NOLINT(*-avoid-c-arrays)
                                     entry("run", run),         entry("devices", devices),
                                     entry("render", render),   entry("tables", tables),
                                     entry("columns", columns), entry("release", release),
                                     {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, entries, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
