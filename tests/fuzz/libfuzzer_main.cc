// One libFuzzer program for all targets: saracast_fuzz TARGET CORPUS_FOLDER [libFuzzer's arguments].
#include <fmt/core.h>

#include <cstdlib>
#include <fstream>

#include "tests/fuzz/target.h"

namespace {

const saracast::fuzz::Target* chosen = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  for (const saracast::fuzz::Target* target : saracast::fuzz::kTargets) {
    if (*argc > 2 && target->name == (*argv)[1]) chosen = target;
  }
  if (chosen == nullptr) {
    fmt::print(stderr, "usage: saracast_fuzz manifest|packets|engines|receiver CORPUS_FOLDER|INPUT_FILE\n");
    std::exit(2);
  }
  // Given an input file in place of a folder, these writes fail, and no seeds are needed.
  int number = 0;
  for (const saracast::Bytes& seed : chosen->seeds()) {
    std::ofstream(fmt::format("{}/seed-{}", (*argv)[2], number++), std::ios::binary)
        << saracast::text_of(seed);
  }
  (*argv)[1] = (*argv)[0];
  ++*argv;
  --*argc;
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  chosen->run({data, size});
  return 0;
}
