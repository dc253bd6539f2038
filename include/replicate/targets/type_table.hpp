// The machinery behind types.hpp. A type of target is a trivially copyable struct with
//
//   columns()                        how many targets the plan asks of it
//   for_each_array(visit)            its Views, so that a back end can copy them to a device
//   Arrays<Real>                     its memory, with `value` and `std_error` for each target
//   take_arrays<Real>(model, arena)  which lays that out
//   on_host()                        its TargetType: flags, names, and the original data's values
//
// and an overload of read_derived(), which fills `value` and `std_error` for one solved history.
#pragma once

#include <array>

#include "replicate/base/arena.hpp"
#include "replicate/models/model.hpp"

namespace riskset::detail {

class TargetType;  // in host/targets/type.hpp

template <class... Types>
struct TargetTable : Types... {
  template <class Real>
  struct Arrays : Types::template Arrays<Real>... {};

  template <class Type>
  [[nodiscard]] Type& of() {
    return *this;
  }
  template <class Type>
  [[nodiscard]] const Type& of() const {
    return *this;
  }

  [[nodiscard]] RISKSET_INLINE int columns() const { return (Types::columns() + ...); }

  template <class Real>
  RISKSET_INLINE Arrays<Real> take_arrays(const Model& model, Arena& arena) const {
    return {Types::template take_arrays<Real>(model, arena)...};
  }

  // Calls use(a type's plan, its arrays, its first column) for each that has any targets.
  template <class Real, class Use>
  RISKSET_INLINE void for_each(const Arrays<Real>& arrays, Use use) const {
    int first = 0;
    (use_one<Types, Real>(arrays, first, use), ...);
  }

  template <class Visit>
  void for_each_array(Visit& visit) {
    (Types::for_each_array(visit), ...);
  }

  static std::array<const TargetType*, sizeof...(Types)> on_host() {
    return {&Types::on_host()...};
  }

 private:
  template <class Type, class Real, class Use>
  RISKSET_INLINE void use_one(const typename Type::template Arrays<Real>& arrays, int& first,
                              Use& use) const {
    const Type& type = *this;
    if (type.columns() > 0) use(type, arrays, first);
    first += type.columns();
  }
};

}  // namespace riskset::detail
