#include <nlohmann/json.hpp>
// R's headers come last, since their macros would reach the others.
#include "json.hpp"

namespace {

using Json = nlohmann::ordered_json;

SEXP text_of(const std::string& text) {
  return Rf_mkCharLenCE(text.data(), static_cast<int>(text.size()), CE_UTF8);
}

SEXP value_of(const Json& json) {
  if (json.is_null()) return R_NilValue;
  if (json.is_boolean()) return Rf_ScalarLogical(json.get<bool>() ? TRUE : FALSE);
  if (json.is_number()) return Rf_ScalarReal(json.get<double>());
  if (json.is_string()) return Rf_ScalarString(text_of(json.get_ref<const std::string&>()));
  const auto size = static_cast<R_xlen_t>(json.size());
  SEXP list = PROTECT(Rf_allocVector(VECSXP, size));
  SEXP names = PROTECT(json.is_object() ? Rf_allocVector(STRSXP, size) : R_NilValue);
  R_xlen_t place = 0;
  for (auto item = json.begin(); item != json.end(); ++item, ++place) {
    SET_VECTOR_ELT(list, place, value_of(*item));
    if (json.is_object()) SET_STRING_ELT(names, place, text_of(item.key()));
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  UNPROTECT(2);
  return list;
}

void free_json(SEXP owner) {
  delete static_cast<Json*>(R_ExternalPtrAddr(owner));
  R_ClearExternalPtr(owner);
}

Json* parse(const char* text) noexcept {
  try {
    return new Json(Json::parse(text));
  } catch (const std::exception&) {
    return nullptr;
  }
}

}  // namespace

// R owns the document, since an error of R's runs no destructor.
SEXP list_of_json(const char* text) {
  SEXP owner = PROTECT(R_MakeExternalPtr(nullptr, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(owner, free_json);
  Json* const document = parse(text);
  if (document == nullptr) Rf_error("there is no memory for the result");
  R_SetExternalPtrAddr(owner, document);
  SEXP list = PROTECT(value_of(*document));
  free_json(owner);
  UNPROTECT(2);
  return list;
}
