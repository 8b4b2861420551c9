// Runs one scenario, as it should be or with `wrong=1`. test/gpu/trace-pairs.test.ts shows each.
#include <sys/wait.h>

#include "scenario.h"

static void runSide(Scenario::Side side, const Options& options, Link link) {
  Gpu gpu(options, link);
  side(gpu);
  shutdown(link.socket, SHUT_WR);
  while (link.receive()) {
  }
}

int main(int, char** arguments) {
  setvbuf(stdout, nullptr, _IOLBF, 0);
  const Scenario* scenario = arguments[1] ? Scenario::all()[arguments[1]] : nullptr;
  check(scenario, "finding the scenario");
  int ends[2];
  socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends);
  const pid_t child = fork();
  close(ends[child ? 1 : 0]);
  if (child == 0) {
    runSide(scenario->consumer, {arguments, "importer"}, {ends[1]});
    return 0;
  }
  runSide(scenario->producer, {arguments, "exporter"}, {ends[0]});
  int status;
  waitpid(child, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
