#pragma once

// The names that files and the Python package give to the fields of a struct.

#include <array>

#include "meniscus/core/scene.hpp"

namespace meniscus {

template <class Struct, class Value>
struct Field {
  const char* name;
  Value Struct::* member;
};

constexpr std::array<Field<Tolerances, double>, 5> kToleranceFields{
    {{"outline_px", &Tolerances::outline_px},
     {"meniscus", &Tolerances::meniscus},
     {"vessel_position", &Tolerances::vessel_position},
     {"vessel_size", &Tolerances::vessel_size},
     {"focal_length", &Tolerances::focal_length}}};

/// Those that a method may leave NaN, and a run then lacks.
constexpr std::array<Field<Liquid, double>, 6> kOptionalFields{
    {{"volume_low_ml", &Liquid::volume_low_ml},
     {"volume_high_ml", &Liquid::volume_high_ml},
     {"unexplained", &Liquid::unexplained},
     {"viscosity", &Liquid::viscosity},
     {"viscosity_low", &Liquid::viscosity_low},
     {"viscosity_high", &Liquid::viscosity_high}}};

/// Those with one number for each container.
constexpr std::array<Field<Liquid, std::vector<double>>, 4> kContainerFields{
    {{"container_ml", &Liquid::container_ml},
     {"container_low_ml", &Liquid::container_low_ml},
     {"container_high_ml", &Liquid::container_high_ml},
     {"container_flow_ml_per_s", &Liquid::container_flow_ml_per_s}}};

}  // namespace meniscus
