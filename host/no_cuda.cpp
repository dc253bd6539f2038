// Stands for cuda/ in a build without the CUDA Toolkit.
#include "replicate/backend.hpp"

namespace riskset::detail {

CudaSurvey survey_cuda(std::size_t /*wanted*/) {
  return {"cuda", 0, {}, {"this build of riskset was made without the CUDA Toolkit"}};
}

}  // namespace riskset::detail
