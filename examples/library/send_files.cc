// Sends files and folders until one receiver has confirmed them.
#include <saracast/sender.h>

#include <cstdio>
#include <exception>

int main(int argc, char** argv) try {
  if (argc < 3) {
    std::fputs("usage: send_files INTERFACE PATH...\n", stderr);
    return 2;
  }
  saracast::SendOptions options;
  options.network.interface = argv[1];
  options.paths.assign(argv + 2, argv + argc);
  options.expect_count = 1;
  options.timeout = std::chrono::minutes(1);

  const auto outcome = saracast::Sender(options).run();
  std::puts(outcome.delivered ? "delivered" : outcome.reason.c_str());
  return outcome.delivered ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
