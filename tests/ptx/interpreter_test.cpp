// The interpreter must catch what it claims to, in kernels that nvcc has compiled.
#include "ptx/interpreter.hpp"

#include <cuda_runtime.h>

#include "ptx/faulty_kernels.hpp"
#include "runtime/stand_in.hpp"
#include "support/expect.hpp"

namespace {

using faulty::kThreads;
using Kernel = faulty::Kernels::Kernel;
using support::holds;

class Interpreter : public testing::Test {
 protected:
  void TearDown() override { stand_in::settings() = {}; }

  // The error, or "no error". The first `returned` numbers of a fresh array come back in `results`.
  std::string run(Kernel kernel, int flaw, int returned = 0) {
    double* out = nullptr;
    EXPECT_EQ(cudaMalloc(&out, kThreads * sizeof(double)), cudaSuccess);
    cudaError_t status = cudaLaunchKernelEx(&config, kernel, out, flaw);
    results.assign(returned, 0);
    if (status == cudaSuccess && returned > 0)
      cudaMemcpyAsync(results.data(), out, returned * sizeof(double), cudaMemcpyDeviceToHost);
    if (status == cudaSuccess) status = cudaStreamSynchronize(nullptr);
    std::string message = cudaGetErrorString(status);
    cudaGetLastError();
    EXPECT_EQ(cudaFree(out), cudaSuccess);
    return message;
  }

  testing::AssertionResult catches(Kernel kernel, int flaw, const std::string& fault,
                                   int returned = 0) {
    const std::string found = run(kernel, flaw, returned);
    const std::string sound = run(kernel, 0, returned);
    if (sound != "no error")
      return testing::AssertionFailure() << "the sound kernel gave " << sound;
    return holds(found, fault);
  }

  ptx::Counts count(Kernel kernel, int flaw) {
    ptx::start_counting();
    EXPECT_EQ(run(kernel, flaw), "no error");
    return ptx::counts_by_function().begin()->second;
  }

