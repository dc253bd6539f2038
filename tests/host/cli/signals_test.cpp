// What needs POSIX: signals, terminals, links and a full device.
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "support/command.hpp"
#include "support/expect.hpp"

namespace {

using support::holds;
using support::Words;

class Signals : public support::CommandTest {
 protected:
  static Words long_run() {
    return {"boot",
            support::data_path("gbsg"),
            "Surv(rfstime, status) ~ age",
            "-B",
            "5000000",
            "--backend",
            "cpu"};
  }
};

TEST_F(Signals, ALinkToTheDataIsTheData) {
  write("d.csv", "time,x\n1,0\n2,1\n3,0\n");
  std::filesystem::create_symlink("d.csv", path("link.csv"));
  EXPECT_TRUE(
      holds(run({"fit", "d.csv", "Surv(time) ~ x", "-o", "link.csv"}).err, "would be overwritten"));
  EXPECT_EQ(read("d.csv"), "time,x\n1,0\n2,1\n3,0\n");
}

TEST_F(Signals, AFailedWriteIsStatusOneAndLeavesTheOtherFilesAsTheyWere) {
  if (!std::filesystem::exists("/dev/full")) GTEST_SKIP() << "needs a device that is always full";
  write("r.csv", "old");
  const support::Finished finished =
      run(on_leukaemia("boot", {"-B", "9", "--save-replicates", "r.csv", "-o", "/dev/full"}));
  EXPECT_EQ(finished.status, 1);
  EXPECT_TRUE(holds(finished.err, "cannot write /dev/full"));
  EXPECT_EQ(read("r.csv"), "old");
  EXPECT_EQ(files(), std::set<std::string>{"r.csv"});
}

TEST_F(Signals, CtrlCLeavesNothingBehind) {
  write("o.txt", "old");
  Words words = long_run();
  words.insert(words.end(), {"-o", "o.txt", "--save-histories", "h.csv"});
  const auto child = static_cast<pid_t>(start(words));
  for (int waits = 0; files().size() < 3 && waits < 3000; ++waits)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  kill(child, SIGINT);
  const support::Finished finished = finish(child);
  EXPECT_EQ(finished.status, -SIGINT);
  EXPECT_EQ(finished.err, "\nriskset: interrupted\n") << "progress belongs on a terminal only";
  EXPECT_EQ(files(), std::set<std::string>{"o.txt"});
  EXPECT_EQ(read("o.txt"), "old");
}

TEST_F(Signals, ProgressShowsOnATerminal) {
  const int terminal = posix_openpt(O_RDWR | O_NOCTTY);
  std::array<char, 256> buffer{};
  ASSERT_TRUE(terminal >= 0 && unlockpt(terminal) == 0 &&
              ptsname_r(terminal, buffer.data(), buffer.size()) == 0);
  errors = buffer.data();
  const int kept_open = open(errors.c_str(), O_RDWR | O_NOCTTY);
  const auto child = static_cast<pid_t>(start(long_run()));
  std::string shown;
  pollfd ready{terminal, POLLIN, 0};
  while (!holds(shown, " left") && poll(&ready, 1, 60'000) == 1) {
    shown.append(buffer.data(), ::read(terminal, buffer.data(), buffer.size()));
  }
  kill(child, SIGTERM);
  EXPECT_EQ(finish(child).status, -SIGTERM);
  EXPECT_TRUE(holds(shown, " of 5000000 replicates ("));
  close(kept_open);
  close(terminal);
}

}  // namespace
