// Output never destroys a file that it was not told to replace.
#include <fcntl.h>
#include <unistd.h>

#include "support/command.hpp"
#include "support/expect.hpp"

namespace {

using support::holds;

class Destinations : public support::CommandTest {
 protected:
  // `rest` follows the command in a shell, so it can redirect.
  [[nodiscard]] int in_shell(const std::string& rest) const {
    const std::string line =
        "cd '" + path("") + "' && " RISKSET_RUNNER " '" RISKSET_BINARY_DIR "/riskset' fit '" +
        support::data_path("leukaemia") + "' 'Surv(time, status) ~ group' " + rest;
    const pid_t child = fork();
    if (child == 0) {
      execl("/bin/sh", "sh", "-c", line.c_str(), nullptr);
      _exit(127);
    }
    return finish(child).status;
  }
};

TEST_F(Destinations, ALogThatTheShellOpenedIsAddedTo) {
  std::filesystem::create_symlink("/dev/stderr", path("errors"));
  for (const char* rest :
       {"-o /dev/stderr 2>>log", "-o /dev/fd/3 3>>log", "-o /proc/self/fd/4 4>>log",
        "-o errors 2>>log", "-o /dev/stdout >>log", "-o log 2>>log"}) {
    write("log", "earlier\n");
    EXPECT_EQ(in_shell(rest), 0) << rest;
    EXPECT_TRUE(read("log").starts_with("earlier\nCox model")) << rest << ": " << read("log");
  }
}

TEST_F(Destinations, ADescriptorThatIsNotOpenForWritingIsRefused) {
  write("log", "earlier\n");
  for (const char* rest :
       {"-o /dev/fd/3 3<log", "-o out --report /dev/fd/3 3>&-", "--report log >>log"}) {
    EXPECT_EQ(in_shell(std::string(rest) + " 2>/dev/null"), 2) << rest;
    EXPECT_EQ(read("log"), "earlier\n");
    EXPECT_EQ(files(), std::set<std::string>{"log"});
  }
}

TEST_F(Destinations, ALinkIsWrittenThrough) {
  std::filesystem::create_directory(path("results"));
  std::filesystem::create_symlink("new.txt", path("results/near"));
  std::filesystem::create_symlink("results/near", path("far"));
  EXPECT_TRUE(holds(run(on_leukaemia("fit", {"-o", "far", "--report", "results/new.txt"})).err,
                    "two outputs"));
  EXPECT_EQ(run(on_leukaemia("fit", {"-o", "far"})).status, 0);
  EXPECT_TRUE(read("results/new.txt").starts_with("Cox model"));
  std::filesystem::create_symlink("loop", path("loop"));
  EXPECT_EQ(run(on_leukaemia("fit", {"-o", "loop"})).status, 2);
  for (const char* link : {"far", "results/near", "loop"})
    EXPECT_TRUE(std::filesystem::is_symlink(path(link)));
}

}  // namespace