  const faulty::Kernels kernels = faulty::kernels();
  cudaLaunchConfig_t config{dim3(1), dim3(kThreads), kThreads * sizeof(double)};
  std::vector<double> results;
};

// The warps run in an order that would give the right answer in each of these.
TEST_F(Interpreter, CatchesARaceWithinABlock) {
  EXPECT_TRUE(catches(kernels.reads_other_warp, 1, "a race with a write by thread 0", kThreads));
  EXPECT_EQ(results[40], 8);
  EXPECT_TRUE(catches(kernels.overwrites_what_is_read, 1, "a race with a read"));
  EXPECT_TRUE(catches(kernels.reads_own_warp, 1, "a race with a write by thread 1", kThreads));
  EXPECT_EQ(results[10], 11);
  EXPECT_TRUE(catches(kernels.writes_one_place, 1, "a race with a write by thread 0"));
  EXPECT_TRUE(catches(kernels.mixes_atomic_and_plain, 1, "a race with an atomic", kThreads));
  EXPECT_EQ(results[3], kThreads);
  EXPECT_TRUE(catches(kernels.writes_bytes_side_by_side, 1, "a race with a write by thread 39"));
  EXPECT_TRUE(catches(kernels.reuses_cub_scratch, 1, "a race", 1));
  EXPECT_EQ(results[0], kThreads * (kThreads + 1) / 2.0);
}

TEST_F(Interpreter, CatchesARaceBetweenItsLastBlocks) {
  config.gridDim = dim3(50);
  EXPECT_TRUE(catches(kernels.shares_between_blocks, 1, "by another block: block 49"));
}

TEST_F(Interpreter, CatchesTheUseOfUnsetMemory) {
  EXPECT_TRUE(catches(kernels.branches_on_shared, 1, "a branch depends on an unset value"));
  EXPECT_TRUE(
      catches(kernels.returns_shared, 1, "unset memory, or a value made from it", kThreads));
  EXPECT_TRUE(catches(kernels.indexes_by_global, 1, "an address depends on an unset value"));
  EXPECT_TRUE(catches(kernels.reads_stack, 1, "unset memory", kThreads));
}

TEST_F(Interpreter, CatchesAMisalignedAccess) {
  EXPECT_TRUE(catches(kernels.shifts_by_bytes, 4, "misaligned"));
  EXPECT_EQ(run(kernels.shifts_by_bytes, 8), "no error");
}

TEST_F(Interpreter, CatchesAnAccessOutOfBounds) {
  for (const int offset : {-1, 1}) {
    EXPECT_TRUE(catches(kernels.writes_global_at, offset, "out of the bounds of every allocation"));
    EXPECT_TRUE(catches(kernels.writes_shared_at, offset, "out of the bounds of shared memory"));
  }
  EXPECT_TRUE(catches(kernels.reads_stack_at, 1, "out of the bounds of the stack"));
}

TEST_F(Interpreter, CatchesAPointerToTheHostOrToAnotherDevice) {
  stand_in::settings().devices = 2;
  std::vector<double> on_host(kThreads);
  double* on_first = nullptr;
  ASSERT_EQ(cudaMalloc(&on_first, kThreads * sizeof(double)), cudaSuccess);
  ASSERT_EQ(cudaSetDevice(1), cudaSuccess);
  for (const auto& [out, fault] :
       {std::pair{on_host.data(), "out of the bounds"}, {on_first, "another device's"}}) {
    ASSERT_EQ(cudaLaunchKernelEx(&config, kernels.writes_global_at, out, 0), cudaSuccess);
    EXPECT_TRUE(holds(cudaGetErrorString(cudaStreamSynchronize(nullptr)), fault));
  }
  cudaGetLastError();
  stand_in::forget_context();
  EXPECT_EQ(cudaFree(on_first), cudaSuccess);
}

TEST_F(Interpreter, CatchesABarrierOrShuffleThatSomeThreadsMiss) {
  for (const int missing : {1, 32})
    EXPECT_TRUE(catches(kernels.skips_barrier, missing, "not all its threads reach"));
  EXPECT_TRUE(catches(kernels.skips_shuffle, 1, "not all its threads reach", kThreads));
  EXPECT_EQ(results[40], 41);
}

TEST_F(Interpreter, StopsAtAnInstructionThatItDoesNotKnow) {
  EXPECT_TRUE(catches(kernels.adds_doubles_atomically, 1,
                      "does not know: block 0, warp 0, `atom.global.add.f64"));
  EXPECT_THROW(ptx::parse(".version 9.0\n.tex .u32 picture;"), ptx::Fault);
}

TEST_F(Interpreter, RefusesALaunchPastTheLimits) {
  config.dynamicSmemBytes = 64 << 10;
  EXPECT_TRUE(holds(run(kernels.writes_shared_at, 0), "past the device's limits"));
  const auto allow = [&](int bytes) {
    return cudaFuncSetAttribute(reinterpret_cast<const void*>(kernels.writes_shared_at),
                                cudaFuncAttributeMaxDynamicSharedMemorySize, bytes);
  };
  EXPECT_NE(allow(200 << 10), cudaSuccess);
  ASSERT_EQ(allow(64 << 10), cudaSuccess);
  EXPECT_EQ(run(kernels.writes_shared_at, 0), "no error");
}

TEST_F(Interpreter, CountsSectorsAndBankConflicts) {
  // Two warps each read one double, or 32 side by side, or all 16 sectors of the array.
  EXPECT_EQ(count(kernels.reads_global_by_stride, 0).global_sectors, 2);
  EXPECT_EQ(count(kernels.reads_global_by_stride, 1).global_sectors, 2 * 8);
  EXPECT_EQ(count(kernels.reads_global_by_stride, 4).global_sectors, 2 * 16);
  EXPECT_EQ(count(kernels.reads_global_by_stride, 1).bank_conflicts, 0);
  // A stride of s words asks each bank that it meets for gcd(s, 32) words.
  for (const auto& [stride, turns] : {std::pair{1, 1}, {2, 2}, {3, 1}, {4, 4}})
    EXPECT_EQ(count(kernels.writes_shared_by_stride, stride).bank_conflicts, turns - 1);
}

TEST_F(Interpreter, CountsBothSidesOfADivergentBranchOnceEach) {
  const ptx::Counts ten = count(kernels.loops_in_odd_lanes, 10);
  EXPECT_EQ(ten.doubles, 2 * 10);
  EXPECT_EQ(ten.singles, 2 * 20);
  EXPECT_EQ(ten.barriers, 1);
  // Each warp takes 30 more turns. One has the multiply-add, the counter, its test and the branch,
  // and nvcc may load the two constants anew.
  const std::int64_t more = count(kernels.loops_in_odd_lanes, 20).instructions - ten.instructions;
  EXPECT_TRUE(more == std::int64_t{2} * 30 * 4 || more == std::int64_t{2} * 30 * 6) << more;
}

}  // namespace
