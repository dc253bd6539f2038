#include <sys/stat.h>

#include <system_error>

#include "platform/fiber.hpp"
#include "platform/file.hpp"
#include "platform/first_exception.hpp"
#include "platform/memory.hpp"
#include "support/command.hpp"

namespace {

using riskset::detail::File;
using Files = support::CommandTest;

TEST_F(Files, AReadPastTheEndIsShort) {
  const File file(path("f"), File::Access::kUpdate);
  file.write_at(0, "abc");
  file.write_at(2, "XY");
  EXPECT_EQ(file.size(), 4);
  EXPECT_EQ(file.read_at(1, 10), "bXY");
  EXPECT_EQ(file.read_at(4, 1), "");
}

TEST_F(Files, ALockLastsUntilItsFileIsClosed) {
  const File second(path("f"), File::Access::kUpdate);
  {
    const File first(path("f"), File::Access::kUpdate);
    EXPECT_TRUE(first.try_lock());
    EXPECT_FALSE(second.try_lock());
  }
  EXPECT_TRUE(second.try_lock());
}

TEST_F(Files, APipeHasNoSizeAndAMissingFileThrows) {
#ifndef _WIN32
  ASSERT_EQ(mkfifo(path("pipe").c_str(), 0600), 0);
  EXPECT_FALSE(File(path("pipe"), File::Access::kPeek).size());
#endif
  EXPECT_THROW(File(path("missing"), File::Access::kRead), std::system_error);
}

TEST(Fiber, TakesTurnsWithItsCallerAndServesAgain) {
  riskset::detail::Fiber fiber;
  const riskset::detail::Fiber never_started;
  std::string order;
  const std::function<void()> body = [&] {
    order += 'a';
    fiber.yield();
    order += 'b';
  };
  for (int run = 0; run < 2; ++run) {
    for (fiber.start(body); !fiber.finished(); order += '.') fiber.resume();
  }
  EXPECT_EQ(order, "a.b.a.b.");
}

TEST(Memory, ThereAreNoMoreThreadsThanFit) {
  using riskset::detail::how_many_fit;
  const double free = riskset::detail::free_memory();
  EXPECT_EQ(how_many_fit(64, free / 1000), 64);
  EXPECT_NEAR(how_many_fit(64, free / 10), 7, 2);
  EXPECT_EQ(how_many_fit(64, 10 * free), 1);
}

TEST(FirstException, KeepsOnlyTheFirst) {
  riskset::detail::FirstException failure;
  failure.attempt([] {});
  EXPECT_FALSE(failure.occurred());
  EXPECT_NO_THROW(failure.rethrow());
  failure.attempt([] { throw std::range_error("first"); });
  failure.attempt([] { throw std::logic_error("second"); });
  EXPECT_TRUE(failure.occurred());
  EXPECT_THROW(failure.rethrow(), std::range_error);
}

}  // namespace
