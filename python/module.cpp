// riskset._core: the calls of request/call.hpp, without the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <chrono>

#include "data/factors.hpp"
#include "data/table_data.hpp"
#include "names.hpp"
#include "report/formats.hpp"
#include "request/call.hpp"

namespace {

namespace nb = nanobind;
using namespace riskset;
using namespace riskset::detail;

template <class T>
using Input = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

// It keeps `owner` alive.
template <class T>
nb::object array_of(const std::vector<T>& values, nb::handle owner) {
  return nb::cast(
      nb::ndarray<nb::numpy, const T, nb::ndim<1>>(values.data(), {values.size()}, owner),
      nb::rv_policy::reference);
}

// Python sees a signal only when it is asked to look, which takes the GIL, so not too often.
template <class Call>
Answer without_gil(NamedOptions named, nb::handle progress, std::uintptr_t stream, Call call) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kPause{50};
  std::optional<nb::python_error> raised;
  Clock::time_point next;
  const auto on_progress = [&](std::int64_t done, std::int64_t total) {
    if (done < total && Clock::now() < next) return true;
    const nb::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (!progress.is_none()) progress(done, total);
    } catch (nb::python_error& error) {
      raised.emplace(std::move(error));
    }
    next = Clock::now() + kPause;
    return !raised;
  };
  const auto on_notice = [](const std::string& notice) {
    const nb::gil_scoped_acquire gil;
    PySys_FormatStderr("riskset: %s\n", notice.c_str());
  };
  try {
    const nb::gil_scoped_release released;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): that is how Python's libraries hand out streams
    void* const cuda_stream = reinterpret_cast<void*>(stream);
    return call(CallOptions{std::move(named), on_progress, cuda_stream, on_notice});
  } catch (const Cancelled&) {
    if (raised) throw std::move(*raised);
    throw;
  }
}

Column labels_of(const std::vector<std::string>& values) {
  LabelColumnBuilder builder;
  for (const std::string& value : values) builder.add(value);
  return builder.finish();
}

void add_table(nb::module_& module) {
  nb::class_<Table>(module, "Table")
      .def(nb::init<>())
      .def("add_numbers",
           [](Table& table, std::string name, const Input<double>& values, bool logical,
              const std::vector<std::string>& spellings) {
             Column column{logical ? ColumnKind::kLogical : ColumnKind::kNumber,
                           {values.data(), values.data() + values.size()}};
             if (!spellings.empty())
               column.spellings = std::make_shared<const Column>(labels_of(spellings));
             TableData::add(table, std::move(name), std::move(column));
           })
      .def("add_labels",
           [](Table& table, std::string name, const std::vector<std::string>& values,
              std::string doubt) {
             Column column = labels_of(values);
             column.doubt = std::move(doubt);
             TableData::add(table, std::move(name), std::move(column));
           })
      .def("add_factor", [](Table& table, std::string name, const Input<std::int32_t>& codes,
                            std::vector<std::string> levels) {
        table.add_factor(std::move(name), codes.data(), codes.size(), std::move(levels));
      });
}

const Result& result_of(nb::handle answer) {
  return std::get<Result>(nb::cast<const Answer&>(answer).content);
}

void add_answer(nb::module_& module) {
  nb::class_<Answer>(module, "Answer")
      .def("render", &Answer::render, nb::call_guard<nb::gil_scoped_release>())
      .def("replicates",
           [](nb::handle self) {
             nb::list columns;
             for (const ReplicateColumn& column : result_of(self).replicates)
               columns.append(nb::make_tuple(column.term, array_of(column.values, self),
                                             array_of(column.std_errors, self)));
             return columns;
           })
      .def("outcomes",
           [](nb::handle self) {
             const std::vector<Outcome>& outcomes = result_of(self).outcomes;
             const auto names = names_of(Outcome{});
             return nb::make_tuple(nb::bytes(outcomes.data(), outcomes.size()),
                                   std::vector<std::string>(names.begin(), names.end()));
           })
      .def("influence", [](nb::handle self) -> nb::object {
        const std::optional<Influence>& found = result_of(self).influence;
        if (!found) return nb::none();
        return nb::make_tuple(found->terms, array_of(found->rows, self), array_of(found->raw, self),
                              array_of(found->sphered, self), array_of(found->distance, self));
      });
}

}  // namespace

NB_MODULE(_core, module) {
  const nb::exception<Error> error(module, "Error", PyExc_RuntimeError);
  const nb::exception<InputError> input_error(module, "InputError",
                                              nb::make_tuple(error, nb::handle(PyExc_ValueError)));
  add_table(module);
  add_answer(module);
  module.def("version", version);
  module.def("read_table", read_table, nb::call_guard<nb::gil_scoped_release>());
  module.def(
      "devices", [] { return render(devices(), Format::kJson); },
      nb::call_guard<nb::gil_scoped_release>());
  module.def(
      "call",
      [](const std::string& command, const Table& table, const std::string& formula,
         NamedOptions named, nb::handle progress, std::uintptr_t stream,
         const std::optional<Table>& external) {
        return without_gil(std::move(named), progress, stream, [&](CallOptions options) {
          options.external = external;
          return call(command, table, formula, options);
        });
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg().none());
  module.def(
      "call_design",
      [](const nb::bytes& bytes, const std::string& name, NamedOptions named, nb::handle progress,
         std::uintptr_t stream) {
        const std::string design(bytes.c_str(), bytes.size());
        return without_gil(std::move(named), progress, stream, [&](const CallOptions& options) {
          return call_design(design, name, options);
        });
      },
      nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
}
