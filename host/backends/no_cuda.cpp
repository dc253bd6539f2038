// Stands for cuda/ in a build without the CUDA Toolkit.
#include "replicate/plan/backend.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {

constexpr const char* kNoToolkit = "this build of riskset was made without the CUDA Toolkit";

CudaSurvey survey_cuda() { return {.backend_name = "cuda", .problems = {kNoToolkit}}; }

std::unique_ptr<Backend> make_cuda_backend(const std::vector<int>& /*devices*/, void* /*stream*/) {
  throw InputError(kNoToolkit);
}

}  // namespace riskset::detail
