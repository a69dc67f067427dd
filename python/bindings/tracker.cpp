// The tracker, which works without the interpreter's lock.

#include "meniscus/reconstruct/tracker.hpp"

#include <nanobind/stl/map.h>
#include <nanobind/stl/unique_ptr.h>

#include <chrono>
#include <mutex>

#include "meniscus/warnings/doubts.hpp"
#include "python/bindings/bindings.hpp"

namespace meniscus::python {
namespace {

class SharedTracker {
  template <class Work>
  auto in_turn(const Work& work) {
    const nb::gil_scoped_release unlocked;
    const std::lock_guard turn(mutex_);
    return work();
  }

 public:
  SharedTracker(const Scene& scene, const TrackerOptions& options)
      : tracker_(make_unlocked(scene, options)), settings_(resolve_settings(options)) {
    for (const std::string& note : settings_notes(options)) warn(note);
  }

  SharedTracker(const SharedTracker& original, Tracker twin)
      : tracker_(std::move(twin)),
        settings_(original.settings_),
        frames_done_(original.frames_done_),
        doubts_(original.doubts_) {}

  /// `index` is the dataset's number of the frame, if it has one.
  nb::dict track(const Frame& frame, std::optional<int> index) {
    std::chrono::duration<double> took{};
    Liquid liquid = in_turn([&] {
      const auto started = std::chrono::steady_clock::now();
      Liquid tracked = tracker_.track(frame);
      took = std::chrono::steady_clock::now() - started;
      return tracked;
    });
    const int number = index.value_or(frames_done_);
    ++frames_done_;
    for (const std::string& warning : doubts_.note(number, liquid)) warn(warning);
    nb::dict fields = fields_of(std::move(liquid));
    fields["seconds"] = took.count();
    return fields;
  }

  std::unique_ptr<SharedTracker> copy() {
    return std::make_unique<SharedTracker>(*this, in_turn([&] { return tracker_.copy(); }));
  }

  nb::list forecast(const std::vector<double>& seconds,
                    const std::vector<std::vector<Matrix>>& matrices) {
    std::vector<std::vector<Pose>> poses(matrices.size());
    for (std::size_t k = 0; k < matrices.size(); ++k) {
      for (const Matrix& matrix : matrices[k])
        poses[k].push_back(pose_named(matrix, "a container's pose"));
    }
    nb::list liquids;
    for (Liquid& liquid : in_turn([&] { return tracker_.forecast(seconds, poses); }))
      liquids.append(fields_of(std::move(liquid)));
    return liquids;
  }

  const Tracker& tracker() const { return tracker_; }
  std::map<std::string, std::string> settings() const { return settings_; }

 private:
  static Tracker make_unlocked(const Scene& scene, const TrackerOptions& options) {
    const nb::gil_scoped_release unlocked;
    return Tracker(scene, options);
  }

  Tracker tracker_;
  std::map<std::string, std::string> settings_;
  std::mutex mutex_;  // guards tracker_; the interpreter's lock guards the rest
  int frames_done_ = 0;
  warnings::Doubts doubts_;
};

}  // namespace

void bind_tracker(nb::module_& module) {
  nb::class_<SharedTracker>(module, "Tracker")
      .def("__init__",
           [](SharedTracker* self, const Scene& scene, const std::string& method,
              const std::string& device, int threads, std::uint64_t seed,
              const std::map<std::string, std::string>& settings) {
             new (self) SharedTracker(scene, {method, device, threads, seed, settings});
           })
      .def("track", &SharedTracker::track, nb::arg("frame"), nb::arg("index").none())
      .def("copy", &SharedTracker::copy)
      .def("forecast", &SharedTracker::forecast)
      .def("settings", &SharedTracker::settings)
      .def("device", [](const SharedTracker& self) { return self.tracker().device(); })
      .def("rest_density", [](const SharedTracker& self) { return self.tracker().rest_density(); });
}

}  // namespace meniscus::python
