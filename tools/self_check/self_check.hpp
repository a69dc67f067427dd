#pragma once

// Checks of the engine on this machine's devices. They need nothing but the engine.

namespace meniscus::self_check {

/// Prints a line for each check, and returns how many failed.
int run_checks();

/// Prints a Markdown table of a frame's time on the CPU and on CUDA, by the number of particles.
void print_times();

}  // namespace meniscus::self_check
