#include "meniscus/core/fields.hpp"
#include "meniscus/core/version.hpp"
#include "python/bindings/bindings.hpp"

namespace meniscus::python {

Pose pose_named(const Matrix& matrix, const std::string& name) {
  try {
    return pose_from_matrix(matrix);
  } catch (const InputError& error) {
    throw InputError(name + " is " + error.what());
  }
}

nb::dict fields_of(Liquid liquid) {
  nb::dict fields;
  fields["position"] = array_of<float>(std::move(liquid.position));
  fields["velocity"] = array_of<float>(std::move(liquid.velocity));
  fields["id"] = array_of<std::int64_t>(std::move(liquid.id));
  for (const auto& [name, member] : kContainerFields) {
    fields[name] = array_of<double>(std::move(liquid.*member));
  }
  fields["doubts"] = liquid.doubts;
  fields["volume_ml"] = liquid.volume_ml;
  fields["flow_ml_per_s"] = liquid.flow_ml_per_s;
  for (const auto& [name, member] : kOptionalFields) fields[name] = liquid.*member;
  return fields;
}

void warn(const std::string& message) {
  constexpr int kCallerOfThePackage = 2;
  if (PyErr_WarnEx(PyExc_UserWarning, message.c_str(), kCallerOfThePackage) != 0) {
    throw nb::python_error();
  }
}

}  // namespace meniscus::python

NB_MODULE(_core, module) {
  using namespace meniscus;
  using namespace meniscus::python;
  module.doc() = "The C++ behind the package `meniscus`. Its names may change in any release.";
  module.attr("version") = std::string(version());
  const nb::exception<InputError> input(module, "InputError", PyExc_ValueError);
  input.attr("__doc__") = "Bad usage or input. The message names the cause.";
  const nb::exception<SolverError> solver(module, "SolverError", PyExc_RuntimeError);
  solver.attr("__doc__") = "A reconstruction that cannot go on. The frames before it are valid.";
  bind_scene(module);
  bind_frame(module);
  bind_tracker(module);
  bind_files(module);
}
