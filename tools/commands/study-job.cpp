// One job of a study, as `meniscus study` starts it here or on a cluster's node.

#include <algorithm>

#include "eval/study/job.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/dataset.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/install_layout.hpp"

int main(int argc, char** argv) {
  using namespace meniscus;
  return cli::guarded([&] {
    if (argc != 3) throw InputError("this program is started by `meniscus study`");
    const study::Plan plan = study::Plan::load(argv[1]);
    const auto job = std::ranges::find(plan.jobs, std::string(argv[2]), &study::Job::folder);
    if (job == plan.jobs.end()) throw InputError(std::string("the study has no job ") + argv[2]);
    keep_frames_on_the_heap();
    return study::run_job(plan, *job, cli::main_program()) ? 0 : 1;
  });
}
